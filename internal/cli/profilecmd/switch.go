package profilecmd

import (
	"context"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

// Switch is the command switch.
type Switch struct {
	Profile string `arg:"" help:"Name of the profile."`
}

func (*Switch) Help() string {
	return `It counts for every command that names no profile, in every terminal. C1CRED_PROFILE and the CONDUCTORONE_* variables come before it.

Example:

	c1cred switch work`
}

func (c *Switch) Run(_ context.Context, s *caller.Session) error {
	folder, err := profile.Open(s.Host)
	if err != nil {
		return err
	}
	if _, err := folder.Load(c.Profile); err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	if err := folder.Switch(c.Profile); err != nil {
		return fault.New(fault.Internal, "cannot record the choice: %w", err)
	}
	s.Tell("The default profile is now %q.", c.Profile)
	if used, err := profile.Choose(s.Host, "", ""); err == nil && used.Name != c.Profile {
		s.Host.Warnf("a variable in this shell takes precedence, so commands use %s", used.Label())
	}
	return nil
}
