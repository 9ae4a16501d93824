// Package logincmd is login, at a tenant or at another provider, and logout.
package logincmd

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/enroll"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/signin"
	"github.com/c1cred/c1cred/internal/text"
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

	Provider providerFlags `embed:"" group:"At another provider"`

	off []string
}

// TurnOff takes a key that was given as false.
func (c *Command) TurnOff(key string) { c.off = append(c.off, key) }

// providerFlags are those of a person's sign-in at an OAuth 2 provider.
type providerFlags struct {
	Issuer       string   `placeholder:"URL" help:"The issuer of another provider."`
	ClientID     string   `placeholder:"ID" help:"A client for native programs at that provider."`
	AuthorizeURL string   `name:"authorize-url" placeholder:"URL" help:"Where the browser signs in, for a provider without discovery."`
	TokenURL     string   `name:"token-url" placeholder:"URL" help:"Its token endpoint, in place of --issuer."`
	DeviceURL    string   `name:"device-url" placeholder:"URL" help:"Its device authorization endpoint."`
	ExactScopes  bool     `help:"Ask for the scopes as given, without adding openid and offline_access."`
	Scope        []string `sep:"none" placeholder:"SCOPE" help:"Scope to ask for. Repeatable. Default: openid, profile, email and offline_access."`
	Device       *bool    `negatable:"" help:"Sign in on another device, for a machine with no browser."`
	RedirectURL  string   `name:"redirect-url" placeholder:"URL" help:"Where the browser comes back. Default: http://127.0.0.1:PORT/callback, on a free port."`
	Use          string   `placeholder:"TOKEN" help:"Which token programs get: access_token (default) or id_token."`
	Auth         string   `placeholder:"METHOD" help:"For a client with a secret, which is then asked for: post, basic or assertion."`
	Audience     string   `placeholder:"AUDIENCE" help:"Audience to ask for."`
	Param        []string `sep:"none" placeholder:"NAME=VALUE" help:"Extra parameter of the sign-in. Repeatable."`
	DPoP         bool     `name:"dpop" help:"Bind tokens to a key (RFC 9449)."`
	URL          []string `name:"url" sep:"none" placeholder:"URL" help:"Where the token may be sent. Repeatable."`
	Username     string   `placeholder:"NAME" help:"The user name that git and docker send (default oauth2)."`
}

func (*Command) Help() string {
	return `At a ConductorOne tenant, it creates a personal credential. At another provider, it keeps your session. With only --profile, it repeats that sign-in.

Example:

	c1cred login acme.conductor.one --profile work --oauth-client-id ID
	c1cred login --issuer https://idp.acme.example --client-id cli -p me
	c1cred login --profile me`
}

func (c *Command) Run(ctx context.Context, s *caller.Session) error {
	// A word that cannot be a tenant's host may be a profile, as in other commands.
	if p, _ := profile.Load(s.Host, c.Tenant); p != nil && c.Profile == "" && (p.SignIn != "" || !strings.Contains(c.Tenant, ".")) {
		c.Profile, c.Tenant = c.Tenant, ""
	}
	forTenant := c.OAuthClientID+c.Expires+c.DisplayName != "" || len(c.Role)+len(c.AllowSource) > 0
	switch {
	case c.Tenant != "" && !reflect.ValueOf(c.Provider).IsZero():
		return fault.New(fault.Invalid, "a tenant cannot be combined with the flags for another provider").
			WithHint("for a provider, give its address as --issuer; for a tenant, the client is --oauth-client-id")
	case c.Tenant != "":
		return c.atTenant(ctx, s)
	case forTenant:
		return fault.New(fault.Invalid, "--oauth-client-id, --expires, --role, --allow-source and --display-name need a tenant").
			WithHint("see: c1cred login --help")
	}
	return c.atProvider(ctx, s)
}

// atProvider signs a person in at an OAuth 2 provider.
func (c *Command) atProvider(ctx context.Context, s *caller.Session) error {
	name, err := c.personsProfile(s)
	if err != nil {
		return err
	}
	registry, err := enroll.Open(s.Engine)
	if err != nil {
		return err
	}
	ctx, stop := s.Host.Guard.Context(ctx)
	defer stop()
	p, session, err := registry.SignIn(ctx, enroll.Person{
		Name: name, Settings: c.settings(), Force: c.Force, Off: c.off, Prompt: signin.Prompt{Out: s.Stderr, NoBrowser: c.NoBrowser},
		ClientSecret: func(*enroll.Draft) ([]byte, error) { return prompt.ClientSecret(s) },
	})
	if errors.Is(err, enroll.ErrStopped) {
		s.Tell("Stopped. Nothing was changed.")
		return caller.Interrupted
	} else if err != nil {
		return err
	}
	s.Tell("Signed in as %s. Saved profile %q (keychain: %s).", signin.Who(session), p.Name, p.Keychain)
	if len(p.URLs) == 0 && p.AWSRoleARN == "" {
		s.Tell("Next, point a program at it, such as: c1cred setup kubectl %s", p.Name)
	}
	return nil
}

// personsProfile names a new profile as a tenant's login does, and a stored one as every other command does.
func (c *Command) personsProfile(s *caller.Session) (string, error) {
	if c.Provider.Issuer+c.Provider.TokenURL+c.Provider.ClientID != "" {
		return cmp.Or(c.Profile, s.Host.Getenv("C1CRED_PROFILE"), "default"), nil
	}
	p, err := profile.Choose(s.Host, c.Profile, "")
	if errors.Is(err, profile.ErrAbsent) || err == nil && p.Path == "" {
		return "", fault.New(fault.Invalid, "login needs a tenant, an issuer, or a stored profile that has signed in before").
			WithHint("run c1cred login TENANT, or c1cred login --issuer URL --client-id ID --profile NAME; c1cred list shows the profiles")
	} else if err != nil {
		return "", err
	}
	return p.Name, nil
}

func (c *Command) settings() profile.Settings {
	f := c.Provider
	s := profile.Settings{
		Keychain: c.Keychain, CAFile: c.CAFile, Issuer: profile.IssuerOf(f.Issuer), ClientID: text.Trim(f.ClientID), Scopes: f.Scope, RedirectURL: f.RedirectURL,
		Use: f.Use, Auth: f.Auth, Audience: f.Audience, Params: f.Param, DPoP: f.DPoP, URLs: f.URL, Username: f.Username,
		AuthorizeURL: f.AuthorizeURL, TokenURL: text.Trim(f.TokenURL), DeviceURL: f.DeviceURL, ExactScopes: f.ExactScopes,
	}
	if f.Device != nil {
		if s.SignIn = profile.SignInBrowser; *f.Device {
			s.SignIn = profile.SignInDevice
		}
	}
	return s
}
