package profilecmd

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/text"
)

type importFileCommand struct {
	Path  string `arg:"" help:"What c1cred export printed, or - for stdin."`
	Setup bool   `help:"Also set up the programs that the file names."`
	Prune bool   `help:"Remove what an earlier import brought, and the file no longer has."`
	Yes   bool   `help:"Do not ask."`

	callers []caller.Caller
	run     RunCommand
}

// RunCommand runs another c1cred command in the same process.
type RunCommand func(con *console.Console, eng *engine.Engine, args []string) error

func (*importFileCommand) Help() string {
	return `Shows where secrets and tokens would go, and asks. It keeps your own keys and URLs, and names what the file has dropped.

Example:

	c1cred import file team.toml --setup`
}

func (c *importFileCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	keys := caller.TeamKeysOf(c.callers)
	file, err := c.read(ctx, con, keys)
	if err != nil {
		return err
	}
	plan, err := registry.PlanImport(ctx, file)
	if err != nil {
		return err
	}
	report := &importReport{Console: con, plan: plan, keys: keys, setup: c.Setup, prune: c.Prune}
	report.defaultBefore, _ = profile.Default(con.Host) // there may be none
	if err := report.preview(); err != nil {
		return err
	}
	if report.hasWork() {
		if err := c.confirm(con); err != nil {
			return err
		}
	}
	// The undos come first, since they need the profiles and the addresses that pruning removes.
	if failed := c.runAll(con, eng, report.undoCommands()); failed != nil {
		return fault.New(failed.Code, "nothing was imported, because a setup could not be undone")
	}
	if err := registry.Import(ctx, plan, c.Prune); err != nil {
		return err
	}
	failed := c.runAll(con, eng, report.setupCommands())
	if report.prunes() {
		warnOfFindings(con, caller.Orphans(ctx, con.Host, file.Profiles[0].Name, c.callers))
	}
	report.conclude()
	if failed != nil {
		return fault.New(failed.Code, "the profiles are imported, but not every setup works").
			WithHint("mend what is named above, and run this again")
	}
	return nil
}

// runAll goes on past a failure, and returns the last one or nil.
func (c *importFileCommand) runAll(con *console.Console, eng *engine.Engine, commands [][]string) (failed *fault.Error) {
	for _, args := range commands {
		con.PrintErrf("%s", caller.CommandLine(args))
		if err := c.run(con, eng, args); err != nil {
			failed = fault.From(err)
			con.LogError(failed)
		}
	}
	return failed
}

func (c *importFileCommand) read(ctx context.Context, con *console.Console, keys caller.TeamKeys) (enroll.TeamFile, error) {
	file := enroll.TeamFile{Prune: c.Prune, InPlace: map[string][]profile.Setup{}}
	data, err := c.content(con)
	if err != nil {
		return file, c.unreadable(err)
	}
	if file.Profiles, err = profile.ParseTeam(c.Path, data, keys.ForParsing()); err != nil {
		return file, err
	}
	survey := caller.NewSurvey(ctx, con.Host, c.callers)
	for name, setups := range survey.Setups() {
		file.InPlace[name] = setups.All
	}
	for _, unread := range survey.Unread {
		file.UnreadCallers = append(file.UnreadCallers, unread.Caller)
	}
	if c.isPipe() {
		return file, nil
	}
	file.Path, err = filepath.Abs(c.Path)
	return file, err
}

func (c *importFileCommand) content(con *console.Console) ([]byte, error) {
	if c.Path == "-" {
		return text.ReadAll(con.Stdin)
	}
	file, err := os.Open(c.Path) // it may be a shell's pipe
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return text.ReadAll(file)
}

// isPipe reports a path that says nothing about which file this is.
func (c *importFileCommand) isPipe() bool {
	info, err := os.Stat(c.Path)
	return c.Path == "-" || strings.HasPrefix(c.Path, "/dev/") || err != nil || !info.Mode().IsRegular()
}

func (c *importFileCommand) unreadable(err error) error {
	failure := fault.New(fault.Invalid, "cannot read %s: %w", c.Path, files.Reason(err))
	if strings.Contains(c.Path, "://") {
		return failure.WithHint("download the file first, and give its path")
	}
	return failure
}

func (c *importFileCommand) confirm(con *console.Console) error {
	if c.Yes {
		return nil
	}
	tty := con.Host.Terminal()
	if tty == nil {
		return fault.New(fault.Invalid, "nothing was imported, because c1cred cannot ask for confirmation here").
			WithHint("if the above is right, run this again with --yes")
	}
	yes, err := tty.Confirm("Import this?")
	if err == nil && !yes {
		con.PrintErrf("Nothing was imported.")
		return fault.ExitFor(fault.Internal)
	}
	return err
}
