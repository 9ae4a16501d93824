package cli

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/cli/profilecmd"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

func unknownCommand(con *console.Console, word string, root *kong.Node) error {
	err := fault.New(fault.Invalid, "unknown command %q", text.Excerpt(word))
	if hint := commandSynonyms.hintFor(strings.ToLower(word)); hint != "" {
		return err.WithHint("%s", hint)
	}
	if slices.Contains(profile.Names(con.Host), word) {
		return err.WithHint("the command comes before the profile, as in: c1cred token %s", word)
	}
	if closest := text.Closest(word, append(childNames(root), "help")); closest != "" {
		return err.WithHint("did you mean %s?", closest)
	}
	return err.WithHint("see: c1cred --help")
}

func childNames(node *kong.Node) (names []string) {
	for _, child := range node.Children {
		if !child.Hidden {
			names = append(names, child.Name)
		}
	}
	return names
}

// reached is the innermost command that the parser got to.
func reached(parser *kong.Kong) *kong.Node {
	node := parser.Model.Node
	for {
		i := slices.IndexFunc(node.Children, func(child *kong.Node) bool { return child.Active })
		if i < 0 {
			return node
		}
		node = node.Children[i]
	}
}

// usageError rewords kong's error. kong's own guesses are dropped: it takes any two edits for a typo, as from k8s to aws.
func usageError(con *console.Console, command *kong.Node, err error) error {
	message, _, _ := strings.Cut(err.Error(), ", did you mean")
	if flag, ok := strings.CutPrefix(message, "unknown flag "); ok {
		return unknownFlag(command, flag)
	}
	word, unexpected := strings.CutPrefix(message, "unexpected argument ")
	explainer, explains := commandAs[extraArgumentExplainer](command)
	switch {
	case unexpected && !command.Leaf():
		return unknownSubcommand(con, command, word)
	case unexpected && explains:
		return explainer.ExtraArgument()
	case strings.HasPrefix(message, `expected "<`): // kong names the last ones, though any may be the one left out
		message = command.Path() + " needs " + requiredArguments(command)
	case strings.HasSuffix(message, "(<EOL>)") || strings.Contains(message, ": missing value"):
		flag, _, _ := strings.Cut(message, ":")
		message = flag + " needs a value"
	}
	return fault.New(fault.Invalid, "%s", message).WithHint("%s", seeHelp(command))
}

func requiredArguments(command *kong.Node) string {
	var required []string
	for _, argument := range command.Positional {
		if argument.Required {
			required = append(required, argument.Summary())
		}
	}
	return strings.Join(required, " ")
}

func seeHelp(command *kong.Node) string { return "see: " + command.FullPath() + " --help" }

func unknownFlag(command *kong.Node, flag string) error {
	err := fault.New(fault.Invalid, "unknown flag %s", text.Excerpt(flag))
	var flags []string
	for _, known := range slices.Concat(command.AllFlags(true)...) {
		flags = append(flags, "--"+known.Name)
	}
	if strings.HasSuffix(flag, "secret") && slices.Contains(flags, "--secret-env") {
		return err.WithHint(profilecmd.SecretIsNoArgument)
	}
	if guess := guessFlag(flag, flags); guess != "" {
		return err.WithHint("did you mean %q?", guess)
	}
	return err.WithHint("%s", seeHelp(command))
}

func guessFlag(typed string, flags []string) string {
	for _, flag := range strings.Fields(flagSynonyms.hintFor(typed)) {
		if slices.Contains(flags, flag) {
			return flag
		}
	}
	// One letter is too little to go by.
	name, long := strings.CutPrefix(typed, "--")
	if !long || len(name) < 2 {
		return ""
	}
	var names, begun []string
	for _, flag := range flags {
		names = append(names, flag[len("--"):])
		if strings.HasPrefix(flag, typed) {
			begun = append(begun, flag)
		}
	}
	if len(begun) == 1 {
		return begun[0]
	}
	if closest := text.Closest(strings.ReplaceAll(name, "_", "-"), names); closest != "" {
		return "--" + closest
	}
	return ""
}

func unknownSubcommand(con *console.Console, parent *kong.Node, word string) error {
	choices := childNames(parent)
	err := fault.New(fault.Invalid, "%s knows %s, but not %q", parent.Path(), strings.Join(choices, ", "), text.Excerpt(word))
	if hinter, ok := commandAs[subcommandHinter](parent); ok {
		if hint := hinter.SubcommandHint(strings.ToLower(word)); hint != "" {
			return err.WithHint("%s", hint)
		}
	}
	if slices.Contains(profile.Names(con.Host), word) && profileField(parent.Children[0]) != nil {
		return err.WithHint("the profile comes second, as in: %s %s", parent.Children[0].FullPath(), word)
	}
	if closest := text.Closest(word, choices); closest != "" {
		return err.WithHint("did you mean %q?", closest)
	}
	return err.WithHint("%s", seeHelp(parent))
}

// hasWordAfterProfile reports a [launcher] that seems to be given a program. Without "--",
// the program's own --help or --version would be taken for ours.
func hasWordAfterProfile(parser *kong.Kong, args []string) bool {
	trace, err := kong.Trace(parser, args)
	return err == nil && slices.ContainsFunc(trace.Path, func(step *kong.Path) bool {
		return step.Positional != nil && step.Positional.Position > 0
	})
}

func missingSeparator(command string) error {
	return fault.New(fault.Invalid, "the program must follow --, so that its flags are not taken for c1cred's").
		WithHint("run: c1cred %s [PROFILE] -- PROGRAM [ARGUMENT...]", command)
}
