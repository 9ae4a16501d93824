package profilecmd

import (
	"context"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// Switch is the command switch.
type Switch struct {
	Profile string `arg:"" help:"Name of the profile."`
}

func (*Switch) Help() string {
	return `It counts for every command that names no profile, in every terminal. ` +
		`C1CRED_PROFILE and the CONDUCTORONE_* variables come before it.

Example:

	c1cred switch work`
}

func (c *Switch) Run(_ context.Context, con *console.Console, _ *engine.Engine) error {
	folder, err := profile.Open(con.Host)
	if err != nil {
		return err
	}
	if _, err := folder.Load(c.Profile); err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	if err := folder.Switch(c.Profile); err != nil {
		return fault.New(fault.Internal, "cannot record the choice: %w", err)
	}
	con.PrintErrf("The default profile is now %q.", c.Profile)
	if used, err := profile.Choose(con.Host, "", ""); err == nil && used.Name != c.Profile {
		con.Host.Warnf("a variable in this shell takes precedence, so commands use %s", used.Label())
	}
	return nil
}
