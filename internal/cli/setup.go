package cli

import (
	"context"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// setupCommands has a subcommand for each caller that can be set up.
type setupCommands struct{ kong.Plugins }

func (*setupCommands) Help() string {
	return `Changes only its own lines in that program's configuration, and allows the address in the profile. ` +
		`"setup --undo --all" takes every setup away.

Example:

	c1cred setup git work https://git.acme.example`
}

func (*setupCommands) DefaultsProfile() {}

func (*setupCommands) SubcommandHint(word string) string { return callerSynonyms.hintFor(word) }

// GrammarFor picks [undoAll] for a line with --all, which has no subcommand.
func (c *setupCommands) GrammarFor(args []string) caller.Grammar {
	if slices.Contains(args, "--all") {
		return &undoAll{}
	}
	return c
}

// undoAll is setup --undo --all. It is here because it runs other commands.
type undoAll struct {
	Undo  bool `required:"" help:"Take the setups away."`
	All   bool `help:"Those of every program and every profile."`
	Print bool `help:"Only list the commands that would do that."`
}

// ExtraArgument is the error for a program beside --all.
func (*undoAll) ExtraArgument() error {
	return fault.New(fault.Invalid, "--all takes away the setups of every program, so it names no program or profile").
		WithHint("run c1cred setup --undo --all; with --print, it lists the command for each setup")
}

func (*undoAll) Help() string { return "Example:\n\n\tc1cred setup --undo --all" }

func (c *undoAll) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if !c.Undo || !c.All {
		return fault.New(fault.Invalid, "setup takes --all only together with --undo")
	}
	tried := map[string]bool{}
	isUntried := func(line []string) bool { return !tried[caller.CommandLine(line)] }
	var failure error
	var survey *caller.Survey
	var remaining [][]string
	for {
		// One undo may take several entries away, so the files are read again after each.
		survey = caller.NewSurvey(ctx, con.Host, callers())
		remaining = survey.Undos()
		next := slices.IndexFunc(remaining, isUntried)
		if next < 0 {
			break
		}
		tried[caller.CommandLine(remaining[next])] = true
		if err := c.undo(con, eng, remaining[next]); err != nil {
			con.LogError(fault.From(err))
			failure = fault.New(fault.From(err).Code, "not every setup was undone")
		}
	}
	for _, unread := range survey.Unread {
		if unread.Expected && failure == nil && !c.Print {
			failure = unread.Err.WithHint("mend that, and run this again")
		} else {
			con.Host.Warnf("%v", unread.Err)
		}
	}
	if len(tried) == 0 && survey.Unread == nil {
		con.PrintErrf("Nothing is set up.")
	}
	if failure == nil && len(remaining) > 0 && !c.Print {
		return fault.New(fault.Invalid, "a setup remains that c1cred did not write, or that was edited").WithHint("see: c1cred doctor --all")
	}
	return failure
}

func (c *undoAll) undo(con *console.Console, eng *engine.Engine, line []string) error {
	if c.Print {
		return con.Print(caller.CommandLine(line) + "\n")
	}
	con.PrintErrf("%s", caller.CommandLine(line))
	return runNested(con, eng, line)
}
