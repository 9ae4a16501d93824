package cli

import (
	"errors"
	"io"
	"reflect"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/cli/completion"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

type globalFlags struct {
	Debug   bool `help:"Explain each decision on stderr."`
	Version bool `help:"Print the version."`
	// Profile is shown only with the commands that take it.
	Profile []string `short:"p" sep:"none" hidden:""`
}

var durationType = reflect.TypeFor[time.Duration]()

// decodeDuration reads every flag that is a time.Duration.
func decodeDuration(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("duration")
	if err != nil {
		return err
	}
	d, err := text.ParseDuration(token.String())
	target.SetInt(int64(d))
	return err
}

// grammar builds the parser for some of the commands.
func grammar(con *console.Console, flags *globalFlags, groups []group, more ...kong.Option) (*kong.Kong, error) {
	options := append([]kong.Option{
		kong.Name("c1cred"), kong.Description(description), kong.Writers(con.Stdout, con.Stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true, FlagsLast: true, WrapUpperBound: 100}),
		kong.TypeMapper(durationType, kong.MapperFunc(decodeDuration)),
		kong.PostBuild(addKeyFlags), kong.PostBuild(showProfileFlags),
	}, more...)
	for _, g := range groups {
		var tags []string
		if g.title == "" {
			tags = append(tags, "hidden")
		}
		for _, c := range g.commands {
			options = append(options, kong.DynamicCommand(c.Name, c.Help, g.title, c.Grammar, tags...))
		}
	}
	return kong.New(flags, options...)
}

// parse builds the grammar of the one command that args name. Help and the
// version are printed here, and come back as exit status 0.
func parse(con *console.Console, args []string) (caller.Runner, error) {
	wholeHelp := len(args) > 0 && args[0] == "help"
	switch {
	case len(args) == 0:
		args = []string{"--help"}
	case wholeHelp:
		args = append(slices.Clone(args[1:]), "--help")
	case completion.IsRequest(args[0]):
		return parseCompletion(con, args)
	}
	line := newCommandLine(args)

	var flags globalFlags
	var helped bool
	onExit := func(int) { helped = true }
	parser, err := grammar(con, &flags, line.groups(), kong.Help(helpPrinter(wholeHelp)), kong.Exit(onExit))
	switch {
	case err != nil:
		return nil, err
	case line.lacksProgram() && hasWordAfterProfile(parser, line.args):
		return nil, missingSeparator(line.name)
	case slices.Contains(line.args, "--version"):
		return nil, errors.Join(con.Print("c1cred "+con.Host.LongVersion()+"\n"), fault.Exit(0))
	case line.name != "" && line.command.Name == "":
		return nil, unknownCommand(con, line.name, parser.Model.Node)
	}

	parsed, err := parseWithProfile(con, parser, &flags, line.args)
	switch {
	case helped:
		return nil, fault.Exit(0)
	case errors.As(err, new(*fault.Error)):
		return nil, err
	case err != nil && line.lacksProgram():
		return nil, missingSeparator(line.name)
	case err != nil:
		return nil, usageError(con, reached(parser), err)
	}
	if flags.Debug {
		enableDebug(con)
	}
	cmd, isComplete := commandAs[caller.Runner](parsed.Selected())
	if !isComplete {
		return nil, usageError(con, parsed.Selected(), errors.New("the command is incomplete"))
	}
	if c, ok := cmd.(silencer); ok && c.Silent() && !flags.Debug {
		con.Stderr = io.Discard
	}
	if c, ok := cmd.(launcher); ok {
		c.SetProgram(line.program)
	}
	return cmd, reviewValues(con, parsed, cmd)
}

func parseCompletion(con *console.Console, args []string) (caller.Runner, error) {
	parser, err := grammar(con, &globalFlags{}, commands())
	if err != nil {
		return nil, err
	}
	return completion.NewCandidates(parser.Model.Node, args), nil
}

// commandLine is what is known of the arguments before kong reads them.
type commandLine struct {
	// name is the command as it was typed. command and title are zero if there is no such command.
	name    string
	command caller.Command
	title   string
	// args are for kong. program follows the "--" of a [launcher], and is nil without that.
	args, program []string
}

func newCommandLine(args []string) commandLine {
	line := commandLine{name: commandName(args), args: args}
	line.command, line.title = find(line.name)
	if i := slices.Index(args, "--"); i >= 0 && line.launches() {
		line.args = args[:i]
		line.program = args[i+1:]
	}
	if c, ok := line.command.Grammar.(grammarChooser); ok {
		line.command.Grammar = c.GrammarFor(args)
	}
	return line
}

func (l commandLine) launches() bool {
	_, ok := l.command.Grammar.(launcher)
	return ok
}

func (l commandLine) lacksProgram() bool { return l.launches() && l.program == nil }

// groups has only the named command, since building the grammar of all takes time.
func (l commandLine) groups() []group {
	if l.command.Name == "" {
		return commands()
	}
	return []group{{l.title, []caller.Command{l.command}}}
}
