package logincmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/cli/prompt"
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
	All     bool   `help:"End the session of every profile."`
}

func (*Logout) Help() string {
	return `Revokes the session at the provider, and deletes it and its tokens here. The profile and its setups stay.

Example:

	c1cred logout me
	c1cred logout --all`
}

func (c *Logout) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if c.All && c.Profile != "" {
		return fault.New(fault.Invalid, "--all cannot be combined with a profile")
	}
	if c.All {
		return logOutAll(ctx, con, eng)
	}
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	defer tellWhoRemains(con, p)
	if p.SessionOwner() == nil {
		return fault.New(fault.Invalid, "%s has no sign-in session to end", p.Label()).
			WithHint("to drop its cached tokens, run: c1cred clear %s", shell.Quote(p.Name))
	}
	if err := prompt.ConfirmProfile(con, p, "Sign out of"); err != nil {
		return err
	}
	return logOut(ctx, con, eng, p)
}

// logOutAll goes on past a failure. A profile that cannot be read is one, since it may have a session.
func logOutAll(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	folder, err := profile.Open(con.Host)
	if err != nil {
		return err
	}
	names, err := folder.Names()
	if err != nil {
		return err
	}
	var people int
	var failed []string
	var code fault.Code
	for _, name := range names {
		p, err := folder.Load(name)
		if err == nil && p.SessionOwner() == nil {
			continue
		}
		people++
		if err == nil {
			err = logOut(ctx, con, eng, p)
		}
		if err != nil {
			con.LogError(fault.From(err))
			code = cmp.Or(code, fault.From(err).Code)
			failed = append(failed, name)
		}
	}
	if people == 0 {
		con.PrintErrf("No profile has a sign-in session.")
	}
	if failed != nil {
		return fault.New(code, "a session may be left in: %s", strings.Join(failed, ", "))
	}
	return nil
}

// tellWhoRemains names the sessions of the other profiles.
func tellWhoRemains(con *console.Console, left *profile.Profile) {
	all, _ := profile.All(con.Host) // what cannot be listed cannot be named
	var remaining []string
	for _, p := range all {
		if p.Name == left.Name || p.Kind() != profile.KindPerson {
			continue
		}
		switch status := signin.StatusOf(con.Host, p); status.State {
		case signin.SignedIn:
			remaining = append(remaining, fmt.Sprintf("%s as %s", p.Label(), status.Who))
		case signin.Unknown:
			remaining = append(remaining, "perhaps "+p.Label())
		case signin.SignedOut, signin.Ended: // nobody is there
		}
	}
	if remaining != nil {
		con.PrintErrf("Still signed in: %s. To end every session: c1cred logout --all", strings.Join(remaining, "; "))
	}
}

func logOut(ctx context.Context, con *console.Console, eng *engine.Engine, p *profile.Profile) error {
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	const elsewhere = "end the session in your account at the provider"
	switch unrevoked, err := registry.Logout(ctx, p.SessionOwner()); {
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
