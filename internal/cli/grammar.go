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
	"github.com/c1cred/c1cred/internal/cli/execcmd"
	"github.com/c1cred/c1cred/internal/fault"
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
func grammar(s *caller.Session, flags *globalFlags, groups []group, more ...kong.Option) (*kong.Kong, error) {
	options := append([]kong.Option{
		kong.Name("c1cred"), kong.Description(description), kong.Writers(s.Stdout, s.Stderr),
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
func parse(s *caller.Session, args []string) (caller.Runner, error) {
	wholeHelp := len(args) > 0 && args[0] == "help"
	switch {
	case len(args) == 0:
		args = []string{"--help"}
	case wholeHelp:
		args = append(slices.Clone(args[1:]), "--help")
	case args[0] == "__complete" || args[0] == "__describe":
		parser, err := grammar(s, &globalFlags{}, commands())
		if err != nil {
			return nil, err
		}
		return &completion.Candidates{Grammar: parser.Model.Node, Words: args[1:], Describe: args[0] == "__describe"}, nil
	}
	name, groups := commandName(args), commands()
	var program []string
	if i := slices.Index(args, "--"); i >= 0 && name == "exec" {
		args, program = args[:i], args[i+1:]
	}
	command, title := find(name)
	if name == "setup" && slices.Contains(args, "--all") { // it has no subcommand
		command.Grammar = &undoAll{}
	}
	if command.Name != "" {
		groups = []group{{title, []caller.Command{command}}}
	}

	var flags globalFlags
	var helped bool
	parser, err := grammar(s, &flags, groups, kong.Help(helpPrinter(wholeHelp)), kong.Exit(func(int) { helped = true }))
	switch {
	case err != nil:
		return nil, err
	case name == "exec" && program == nil && beginsProgram(parser, args):
		return nil, missingSeparator()
	case slices.Contains(args, "--version"):
		return nil, errors.Join(s.Print("c1cred "+s.Version()+"\n"), caller.Exit(0))
	case name != "" && command.Name == "":
		return nil, unknownCommand(s, name, parser.Model.Node)
	}
	parsed, err := parseWithProfile(s, parser, &flags, args)
	switch {
	case helped:
		return nil, caller.Exit(0)
	case errors.As(err, new(*fault.Error)):
		return nil, err
	case err != nil && name == "exec" && program == nil:
		return nil, missingSeparator()
	case err != nil:
		return nil, usageError(s, reached(parser), err)
	case flags.Debug:
		s.Debug()
	}
	cmd, ok := parsed.Selected().Target.Addr().Interface().(caller.Runner)
	if !ok {
		return nil, usageError(s, parsed.Selected(), errors.New("the command is incomplete"))
	}
	if c, ok := cmd.(interface{ Silent() bool }); ok && c.Silent() && !flags.Debug {
		s.Stderr = io.Discard
	}
	reviewValues(s, parsed, cmd)
	if exec, ok := cmd.(*execcmd.Command); ok {
		exec.SetProgram(program)
	}
	return cmd, nil
}
