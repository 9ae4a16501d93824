package profilecmd

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// Switch is the command switch.
type Switch struct {
	Profile string `arg:"" help:"Name of the profile."`

	callers []caller.Caller
}

// NewSwitch returns the command, which looks for setups of those callers.
func NewSwitch(callers []caller.Caller) *Switch { return &Switch{callers: callers} }

func (*Switch) Help() string {
	return `It counts for every command that names no profile, in every terminal. ` +
		`C1CRED_PROFILE and the CONDUCTORONE_* variables come before it. A setup keeps its own profile.

Example:

	c1cred switch work`
}

func (c *Switch) Run(ctx context.Context, con *console.Console, _ *engine.Engine) error {
	folder, err := profile.Open(con.Host)
	if err != nil {
		return err
	}
	p, err := folder.Load(c.Profile)
	if err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	earlier, _ := profile.Default(con.Host) // there may be none
	if err := folder.Switch(c.Profile); err != nil {
		return fault.New(fault.Internal, "cannot record the choice: %w", err)
	}
	con.PrintErrf("The default profile is now %q.", c.Profile)
	if used, err := profile.Choose(con.Host, "", ""); err == nil && used.Name != c.Profile {
		con.Host.Warnf("a variable in this shell takes precedence, so commands use %s", used.Label())
	}
	c.tellOfSetups(ctx, con, earlier, p)
	return nil
}

// tellOfSetups names the setups that stay with the earlier default, or with any other profile if there was none.
func (c *Switch) tellOfSetups(ctx context.Context, con *console.Console, earlier, chosen *profile.Profile) {
	keys := caller.TeamKeysOf(c.callers)
	found := caller.NewSurvey(ctx, con.Host, c.callers).Setups()
	for _, name := range slices.Sorted(maps.Keys(found)) {
		if name == chosen.Name || (earlier != nil && name != earlier.Name) {
			continue
		}
		for _, setup := range found[name].Distinct {
			con.PrintErrf("%s still uses profile %q.", strings.TrimSpace(setup.Caller+" "+setup.Target), name)
			if len(keys.Usable(&chosen.Settings, []profile.Setup{setup})) == 0 {
				continue
			}
			con.PrintErrf("  To move it: %s", caller.CommandLine(keys.UndoCommand(name, setup)))
			con.PrintErrf("  and then:   %s", caller.CommandLine(keys.Command(chosen.Name, setup)))
		}
	}
}
