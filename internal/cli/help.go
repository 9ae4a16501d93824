package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

const description = "Keeps a long-lived key in the OS keychain, and gives programs short-lived tokens."

// firstSteps opens the help, and is the man page's example.
const firstSteps = `c1cred add work                       # keep a credential in the keychain
c1cred api apps --paginate            # call the API with it
c1cred exec work -- terraform plan    # hand a token to a program`

// leadingFlags are all that --help shows of a command with many. c1cred help COMMAND shows the rest too.
var leadingFlags = map[string]string{
	"add":   "client-id issuer url keychain secret-env ca-file force no-verify",
	"set":   "unset url scope username ca-file timeout min-ttl",
	"login": "profile oauth-client-id expires role issuer client-id device",
}

// synopsis is a command's usage line. kong does not know of exec's "--", since parse cuts the line there.
func synopsis(command *kong.Node) string {
	if command.Name == "exec" {
		return "exec [<profile>] [flags] -- <command> ..."
	}
	if mayImplyProfile(command) {
		return strings.Replace(command.Summary(), "<profile>", "[<profile>]", 1)
	}
	return command.Summary()
}

// helpPrinter prints what fits a screen, unless whole is set.
func helpPrinter(whole bool) kong.HelpPrinter {
	return func(options kong.HelpOptions, ctx *kong.Context) error {
		command, footer := ctx.Selected(), ""
		if command == nil {
			fmt.Fprintf(ctx.Stdout, "Example:\n  %s\n\n", strings.ReplaceAll(firstSteps, "\n", "\n  "))
			footer = leadCommands(ctx.Model.Node, whole)
		} else {
			fmt.Fprintln(ctx.Stdout, "Usage: c1cred", synopsis(command))
			options.NoAppSummary = true
			command.Group = nil // or its subcommands would stand under its heading
			footer = leadFlags(command, whole)
		}
		for _, flag := range ctx.Model.Flags {
			flag.Hidden = flag.Hidden || !whole
		}
		if err := kong.DefaultHelpPrinter(options, ctx); err != nil {
			return err
		}
		_, err := io.WriteString(ctx.Stdout, footer)
		return err
	}
}

// leadCommands drops the commands that only programs run, and returns the line that points to them.
func leadCommands(root *kong.Node, whole bool) (footer string) {
	// kong would print an empty heading for the hidden commands.
	root.Children = slices.DeleteFunc(root.Children, func(n *kong.Node) bool { return n.Hidden || !whole && n.Group.Title == forPrograms })
	if whole {
		return ""
	}
	return `"c1cred help" adds --debug, and the commands that programs run, such as mcp.` + "\n"
}

// leadFlags hides all but a command's leading flags, and returns the line that points to the others.
func leadFlags(command *kong.Node, whole bool) (footer string) {
	leading, more := strings.Fields(leadingFlags[command.Path()]), 0
	if whole || len(leading) == 0 {
		return ""
	}
	for _, flag := range command.Flags {
		if flag.Group = nil; !flag.Hidden && !slices.Contains(leading, flag.Name) {
			flag.Hidden, more = true, more+1
		}
	}
	return fmt.Sprintf("\nFor %d more flags, run: c1cred help %s\n", more, command.Name)
}
