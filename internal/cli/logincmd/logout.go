package logincmd

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/shell"
)

// Logout is the command logout.
type Logout struct {
	Profile string `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
}

func (*Logout) Help() string {
	return `Revokes the session at the provider, and deletes it and its tokens here. The profile and its setups stay.

Example:

	c1cred logout me`
}

func (c *Logout) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	owner := p.SessionOwner()
	if owner == nil {
		return fault.New(fault.Invalid, "%s has no sign-in session to end", p.Label()).
			WithHint("to drop its cached tokens, run: c1cred clear %s", shell.Quote(p.Name))
	}
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	const elsewhere = "end the session in your account at the provider"
	switch unrevoked, err := registry.Logout(ctx, owner); {
	case errors.Is(err, signin.ErrEnded):
		con.PrintErrf("Nobody is signed in to profile %q.", p.Name)
		return nil
	case err != nil:
		return err
	case errors.Is(unrevoked, signin.ErrNotRevocable):
		con.Host.Warnf("%s; to be safe, %s", fault.From(unrevoked).Message, elsewhere)
	case unrevoked != nil:
		failure := fault.From(fault.Prefix(unrevoked, "%s is signed out here, but not at the provider", p.Label()))
		if failure.Code == fault.Rejected {
			return failure.WithHint(elsewhere)
		}
		return failure.WithHint("try again with: c1cred logout %s; or %s", p.Name, elsewhere)
	}
	con.PrintErrf("Signed out of profile %q. To sign in again: c1cred login --profile %[1]s", p.Name)
	return nil
}
