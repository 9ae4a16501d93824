package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
)

// undoAll is setup --undo --all. It is here because it runs other commands.
type undoAll struct {
	Undo  bool `required:"" help:"Take the setups away."`
	All   bool `help:"Those of every program and every profile."`
	Print bool `help:"Only list the commands that would do that."`
}

func (*undoAll) Help() string { return "Example:\n\n\tc1cred setup --undo --all" }

func (c *undoAll) Run(ctx context.Context, s *caller.Session) error {
	if !c.Undo || !c.All {
		return fault.New(fault.Invalid, "setup takes --all only together with --undo")
	}
	var failure error
	var tried [][]string
	// One undo may take several entries away, so the files are read again after each.
	for {
		lines := caller.Undos(ctx, s.Host, callers())
		at := slices.IndexFunc(lines, func(line []string) bool {
			return !slices.ContainsFunc(tried, func(done []string) bool { return slices.Equal(line, done) })
		})
		if at < 0 {
			if len(lines) > 0 && !c.Print {
				return cmp.Or[error](failure, fault.New(fault.Invalid, "a setup remains that c1cred did not write, or that was edited").WithHint("see: c1cred doctor --all"))
			}
			break
		}
		tried = append(tried, lines[at])
		if err := c.undo(s, lines[at]); err != nil {
			s.Report(fault.From(err))
			failure = fault.New(fault.From(err).Code, "not every setup was undone")
		}
	}
	if tried == nil {
		s.Tell("Nothing is set up.")
	}
	return failure
}

func (c *undoAll) undo(s *caller.Session, line []string) error {
	if c.Print {
		return s.Print(caller.CommandLine(line) + "\n")
	}
	s.Tell("%s", caller.CommandLine(line))
	return runNested(s, line)
}
