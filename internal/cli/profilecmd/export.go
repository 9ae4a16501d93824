package profilecmd

import (
	"context"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

// Export is the command export.
type Export struct {
	Profiles []string `arg:"" optional:"" help:"Default: all that can be shared."`
}

func (*Export) Help() string {
	return `Leaves out secrets, personal client IDs, and whatever names a file, a variable or a command. Others take it in with c1cred import file.

Example:

	c1cred export work > team.toml`
}

func (c *Export) Run(_ context.Context, s *caller.Session) error {
	queue := slices.Clone(c.Profiles)
	if len(queue) == 0 {
		queue = profile.Names(s.Host)
	}
	var tables []string
	for i := 0; i < len(queue); i++ {
		if slices.Contains(queue[:i], queue[i]) {
			continue
		}
		table, link, err := exportOne(s, queue[i])
		switch {
		case err != nil && len(c.Profiles) > 0:
			return profile.WithoutOfferToCreate(err)
		case err != nil:
			s.Host.Warnf("leaving out %s", fault.From(err).Message)
			continue
		case link != "" && !slices.Contains(queue, link):
			s.Tell("Adding profile %q, whose token %q exchanges.", link, queue[i])
			queue = append(queue, link)
		}
		tables = append(tables, table)
	}
	if tables == nil {
		return fault.New(fault.NotFound, "there is no profile to share").WithHint("see: c1cred list")
	}
	return s.Print(strings.Join(tables, "\n"))
}

// exportOne also returns the profile's subject_profile. It fails unless the whole chain can be shared.
func exportOne(s *caller.Session, name string) (table, link string, err error) {
	for next, seen := name, []string{}; next != ""; {
		p, err := profile.Load(s.Host, next)
		if p == nil && next == name { // the error names it already
			return "", "", err
		}
		var shared profile.Settings
		var leftOut []string
		if err == nil {
			shared, leftOut, err = p.ForTeam()
		}
		if err == nil && slices.Contains(seen, next) {
			err = fault.New(fault.Invalid, "subject_profile forms a cycle")
		}
		if err != nil {
			return "", "", fault.Prefix(err, "profile %q", strings.Join(append(seen, next), " -> "))
		}
		if next == name {
			if table, link = profile.Table(name, shared), p.SubjectProfile; leftOut != nil {
				s.Tell("Profile %q is shared without: %s.", name, strings.Join(leftOut, ", "))
			}
		}
		next, seen = p.SubjectProfile, append(seen, next)
	}
	return table, link, nil
}
