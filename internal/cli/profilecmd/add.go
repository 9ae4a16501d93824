// Package profilecmd is the commands that create, show, change and delete profiles.
package profilecmd

import (
	"context"
	"errors"
	"fmt"

	"github.com/c1cred/c1cred/internal/cli/credentialcmd"
	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
)

// Add is the command add.
type Add struct {
	Profile  string `arg:"" optional:"" help:"Name of the profile."`
	Force    bool   `help:"Replace the profile if it exists. Without --client-id, its other settings stay."`
	NoVerify bool   `help:"Do not check the credential with its provider."`

	patch profile.Patch
	given []byte // the secret, once it has been read
}

// Patch is what the flags for keys fill in.
func (c *Add) Patch() *profile.Patch { return &c.patch }

// KeyFlag offers each key that no other command writes.
func (*Add) KeyFlag(key *profile.Key) (profile.KeyFlag, bool) { return usualFlag(key) }

func usualFlag(key *profile.Key) (profile.KeyFlag, bool) {
	flag := profile.KeyFlag{Heading: key.Heading, Help: key.Help}
	if key.IsList() {
		flag.Help += " Repeatable."
	}
	return flag, key.WrittenBy == ""
}

// MainFlags are those that --help shows.
func (*Add) MainFlags() []string {
	return []string{"client-id", "issuer", "url", "keychain", "secret-env", "ca-file", "force", "no-verify"}
}

// SecretIsNoArgument is the hint for a command line that seems to hold the secret.
const SecretIsNoArgument = "the secret is never an argument: give it to add at the prompt or on stdin"

// ExtraArgument does not repeat the argument, which may be the secret.
func (*Add) ExtraArgument() error {
	return fault.New(fault.Invalid, "add takes one profile name, and flags").WithHint(SecretIsNoArgument)
}

func (*Add) Help() string {
	return `Asks for the secret at a hidden prompt, or reads it from stdin. At a terminal it also asks for a missing name or client ID.

Example:

	c1cred add work --client-id strange-hydra-68836@acme.conductor.one/pcc
	c1cred add prod --issuer https://idp.acme.example --client-id ci < key.pem`
}

func (c *Add) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	if err := c.complete(con); err != nil {
		return err
	}
	draft, err := registry.Add(ctx, enroll.Addition{
		Name: c.Profile, Patch: c.patch, Force: c.Force, NoVerify: c.NoVerify,
		Secret: func(draft *enroll.Draft) error { return c.takeSecret(ctx, con, registry, draft) },
	})
	if err != nil {
		return err
	}
	con.PrintErrf("Saved profile %q (%s).", draft.Profile.Name, draft.Profile.Source())
	credentialcmd.Summarize(ctx, con, eng, registry, draft)
	return nil
}

// complete fills in what the command line leaves out, from the person or from the secret's own file.
func (c *Add) complete(con *console.Console) error {
	tty := prompt.Interactive(con)
	if c.Profile == "" && tty == nil {
		return fault.New(fault.Invalid, "the profile's name is missing").WithHint("run: c1cred add NAME --client-id ID")
	}
	if c.Profile == "" {
		if err := c.askName(con, tty); err != nil {
			return err
		}
	}
	if c.patch.Set.SubjectSource() != profile.NoSubject || (c.patch.Set.ClientID == "" && !needsClient(con, c.Profile)) {
		return nil
	}
	if err := c.takeFromDownload(con); err != nil || c.patch.Set.ClientID != "" || tty == nil {
		return err
	}
	return c.askClient(tty)
}

// takeFromDownload lets a file from the provider's console supply the client ID and the token URL.
func (c *Add) takeFromDownload(con *console.Console) error {
	settings := &c.patch.Set
	_, _, notTenants := c1.ParseClientID(settings.ClientID)
	needsProvider := !settings.NamesEndpoint()
	if settings.ClientID != "" && (!needsProvider || notTenants == nil) {
		return nil
	}
	raw, err := c.peek(con)
	found := secret.Describe(raw)
	if found.ClientID == "" {
		return err
	}
	if settings.ClientID == "" {
		settings.ClientID = found.ClientID
	}
	if _, _, notTenants := c1.ParseClientID(settings.ClientID); needsProvider && notTenants != nil && found.TokenURL != "" {
		settings.TokenURL = found.TokenURL
		con.PrintErrf("Client %s; its tokens come from %s.", text.Excerpt(settings.ClientID), text.Excerpt(found.TokenURL))
	}
	return nil
}

// peek returns the secret where that takes no prompt and no command.
func (c *Add) peek(con *console.Console) ([]byte, error) {
	settings := &c.patch.Set
	switch settings.SecretSource() {
	case profile.SecretInVariable:
		return []byte(con.Host.Getenv(settings.SecretEnv)), nil
	case profile.SecretInFile:
		data, _ := files.Read(new(profile.Profile).Resolve(settings.SecretFile, con.Host.Home())) // the mint reports that
		return data, nil
	case profile.SecretFromCommand, profile.SecretInSignCommand, profile.SecretInAgent:
		return nil, nil
	default:
		if terminal.Is(con.Stdin) {
			return nil, nil
		}
		return c.secret(con)
	}
}

// secret reads stdin or the prompt, once.
func (c *Add) secret(con *console.Console) (_ []byte, err error) {
	if c.given == nil {
		c.given, err = prompt.ClientSecret(con)
	}
	return c.given, err
}

// takeSecret gives a person a few tries, since a paste may come cut short.
func (c *Add) takeSecret(ctx context.Context, con *console.Console, registry *enroll.Registry, draft *enroll.Draft) error {
	tty := prompt.Interactive(con)
	if tty == nil {
		return c.setSecret(con, draft)
	}
	return registry.AskInOrder(ctx, draft, func() error {
		for tries := 1; ; tries++ {
			err := c.setSecret(con, draft)
			if !errors.Is(err, fault.Invalid) || tries == prompt.Tries {
				return err
			}
			c.given = nil
			fmt.Fprintln(tty.Out, text.Scrub(err.Error()))
		}
	})
}

func (c *Add) setSecret(con *console.Console, draft *enroll.Draft) error {
	switch raw, err := c.secret(con); {
	case err != nil:
		return err
	case text.Trim(string(raw)) == "":
		return fault.New(fault.Invalid, "no secret was given").WithHint("pipe it in, or give it at the prompt of the same command in a terminal")
	default:
		return draft.SetSecret(string(raw))
	}
}
