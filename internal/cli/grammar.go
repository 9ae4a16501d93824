package cli

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/cli/completion"
	"github.com/c1cred/c1cred/internal/cli/execcmd"
	"github.com/c1cred/c1cred/internal/text"
)

const description = "Keeps a ConductorOne key in the OS keychain, and gives programs a cached or freshly minted short-lived token."

type globalFlags struct {
	Debug   bool `help:"Explain each decision on stderr."`
	Version bool `help:"Print the version."`
	// Profile is shown only with the commands that take it.
	Profile []string `short:"p" sep:"none" hidden:""`
}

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
		kong.Name("c1cred"), kong.Description(description), kong.Writers(s.Stdout, s.Stderr), kong.Help(printHelp),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true, FlagsLast: true, WrapUpperBound: 100}),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(decodeDuration)), kong.PostBuild(showProfileFlags),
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
	switch {
	case len(args) == 0:
		args = []string{"--help"}
	case args[0] == "help":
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
	if command.Name != "" {
		groups = []group{{title, []caller.Command{command}}}
	}

	var flags globalFlags
	var helped bool
	parser, err := grammar(s, &flags, groups, kong.Exit(func(int) { helped = true }))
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
	parsed, err := parseWithProfile(parser, &flags, args)
	switch {
	case helped:
		return nil, caller.Exit(0)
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

// firstSteps opens the help, and is the man page's example.
const firstSteps = `c1cred add work                       # keep a credential in the keychain
c1cred api apps --paginate            # call the API with it
c1cred exec work -- terraform plan    # hand a token to a program`

// synopsis is a command's usage line. kong does not know of exec's "--", since parse cuts the line there.
func synopsis(command *kong.Node) string {
	if command.Name == "exec" {
		return "exec [<profile>] [flags] -- <command> ..."
	}
	return command.Summary()
}

func printHelp(options kong.HelpOptions, ctx *kong.Context) error {
	if command := ctx.Selected(); command != nil {
		fmt.Fprintln(ctx.Stdout, "Usage: c1cred", synopsis(command))
		options.NoAppSummary = true
		command.Group = nil // or its subcommands would stand under its heading
	} else {
		fmt.Fprintf(ctx.Stdout, "Example:\n  %s\n\n", strings.ReplaceAll(firstSteps, "\n", "\n  "))
		// kong would print an empty heading for the hidden commands.
		ctx.Model.Children = slices.DeleteFunc(ctx.Model.Children, func(n *kong.Node) bool { return n.Hidden })
	}
	return kong.DefaultHelpPrinter(options, ctx)
}
