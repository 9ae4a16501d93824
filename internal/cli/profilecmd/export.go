package profilecmd

import (
	"context"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// Export is the command export.
type Export struct {
	Profiles []string `arg:"" optional:"" help:"Default: all that can be shared."`

	callers []caller.Caller
}

// NewExport returns the command, which looks for setups of those callers.
func NewExport(callers []caller.Caller) *Export { return &Export{callers: callers} }

func (*Export) Help() string {
	return `Leaves out secrets, personal client IDs and parameters, and whatever names a file, a variable or a command. ` +
		`Says which programs are set up. Others take it in with c1cred import file.

Example:

	c1cred export work > team.toml`
}

func (c *Export) Run(ctx context.Context, con *console.Console, _ *engine.Engine) error {
	queue := slices.Clone(c.Profiles)
	if len(queue) == 0 {
		queue = profile.Names(con.Host)
	}
	survey := caller.NewSurvey(ctx, con.Host, c.callers)
	for _, unread := range survey.Unread {
		con.Host.Warnf("%v", unread.Err)
	}
	setups := survey.Setups()
	keys := caller.TeamKeysOf(c.callers)
	var tables []string
	for i := 0; i < len(queue); i++ {
		name := queue[i]
		if slices.Contains(queue[:i], name) {
			continue
		}
		shared, leftOut, err := shareChain(con, name)
		if err != nil && len(c.Profiles) > 0 {
			return profile.WithoutOfferToCreate(err)
		}
		if err != nil {
			con.Host.Warnf("leaving out %s", fault.From(err).Message)
			continue
		}
		leftOut = append(leftOut, setups[name].Unshared...)
		if leftOut != nil {
			con.PrintErrf("Profile %q is shared without: %s.", name, strings.Join(leftOut, ", "))
		}
		if link := shared.SubjectProfile; link != "" && !slices.Contains(queue, link) {
			con.PrintErrf("Adding profile %q, whose token %q exchanges.", link, name)
			queue = append(queue, link)
		}
		tables = append(tables, profile.Table(name, shared, keys.Usable(&shared, setups[name].Distinct)))
	}
	if tables == nil {
		return fault.New(fault.NotFound, "there is no profile to share").WithHint("see: c1cred list")
	}
	return con.Print(strings.Join(tables, "\n"))
}

// shareChain is [profile.Profile.ForTeam] for the named profile. It fails unless its whole chain can be shared.
func shareChain(con *console.Console, name string) (shared profile.Settings, leftOut []string, err error) {
	var chain []string
	for next := name; next != ""; {
		if slices.Contains(chain, next) {
			return shared, nil, inChain(fault.New(fault.Invalid, "subject_profile forms a cycle"), append(chain, next))
		}
		chain = append(chain, next)
		p, err := profile.Load(con.Host, next)
		if p == nil && next == name { // the error names it already
			return shared, nil, err
		}
		if err != nil {
			return shared, nil, inChain(err, chain)
		}
		settings, without, err := p.ForTeam()
		if err != nil {
			return shared, nil, inChain(err, chain)
		}
		if next == name {
			shared = settings
			leftOut = without
		}
		next = p.SubjectProfile
	}
	return shared, leftOut, nil
}

func inChain(err error, chain []string) error {
	return fault.Prefix(err, "profile %q", strings.Join(chain, " -> "))
}
