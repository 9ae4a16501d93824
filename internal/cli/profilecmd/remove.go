package profilecmd

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/manage/identity"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// Remove is the command remove.
type Remove struct {
	Profile string `arg:"" optional:"" help:"Name of the profile."`
	All     bool   `help:"Remove every profile, and go on past a failure."`
	Revoke  bool   `help:"First end the credential at its provider. If that fails, the profile stays, except with --force."`
	As      string `placeholder:"PROFILE" help:"With --revoke: a profile that may manage the credential."`
	Force   bool   `help:"Do not ask, and remove the profile even if its secret cannot be deleted or revoked."`

	callers []caller.Caller
	// stillValid describes each credential that --force has left unrevoked.
	stillValid []string
}

// NewRemove returns the command, which looks for setups of those callers.
func NewRemove(callers []caller.Caller) *Remove { return &Remove{callers: callers} }

func (*Remove) Help() string {
	return `Lists the setups that still point at the profile, and on a terminal asks first. ` +
		`Without --revoke, the credential stays valid at its provider.

Example:

	c1cred remove work --revoke`
}

func (c *Remove) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	switch {
	case c.As != "" && !c.Revoke:
		return fault.New(fault.Invalid, "--as needs --revoke")
	case c.All && c.Profile != "":
		return fault.New(fault.Invalid, "give a profile or --all, not both")
	case !c.All && c.Profile == "":
		return fault.New(fault.Invalid, "remove needs <profile>, or --all").WithHint("c1cred list shows the profiles")
	}
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	if c.All {
		return c.removeAll(ctx, con, registry)
	}
	p, err := registry.Removable(c.Profile, c.Force)
	if err != nil {
		return c.removeStrays(ctx, con, registry, profile.WithoutOfferToCreate(err))
	}
	if c.Revoke && !c.Force {
		if err := registry.Revocable(c.Profile); err != nil {
			return c.unrevoked(err)
		}
	}
	if p != nil {
		c.listUsers(ctx, con, registry, p)
	}
	if err := c.confirm(con, func() string { return c.question(p) }); err != nil {
		return err
	}
	return c.remove(ctx, con, registry, p)
}

// remove does what has been confirmed. p is nil for a file that cannot be read.
func (c *Remove) remove(ctx context.Context, con *console.Console, registry *enroll.Registry, p *profile.Profile) error {
	if c.Revoke {
		if err := c.revoke(ctx, con, registry, p); err != nil {
			return err
		}
	}
	if err := registry.Remove(ctx, c.Profile, c.Force); err != nil {
		return err
	}
	con.PrintErrf("Removed profile %q.", c.Profile)
	return nil
}

// removeStrays is for a name that no profile has. It may be that of a profile that was
// never saved, or of a keychain item that doctor has listed. If not, it returns absent.
func (c *Remove) removeStrays(ctx context.Context, con *console.Console, registry *enroll.Registry, absent error) error {
	deleted, err := registry.RemoveStrays(ctx, c.Profile)
	printDeleted(con, deleted)
	if deleted == nil && !errors.Is(err, fault.Keychain) {
		return absent
	}
	return err
}

func printDeleted(con *console.Console, items []string) {
	for _, name := range items {
		con.PrintErrf("Deleted the unused keychain item %s.", name)
	}
}

func (c *Remove) revoke(ctx context.Context, con *console.Console, registry *enroll.Registry, p *profile.Profile) error {
	err := registry.Revocable(c.Profile)
	if err == nil {
		err = registry.Revoke(ctx, p, c.As)
	}
	switch {
	case err == nil:
		con.PrintErrf("Revoked the credential of profile %q.", c.Profile)
	case errors.Is(err, enroll.ErrAlreadyRevoked):
		con.PrintErrf("Profile %q has nothing left to revoke.", c.Profile)
	case c.Force && ctx.Err() == nil:
		con.Host.Warnf("cannot revoke the credential: %s; it may still be valid, so revoke it at the provider", fault.From(err).Message)
		c.stillValid = append(c.stillValid, describeCredential(c.Profile, p))
	default:
		return c.unrevoked(err)
	}
	return nil
}

// describeCredential says what to look for at the provider, once the profile is gone. p is nil for a file that cannot be read.
func describeCredential(name string, p *profile.Profile) string {
	if p == nil || p.ClientID == "" {
		return fmt.Sprintf("that of profile %q", name)
	}
	return fmt.Sprintf("%s at %s (profile %q)", p.ClientID, p.Provider(), name)
}

func (c *Remove) unrevoked(err error) error {
	failure := fault.From(fault.Prefix(err, "cannot revoke the credential, so profile %q stays", c.Profile))
	byHand := "revoke it at the provider, and run: c1cred remove " + c.Profile
	if strings.Contains(failure.Hint, " --as ") {
		return failure.WithHint("%s; or %s", failure.Hint, byHand)
	}
	return failure.WithHint("%s", byHand)
}

// listUsers names all that will stop working.
func (c *Remove) listUsers(ctx context.Context, con *console.Console, registry *enroll.Registry, p *profile.Profile) {
	var lines []string
	for _, f := range caller.Inspect(ctx, con.Host, p, c.callers) {
		if f.Undo != "" {
			lines = append(lines, fmt.Sprintf("%s (%s); undo that with: %s", f.Caller, f.Subject, f.Undo))
		}
	}
	chained, sharing := registry.Dependents(p)
	for _, name := range chained {
		lines = append(lines, fmt.Sprintf("profile %q, which exchanges its token", name))
	}
	if lines != nil {
		con.PrintErrf("These still point at profile %q:", p.Name)
	}
	for _, line := range lines {
		con.PrintErrf("  %s", line)
	}
	if c.Revoke && sharing != nil {
		con.PrintErrf("These profiles have the same credential, and stop working too: %s", strings.Join(sharing, ", "))
	}
}

func (c *Remove) question(p *profile.Profile) string {
	switch {
	case c.Revoke:
		return fmt.Sprintf("Revoke the credential of profile %q for good, and remove the profile?", c.Profile)
	case p.SecretSource() == profile.SecretInKeychain && p.Tenant.Known() && identity.HasExpiry(p.ClientID):
		return fmt.Sprintf("Remove profile %q and delete its secret? Without --revoke, the credential stays valid.", c.Profile)
	case p.SecretSource() == profile.SecretInKeychain:
		return fmt.Sprintf("Remove profile %q and delete its secret?", c.Profile)
	}
	return fmt.Sprintf("Remove profile %q?", c.Profile)
}

func (c *Remove) confirm(con *console.Console, question func() string) error {
	tty := prompt.Interactive(con)
	if tty == nil || c.Force {
		return nil
	}
	yes, err := tty.Confirm(question())
	if err == nil && !yes {
		con.PrintErrf("Nothing was removed.")
		return fault.ExitFor(fault.Internal)
	}
	return err
}
