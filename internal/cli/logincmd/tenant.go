package logincmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"runtime"
	"strings"

	"github.com/c1cred/c1cred/internal/cli/credentialcmd"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// atTenant signs in at a ConductorOne tenant, which ends in a new personal credential.
func (c *Command) atTenant(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	login, err := c.describe(con)
	if err != nil {
		return err
	}
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	ctx, stop := con.Host.Guard.Context(ctx)
	defer stop()
	login.Show = func(d oauth.Device) {
		// PrintErrf would redact the part of some addresses that looks like a token.
		fmt.Fprintln(con.Stderr, "Open", d.Address)
		con.PrintErrf("and check that it shows the code %s.", d.UserCode)
		if !c.NoBrowser {
			_ = signin.Browse(ctx, con.Host, d.Address) // the address is on the screen
		}
		con.PrintErrf("Waiting for your approval (Ctrl-C stops)...")
	}
	draft, err := registry.Login(ctx, login)
	switch {
	case errors.Is(err, enroll.ErrStopped):
		con.PrintErrf("Stopped. No credential was created.")
		return fault.Interrupted
	case err != nil:
		return err
	}
	con.PrintErrf("Saved profile %q (%s), with the new credential %s.", login.Name, draft.Profile.Source(), draft.Profile.ClientID)
	c.tellIfNotInEffect(con, draft.Profile)
	credentialcmd.Summarize(ctx, con, eng, registry, draft)
	return nil
}

func (c *Command) describe(con *console.Console) (enroll.Login, error) {
	machine, _ := os.Hostname()
	login := enroll.Login{
		Name:          cmp.Or(c.Profile, con.Host.Getenv("C1CRED_PROFILE"), "default"),
		OAuthClientID: text.Trim(cmp.Or(c.OAuthClientID, con.Host.Getenv("C1CRED_OAUTH_CLIENT_ID"))),
		Settings:      profile.Settings{Keychain: c.Keychain, CAFile: c.CAFile},
		Force:         c.Force,
		Credential:    api.CreateRequest{DisplayName: cmp.Or(c.DisplayName, "c1cred on "+cmp.Or(machine, runtime.GOOS))},
		Sleep:         retry.Sleep,
	}
	var err error
	login.Tenant.Origin, err = weburl.ParseOrigin(weburl.Pasted(c.Tenant).URL())
	switch {
	case err != nil:
		return login, fault.New(fault.Invalid, "the tenant %w", err)
	case !strings.ContainsAny(login.Tenant.Host, ".:") && !login.Tenant.Loopback():
		return login, fault.New(fault.Invalid, "the tenant's name alone is not enough, because tenants are under several domains").
			WithHint("give the whole host, such as %s.conductor.one", login.Tenant.Host)
	case login.OAuthClientID == "":
		return login, fault.New(fault.Invalid, "login needs an OAuth client ID, and c1cred has none of its own").
			WithHint("set --oauth-client-id or C1CRED_OAUTH_CLIENT_ID to one that ConductorOne has registered, " +
				"or create an API key in the web app and run c1cred add")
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
	login.Credential.Life, err = credentialcmd.ParseLife("--expires", c.Expires)
	return login, err
}
