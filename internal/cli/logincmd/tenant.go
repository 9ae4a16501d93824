package logincmd

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"os"
	"runtime"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/cli/credentialcmd"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// atTenant signs in at a ConductorOne tenant, which ends in a new personal credential.
func (c *Command) atTenant(ctx context.Context, s *caller.Session) error {
	login, err := c.describe(s)
	if err != nil {
		return err
	}
	registry, err := enroll.Open(s.Engine)
	if err != nil {
		return err
	}
	ctx, stop := s.Host.Guard.Context(ctx)
	defer stop()
	login.Show = func(d oauth.Device) {
		// Not through tell, which would take a part of some addresses for a token.
		_, _ = s.Stderr.Write([]byte("Open " + d.Address + "\n"))
		s.Tell("and check that it shows the code %s.", d.UserCode)
		if !c.NoBrowser {
			_ = signin.Browse(ctx, s.Host, d.Address) // the address is on the screen
		}
		s.Tell("Waiting for your approval (Ctrl-C stops)...")
	}
	draft, err := registry.Login(ctx, login)
	switch {
	case errors.Is(err, enroll.ErrStopped):
		s.Tell("Stopped. No credential was created.")
		return caller.Interrupted
	case err != nil:
		return err
	}
	s.Tell("Saved profile %q (%s), with the new credential %s.", login.Name, draft.Profile.Source(), draft.Profile.ClientID)
	credentialcmd.Introduce(ctx, s, registry, draft)
	return nil
}

func (c *Command) describe(s *caller.Session) (enroll.Login, error) {
	machine, _ := os.Hostname()
	login := enroll.Login{
		Name:          cmp.Or(c.Profile, s.Host.Getenv("C1CRED_PROFILE"), "default"),
		OAuthClientID: text.Trim(cmp.Or(c.OAuthClientID, s.Host.Getenv("C1CRED_OAUTH_CLIENT_ID"))),
		Settings:      profile.Settings{Keychain: c.Keychain, CAFile: c.CAFile},
		Force:         c.Force,
		Credential:    api.Order{DisplayName: cmp.Or(c.DisplayName, "c1cred on "+cmp.Or(machine, runtime.GOOS))},
		Sleep:         retry.Sleep,
	}
	var err error
	switch login.Tenant.Origin, err = weburl.ParseOrigin(weburl.Pasted(c.Tenant).URL()); {
	case err != nil:
		return login, fault.New(fault.Invalid, "the tenant %w", err)
	case !strings.ContainsAny(login.Tenant.Host, ".:") && !login.Tenant.Loopback():
		return login, fault.New(fault.Invalid, "the tenant's name alone is not enough, because tenants are under several domains").WithHint("give the whole host, such as %s.conductor.one", login.Tenant.Host)
	case login.OAuthClientID == "":
		return login, fault.New(fault.Invalid, "login needs an OAuth client ID, and c1cred has none of its own").
			WithHint("set --oauth-client-id or C1CRED_OAUTH_CLIENT_ID to one that ConductorOne has registered, or create an API key in the web app and run c1cred add")
	}
	for _, source := range c.AllowSource {
		if address, err := netip.ParseAddr(source); err == nil {
			source = netip.PrefixFrom(address, address.BitLen()).String()
		} else if _, err := netip.ParsePrefix(source); err != nil {
			return login, fault.New(fault.Invalid, "--allow-source must be an address or a range such as 192.0.2.0/24")
		}
		login.Credential.Sources = append(login.Credential.Sources, source)
	}
	for _, role := range c.Role {
		login.Credential.Roles = append(login.Credential.Roles, text.Trim(role))
	}
	login.Credential.Life, err = credentialcmd.ParseLife(c.Expires)
	return login, err
}
