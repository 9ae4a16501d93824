package cli

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
)

// A wrong word is either a typo or a habit from another tool. Habits are looked up
// first, since the nearest spelling to one often does something else entirely.

// commandHabit is the hint for a word that other tools have as a command, or "".
func commandHabit(word string) string {
	return habit(word, [][2]string{
		{"ls profiles profile", "did you mean list?"},
		{"rm del delete", "did you mean remove? It deletes a profile and its secret"},
		{"run env shell", "did you mean exec?"},
		{"version", "did you mean --version?"},
		{"status info me", "whoami shows the credential's owner, list shows the profiles and their tokens, and doctor checks that they work"},
		{"logoff signout", "did you mean logout?"},
		{"signin auth authenticate", "login signs in with the browser, and add stores a credential that you have"},
		{"init new create configure", "did you mean add?"},
		{"config edit update unset", "show prints a profile's settings, and set changes them"},
		{"check test verify diagnose debug", "did you mean doctor?"},
		{"refresh renew", "token --refresh gets a new token, and rotate replaces the credential itself"},
		{"revoke", "rotate replaces a credential and revokes the old one, and clear only drops cached tokens; to give a credential up, see: c1cred remove --help"},
		{"use select default", "did you mean switch?"},
		{"curl request call http", "did you mean api?"},
		{"serve server", "proxy adds the token to HTTP requests, and mcp serves an AI client"},
	})
}

// callerHabit is the hint for another name of a program that setup knows, or for one that needs no setup.
func callerHabit(word string) string {
	return habit(word, [][2]string{
		{"k8s kube kubernetes kubeconfig eks", `did you mean "kubectl"?`},
		{"podman registry oci", `did you mean "docker"?`},
		{"github gitlab gh lfs git-lfs", `did you mean "git"?`},
		{"terraform tofu cone", "it needs no setup; run: c1cred exec PROFILE -- " + word},
		{"mcp claude cursor", "an AI client starts c1cred from its own configuration; see: c1cred mcp --help"},
		{"bash zsh fish powershell", "for completion, see: c1cred completion --help"},
	})
}

// habit returns the hint of the row that has word among its words, or "".
func habit(word string, rows [][2]string) string {
	for _, row := range rows {
		if slices.Contains(strings.Fields(row[0]), word) {
			return row[1]
		}
	}
	return ""
}

// flagHabits lists the flags that may do what another tool's flag does.
func flagHabits(flag string) []string {
	return strings.Fields(habit(flag, [][2]string{
		{"-v --verbose", "--debug"}, {"-V", "--version"}, {"-o --output --json --format", "--format --json"},
		{"-f --force --no-cache", "--force --refresh"}, {"--all", "--paginate"}, {"--body --input", "--data"},
	}))
}

func unknownCommand(s *caller.Session, word string, root *kong.Node) error {
	err := fault.New(fault.Invalid, "unknown command %q", text.Excerpt(word))
	if habit := commandHabit(strings.ToLower(word)); habit != "" {
		return err.WithHint("%s", habit)
	}
	if slices.Contains(profile.Names(s.Host), word) {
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
func usageError(s *caller.Session, command *kong.Node, err error) error {
	message, _, _ := strings.Cut(err.Error(), ", did you mean")
	if flag, ok := strings.CutPrefix(message, "unknown flag "); ok {
		return unknownFlag(command, flag)
	}
	word, unexpected := strings.CutPrefix(message, "unexpected argument ")
	switch {
	case unexpected && !command.Leaf():
		return unknownSubcommand(s, command, word)
	case unexpected && command.Name == "add": // the argument may be the secret, so it is not repeated
		return fault.New(fault.Invalid, "add takes one profile name, and flags").WithHint(secretIsNoArgument)
	case unexpected && command.Name == "set":
		return fault.New(fault.Invalid, "set takes one profile name, and flags").WithHint("each key is a flag, as in: c1cred set work --timeout 1m")
	case unexpected && command.Name == "api":
		return fault.New(fault.Invalid, "api takes one path").WithHint("the profile and the method are flags, as in: c1cred api -p work -X POST PATH")
	case unexpected && command.Name == "unlock":
		return fault.New(fault.Invalid, "unlock takes only flags").WithHint("it asks for the passphrase, and serves every profile, as in: c1cred unlock --for 2h")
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

const secretIsNoArgument = "the secret is never an argument: give it to add at the prompt or on stdin"

func seeHelp(command *kong.Node) string { return "see: " + command.FullPath() + " --help" }

func unknownFlag(command *kong.Node, flag string) error {
	err := fault.New(fault.Invalid, "unknown flag %s", text.Excerpt(flag))
	var flags []string
	for _, known := range slices.Concat(command.AllFlags(true)...) {
		flags = append(flags, "--"+known.Name)
	}
	if strings.HasSuffix(flag, "secret") && slices.Contains(flags, "--secret-env") {
		return err.WithHint(secretIsNoArgument)
	}
	if guess := guessFlag(flag, flags); guess != "" {
		return err.WithHint("did you mean %q?", guess)
	}
	return err.WithHint("%s", seeHelp(command))
}

func guessFlag(typed string, flags []string) string {
	for _, flag := range flagHabits(typed) {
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
		if names = append(names, flag[len("--"):]); strings.HasPrefix(flag, typed) {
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

func unknownSubcommand(s *caller.Session, parent *kong.Node, word string) error {
	choices := childNames(parent)
	err := fault.New(fault.Invalid, "%s knows %s, but not %q", parent.Path(), strings.Join(choices, ", "), text.Excerpt(word))
	if habit := callerHabit(strings.ToLower(word)); habit != "" && parent.Name == "setup" {
		return err.WithHint("%s", habit)
	}
	if slices.Contains(profile.Names(s.Host), word) && profileField(parent.Children[0]) != nil {
		return err.WithHint("the profile comes second, as in: %s %s", parent.Children[0].FullPath(), word)
	}
	if closest := text.Closest(word, choices); closest != "" {
		return err.WithHint("did you mean %q?", closest)
	}
	return err.WithHint("%s", seeHelp(parent))
}

// beginsProgram reports an exec line with a word after the profile. Without "--",
// the program's own --help or --version would be taken for ours.
func beginsProgram(parser *kong.Kong, args []string) bool {
	trace, err := kong.Trace(parser, args)
	return err == nil && slices.ContainsFunc(trace.Path, func(step *kong.Path) bool {
		return step.Positional != nil && step.Positional.Position > 0
	})
}

func missingSeparator() error {
	return fault.New(fault.Invalid, "the program must follow --, so that its flags are not taken for c1cred's").
		WithHint("run: c1cred exec [PROFILE] -- PROGRAM [ARGUMENT...]")
}
