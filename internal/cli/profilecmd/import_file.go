package profilecmd

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/enroll"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/text"
)

type importFileCommand struct {
	Path string `arg:"" help:"What c1cred export printed, or - for stdin."`
	Yes  bool   `help:"Do not ask."`
}

func (*importFileCommand) Help() string {
	return `Shows where secrets and tokens would go, and asks. It runs nothing, deletes nothing, and keeps your own keys and URLs.

Example:

	c1cred import file team.toml`
}

func (c *importFileCommand) Run(ctx context.Context, s *caller.Session) error {
	registry, err := enroll.Open(s.Engine)
	if err != nil {
		return err
	}
	team, err := c.read(s)
	if err != nil {
		return err
	}
	arrivals, err := registry.PlanTeam(team)
	if err != nil {
		return err
	}
	before, _ := profile.Default(s.Host) // there may be none
	if !slices.ContainsFunc(arrivals, func(a enroll.Arrival) bool { return len(a.Changes) > 0 }) {
		s.Tell("Nothing to change.")
	} else {
		for _, a := range arrivals {
			showArrival(s, a)
		}
		if err := c.confirm(s); err != nil {
			return err
		}
		if err := registry.ImportTeam(ctx, arrivals); err != nil {
			return err
		}
		s.Tell("Imported.")
	}
	tellNext(s, arrivals, before)
	return nil
}

func (c *importFileCommand) read(s *caller.Session) ([]*profile.Profile, error) {
	from := s.Stdin
	if c.Path != "-" {
		file, err := os.Open(c.Path) // it may be a shell's pipe
		if err != nil {
			return nil, c.unreadable(err)
		}
		defer file.Close()
		from = file
	}
	data, err := text.ReadAll(from)
	if err != nil {
		return nil, c.unreadable(err)
	}
	return profile.ParseTeam(c.Path, data)
}

func (c *importFileCommand) unreadable(err error) error {
	failure := fault.New(fault.Invalid, "cannot read %s: %w", c.Path, files.Reason(err))
	if strings.Contains(c.Path, "://") {
		return failure.WithHint("download the file first, and give its path")
	}
	return failure
}

func showArrival(s *caller.Session, a enroll.Arrival) {
	p, state := a.Profile, "changed"
	var before []profile.Entry
	if len(a.Changes) == 0 {
		return
	} else if a.Old == nil {
		state = "new"
	} else {
		before = a.Old.Entries()
	}
	s.Tell("Profile %q (%s)", p.Name, state)
	switch {
	case p.SubjectProfile != "":
		s.Tell("  The token of profile %q goes to: %s", p.SubjectProfile, p.Provider())
	case p.SignIn != "":
		s.Tell("  You sign in at: %s", strings.Join(strings.Fields(p.Issuer+" "+p.AuthorizeURL+" "+p.DeviceURL+" "+p.TokenURL), ", "))
	default:
		s.Tell("  Your secret is for: %s", p.Provider())
	}
	targets := slices.Clone(p.URLs)
	if p.Tenant.Known() {
		targets = slices.Insert(targets, 0, p.Tenant.String())
	}
	if p.AWSRoleARN != "" {
		targets = append(targets, "AWS ("+p.AWSRoleARN+")")
	}
	s.Tell("  Its tokens may go to: %s", cmp.Or(strings.Join(targets, ", "), "only the programs that name it"))
	for _, change := range a.Changes {
		s.Tell("    %s", describeChange(change, before))
	}
	for _, taken := range a.Takes {
		s.Tell("  It %s.", taken)
	}
	for _, idle := range p.Idle(false) {
		s.Host.Warnf("%s", idle)
	}
}

func (c *importFileCommand) confirm(s *caller.Session) error {
	if c.Yes {
		return nil
	}
	tty := s.Host.Terminal()
	if tty == nil {
		return fault.New(fault.Invalid, "nothing was imported, because c1cred cannot ask for confirmation here").WithHint("if the above is right, run this again with --yes")
	}
	yes, err := tty.Confirm("Import this?")
	if err == nil && !yes {
		s.Tell("Nothing was imported.")
		return caller.ExitFor(fault.Internal)
	}
	return err
}

// tellNext prints the commands that make the profiles work, and runs none. before was the default profile, or is nil.
func tellNext(s *caller.Session, arrivals []enroll.Arrival, before *profile.Profile) {
	var needed, offered []string
	if now, _ := profile.Default(s.Host); before != nil && (now == nil || now.Name != before.Name) {
		needed = append(needed, "c1cred switch "+before.Name+"    # to keep it as the default")
	}
	for _, a := range arrivals {
		p := a.Profile
		if p.Unstored() {
			needed = append(needed, p.StoreCommand())
		}
		for _, address := range p.URLs {
			if a.Old == nil || !slices.Contains(a.Old.URLs, address) {
				offered = append(offered, caller.CommandLine([]string{"setup", "git", p.Name, address})+"    # or docker or bazel, for such a server")
			}
		}
		if p.AWSRoleARN != "" && len(a.Changes) > 0 {
			offered = append(offered, "c1cred setup aws "+p.Name)
		}
	}
	s.Tell("Next:")
	for _, line := range slices.Concat(needed, offered, []string{"c1cred doctor --all"}) {
		s.Tell("  %s", line)
	}
}
