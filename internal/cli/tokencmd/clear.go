package tokencmd

import (
	"context"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// Clear is the command clear.
type Clear struct {
	Profile string `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
	All     bool   `help:"Drop the tokens of every profile."`
}

func (*Clear) Help() string {
	return `Also drops the AWS keys and the other profiles' tokens that were made from them. Secrets stay.

Example:

	c1cred clear work`
}

func (c *Clear) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if c.All && c.Profile != "" {
		return fault.New(fault.Invalid, "give a profile or --all, not both")
	}
	cache.SweepTemps(con.Host)
	if !c.All {
		p, err := profile.Choose(con.Host, c.Profile, "")
		if p == nil { // a broken profile's tokens can still be dropped
			return profile.WithoutOfferToCreate(err)
		}
		return caller.Helper(eng).Clear(ctx, p.Name)
	}
	var names []string
	for _, dir := range cache.All(con.Host) {
		names = append(names, dir.Profiles()...)
	}
	return caller.Helper(eng).Clear(ctx, names...)
}
