// Package logincmd is login, at a tenant or at another provider, and logout.
package logincmd

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Command is the command login.
type Command struct {
	Tenant    string `arg:"" optional:"" help:"A ConductorOne tenant's host or URL, such as acme.conductor.one."`
	Profile   string `placeholder:"PROFILE" help:"Profile to create, or to sign in to again. Default: C1CRED_PROFILE, or default."`
	NoBrowser bool   `help:"Only print the address."`
	Keychain  string `placeholder:"STORE" help:"Where to store the secret: secret-service, kwallet, pass, file, security or wincred."`
	CAFile    string `name:"ca-file" placeholder:"FILE" help:"PEM certificates to trust besides the system's."`
	Force     bool   `help:"Replace the profile if it exists. At the same provider and client, its other settings stay."`

	OAuthClientID string   `group:"At a ConductorOne tenant" name:"oauth-client-id" placeholder:"ID" help:"A public OAuth client registered with ConductorOne. Default: C1CRED_OAUTH_CLIENT_ID."`
	Expires       string   `group:"At a ConductorOne tenant" placeholder:"DURATION" help:"Life of the credential, such as 30d or 12h. Default: the tenant's."`
	Role          []string `group:"At a ConductorOne tenant" sep:"none" placeholder:"ROLE" help:"Limit the credential to this role. Repeatable."`
	AllowSource   []string `group:"At a ConductorOne tenant" sep:"none" placeholder:"CIDR" help:"Limit the credential to these source addresses. Repeatable."`
	DisplayName   string   `group:"At a ConductorOne tenant" placeholder:"NAME" help:"The credential's name in ConductorOne. Default: c1cred on HOST."`

	Device *bool `group:"At another provider" negatable:"" help:"Sign in on another device, for a machine with no browser."`

	// patch has the other flags for a sign-in at another provider.
	patch profile.Patch
}

// Patch is what the flags for keys fill in.
func (c *Command) Patch() *profile.Patch { return &c.patch }

// KeyFlag offers the keys that shape a person's sign-in.
func (*Command) KeyFlag(key *profile.Key) (profile.KeyFlag, bool) {
	return profile.KeyFlag{Heading: "At another provider", Help: key.LoginHelp}, key.LoginHelp != ""
}

// MainFlags are those that --help shows.
func (*Command) MainFlags() []string {
	return []string{"profile", "oauth-client-id", "expires", "role", "issuer", "client-id", "device"}
}

func (*Command) Help() string {
	return `At a ConductorOne tenant, it creates a personal credential. At another provider, it keeps your session. ` +
		`With only --profile, it repeats that sign-in.

Example:

	c1cred login acme.conductor.one --profile work --oauth-client-id ID
	c1cred login --issuer https://idp.acme.example --client-id cli -p me
	c1cred login --profile me`
}

func (c *Command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	// A word that cannot be a tenant's host may be a profile, as in other commands.
	if c.Profile == "" && isProfileName(con.Host, c.Tenant) {
		c.Profile = c.Tenant
		c.Tenant = ""
	}
	forTenant := c.OAuthClientID != "" || c.Expires != "" || c.DisplayName != "" || len(c.Role)+len(c.AllowSource) > 0
	forProvider := c.Device != nil || len(c.patch.Set.Entries()) > 0
	switch {
	case c.Tenant != "" && forProvider:
		return fault.New(fault.Invalid, "a tenant cannot be combined with the flags for another provider").
			WithHint("for a provider, give its address as --issuer; for a tenant, the client is --oauth-client-id")
	case c.Tenant != "":
		return c.atTenant(ctx, con, eng)
	case forTenant:
		return fault.New(fault.Invalid, "--oauth-client-id, --expires, --role, --allow-source and --display-name need a tenant").
			WithHint("see: c1cred login --help")
	}
	return c.atProvider(ctx, con, eng)
}

func isProfileName(h *host.Host, word string) bool {
	p, _ := profile.Load(h, word) // a broken profile counts too
	return p != nil && (p.Kind() == profile.KindPerson || !strings.Contains(word, "."))
}

// atProvider signs a person in at an OAuth 2 provider.
func (c *Command) atProvider(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	name, err := c.personsProfile(con)
	if err != nil {
		return err
	}
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	ctx, stop := con.Host.Guard.Context(ctx)
	defer stop()
	p, session, err := registry.SignIn(ctx, enroll.Person{
		Name: name, Patch: c.wholePatch(), Force: c.Force, Prompt: signin.Prompt{Out: con.Stderr, NoBrowser: c.NoBrowser},
		ClientSecret: func(*enroll.Draft) ([]byte, error) { return prompt.ClientSecret(con) },
	})
	if errors.Is(err, enroll.ErrStopped) {
		con.PrintErrf("Stopped. Nothing was changed.")
		return fault.Interrupted
	}
	if err != nil {
		return err
	}
	con.PrintErrf("Signed in as %s. Saved profile %q (keychain: %s).", signin.Who(session), p.Name, p.Keychain)
	c.tellIfNotInEffect(con, p)
	if len(p.URLs) == 0 && p.AWSRoleARN == "" {
		con.PrintErrf("Next, point a program at it, such as: c1cred setup kubectl %s", p.Name)
	}
	return nil
}

// tellIfNotInEffect is for a user who has named no profile, and so expects the next command to use the same one.
func (c *Command) tellIfNotInEffect(con *console.Console, saved *profile.Profile) {
	if c.Profile != "" {
		return
	}
	used, err := profile.Choose(con.Host, "", "")
	if err != nil || used.Name == saved.Name {
		return
	}
	con.PrintErrf("Commands that name no profile still use %s, because %s.", used.Label(), used.ChosenBy.Clause())
	if used.ChosenBy == profile.BySwitch {
		con.PrintErrf("To change that: c1cred switch %s", saved.Name)
	}
}

// personsProfile names a new profile as a tenant's login does, and a stored one as every other command does.
func (c *Command) personsProfile(con *console.Console) (string, error) {
	if c.patch.Set.NamesEndpoint() || c.patch.Set.ClientID != "" {
		return cmp.Or(c.Profile, con.Host.Getenv("C1CRED_PROFILE"), "default"), nil
	}
	p, err := profile.Choose(con.Host, c.Profile, "")
	if errors.Is(err, profile.ErrAbsent) || (err == nil && p.Path == "") {
		return "", fault.New(fault.Invalid, "login needs a tenant, an issuer, or a stored profile that has signed in before").
			WithHint("run c1cred login TENANT, or c1cred login --issuer URL --client-id ID --profile NAME; c1cred list shows the profiles")
	}
	if err != nil {
		return "", err
	}
	return p.Name, nil
}

// wholePatch adds the flags that are login's own.
func (c *Command) wholePatch() profile.Patch {
	patch := c.patch
	patch.Set.Keychain = c.Keychain
	patch.Set.CAFile = c.CAFile
	switch {
	case c.Device == nil: // not given, so the profile keeps its way
	case *c.Device:
		patch.Set.SignIn = profile.SignInDevice
	default:
		patch.Set.SignIn = profile.SignInBrowser
	}
	return patch
}
