package cli

import (
	"cmp"
	"errors"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

const description = "Keeps a ConductorOne key in the OS keychain, and gives programs a cached or freshly minted short-lived token."

type globalFlags struct {
	Debug   bool `help:"Explain each decision on stderr. C1CRED_DEBUG=1 does the same."`
	Version bool `help:"Print the version."`
}

// entry is a top-level command. Those without a group are hidden, and not part of the contract.
type entry struct {
	name, group, help string
	grammar           any // a kong struct: a command, or a set of them
}

func entries() []entry {
	const people, scripts, programs = "For people:", "For scripts:", "For programs:"
	return []entry{
		{"add", people, "Create a profile, and store its secret.", &addCommand{}},
		{"login", people, "Sign in with the browser, and store a new personal credential.", &loginCommand{}},
		{"import", people, "Move another tool's secrets into the keychain.", &importCommands{}},
		{"list", people, "Show the profiles.", &listCommand{}},
		{"remove", people, "Delete a profile, its secret and its tokens.", &removeCommand{}},
		{"clear", people, "Drop cached tokens.", &clearCommand{}},
		{"setup", people, "Make git, docker, kubectl, AWS or Bazel use a profile.", &setupCommands{}},
		{"doctor", people, "Check a profile from end to end.", &doctorCommand{}},
		{"completion", people, "Print a shell's completion script.", &completionCommand{}},
		{"token", scripts, "Print a token.", &tokenCommand{}},
		{"exec", scripts, "Run a program with a token in its environment.", &execCommand{}},
		{"api", scripts, "Call the tenant's API.", &apiCommand{}},
		{"get", programs, "Answer a JSON request for a token. Bazel runs this too.", &getCommand{}},
		{"store", programs, "Create a profile from a JSON request.", &storeCommand{}},
		{"erase", programs, "Drop a cached token on a JSON request.", &eraseCommand{}},
		{"git", programs, "Act as git's credential helper.", &gitCommand{}},
		{"docker", programs, "Act as the credential helper of docker, podman, skopeo and crane.", &dockerCommand{}},
		{"kubectl", programs, "Act as kubectl's exec plugin.", &kubectlCommand{}},
		{"aws", programs, "Act as AWS's credential_process.", &awsCommand{}},
		{"__man", "", "", &manCommand{}},
	}
}

// grammar builds the parser for some of the commands.
func (a *app) grammar(flags *globalFlags, commands []entry, more ...kong.Option) (*kong.Kong, error) {
	options := append([]kong.Option{
		kong.Name("c1cred"), kong.Description(description), kong.Writers(a.Stdout, a.Stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true, FlagsLast: true, WrapUpperBound: 100}),
	}, more...)
	for _, e := range commands {
		var tags []string
		if e.group == "" {
			tags = append(tags, "hidden")
		}
		options = append(options, kong.DynamicCommand(e.name, e.help, e.group, e.grammar, tags...))
	}
	return kong.New(flags, options...)
}

// parse builds the grammar of the one command that args name. Help and the
// version are printed here, and come back as status 0.
func (a *app) parse(args []string) (command, error) {
	switch {
	case len(args) == 0:
		args = []string{"--help"}
	case args[0] == "help":
		args = append(slices.Clone(args[1:]), "--help")
	case args[0] == "__complete":
		return &completeCommand{words: args[1:]}, nil
	}
	name, commands := commandName(args), entries()
	var program []string
	if i := slices.Index(args, "--"); i >= 0 && name == "exec" {
		args, program = args[:i], args[i+1:]
	}
	if slices.Contains(args, "--version") {
		return nil, errors.Join(a.print("c1cred "+a.version()+"\n"), status(0))
	}
	if i := slices.IndexFunc(commands, func(e entry) bool { return e.name == name }); i >= 0 {
		commands = commands[i : i+1]
	} else if name != "" {
		return nil, unknownCommand(name, commands)
	}

	var flags globalFlags
	var helped bool
	parser, err := a.grammar(&flags, commands, kong.Exit(func(int) { helped = true }))
	if err != nil {
		return nil, err
	}
	parsed, err := parser.Parse(args)
	switch {
	case helped:
		return nil, status(0)
	case err != nil:
		return nil, usageError(name, err)
	case flags.Debug:
		a.debug()
	}
	cmd, ok := parsed.Selected().Target.Addr().Interface().(command)
	if !ok {
		return nil, usageError(name, errors.New("the command is incomplete"))
	}
	if exec, ok := cmd.(*execCommand); ok {
		exec.program = program
	}
	return cmd, nil
}

func unknownCommand(name string, commands []entry) error {
	var names []string
	for _, e := range commands {
		if e.group != "" {
			names = append(names, e.name)
		}
	}
	err := fault.New(fault.Invalid, "unknown command %q", text.Excerpt(name))
	habits := map[string]string{"ls": "list", "rm": "remove", "delete": "remove", "logout": "remove", "run": "exec", "version": "--version"}
	if closest := cmp.Or(habits[name], text.Closest(name, names)); closest != "" {
		return err.WithHint("did you mean %s?", closest)
	}
	return err.WithHint("see: c1cred --help")
}

// usageError never repeats an argument of add, which may be the secret.
func usageError(name string, err error) error {
	const how = "the secret is never an argument: give it at the prompt or on stdin"
	switch message := err.Error(); {
	case name == "add" && strings.HasPrefix(message, "unexpected argument"):
		return fault.New(fault.Invalid, "add takes one profile name, and flags").WithHint(how)
	case name == "add" && strings.HasPrefix(message, "unknown flag") && strings.Contains(strings.Split(message, ",")[0], "secret"):
		return fault.New(fault.Invalid, "%s", message).WithHint(how)
	}
	return fault.New(fault.Invalid, "%w", err).WithHint("see: %s", strings.Join(strings.Fields("c1cred "+name+" --help"), " "))
}

func (a *app) version() string {
	version, cgo := a.Version, false
	if info, ok := debug.ReadBuildInfo(); ok {
		if version == "" {
			version = info.Main.Version
		}
		cgo = slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
	}
	if runtime.GOOS == "darwin" && !cgo {
		return version + " (built without cgo, so without the macOS Keychain)"
	}
	return version
}
