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

// synopsis is a command's usage line. kong does not know of a launcher's "--", since parse cuts the line there.
func synopsis(command *kong.Node) string {
	if _, ok := commandAs[launcher](command); ok {
		return command.Name + " [<profile>] [flags] -- <command> ..."
	}
	if mayImplyProfile(command) {
		return strings.Replace(command.Summary(), "<profile>", "[<profile>]", 1)
	}
	return command.Summary()
}

// helpPrinter prints what fits a screen, unless whole is set.
func helpPrinter(whole bool) kong.HelpPrinter {
	return func(options kong.HelpOptions, ctx *kong.Context) error {
		command := ctx.Selected()
		footer := ""
		if command == nil {
			fmt.Fprintf(ctx.Stdout, "Example:\n  %s\n\n", strings.ReplaceAll(firstSteps, "\n", "\n  "))
			footer = hideProgramCommands(ctx.Model.Node, whole)
		} else {
			fmt.Fprintln(ctx.Stdout, "Usage: c1cred", synopsis(command))
			options.NoAppSummary = true
			command.Group = nil // or its subcommands would stand under its heading
			footer = hideMinorFlags(command, whole)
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

// hideProgramCommands drops the commands that only programs run, and returns the line that points to them.
func hideProgramCommands(root *kong.Node, whole bool) (footer string) {
	// kong would print an empty heading for the hidden commands.
	root.Children = slices.DeleteFunc(root.Children, func(n *kong.Node) bool { return n.Hidden || (!whole && n.Group.Title == forPrograms) })
	if whole {
		return ""
	}
	return `"c1cred help" adds --debug, and the commands that programs run, such as git.` + "\n"
}

// hideMinorFlags leaves only the main flags of a [mainFlagger], and returns the line that points to the others.
func hideMinorFlags(command *kong.Node, whole bool) (footer string) {
	c, hasMany := commandAs[mainFlagger](command)
	if whole || !hasMany {
		return ""
	}
	hidden := 0
	for _, flag := range command.Flags {
		flag.Group = nil
		if !flag.Hidden && !slices.Contains(c.MainFlags(), flag.Name) {
			flag.Hidden = true
			hidden++
		}
	}
	return fmt.Sprintf("\nFor %d more flags, run: c1cred help %s\n", hidden, command.Name)
}
