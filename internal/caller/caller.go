// Package caller is what all programs that run c1cred have in common: the
// [Session] that a command runs in, and the [Plan] by which set-up edits their files.
//
// Each folder below holds one [Caller]. None of them imports package cli, whose
// one table lists them.
package caller

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Caller is all that c1cred knows of one program that runs it. Any part may be missing.
type Caller struct {
	// Commands are those that the program runs.
	Commands []Command
	// Setup holds a pointer to a struct whose fields become subcommands of setup.
	Setup kong.Plugins
	// Inspect tells doctor whether the program will really use the profile. It
	// reports nothing if the program was never set up for it.
	Inspect func(context.Context, *host.Host, *profile.Profile) []Finding
}

// Command is one of c1cred's top-level commands.
type Command struct {
	Name, Help string
	// Grammar points to a kong struct: a [Runner], or a set of subcommands.
	Grammar Grammar
	// Link is a program name that stands for "c1cred NAME".
	Link string
	// Quick recognises the arguments that programs pass, which then do not pay
	// for building the grammar. It returns nil for all others.
	Quick func(args []string) Runner
	// Fail reports a failure in the caller's own form. Nil means [Session.Report].
	Fail func(*Session, *fault.Error)
}

// Grammar is a struct that kong reads. Help is the text below its usage line.
type Grammar interface{ Help() string }

// Runner is a parsed command line.
type Runner interface {
	Run(context.Context, *Session) error
}

// IsFlag reports whether a command-line argument is a flag.
func IsFlag(arg string) bool { return strings.HasPrefix(arg, "-") }

// OneWord makes a [Command.Quick] for a command that takes exactly one argument.
func OneWord(build func(word string) Runner) func([]string) Runner {
	return func(args []string) Runner {
		if len(args) != 1 || IsFlag(args[0]) {
			return nil
		}
		return build(args[0])
	}
}

// Exit is an error that ends the process with that status. Its reason has been shown already.
type Exit int

func (e Exit) Error() string { return fmt.Sprintf("exit status %d", int(e)) }

// Interrupted is the status that shells give a command ended by Ctrl-C.
const Interrupted Exit = 130

// ExitFor is the status of that kind of failure.
func ExitFor(code fault.Code) Exit {
	codes := []fault.Code{fault.Internal, fault.Invalid, fault.NotFound, fault.Keychain, fault.Rejected, fault.Unavailable}
	return Exit(max(slices.Index(codes, code), 0) + 1)
}

// IsProfileFlag reports whether arg is --profile, with its value in the next argument.
func IsProfileFlag(arg string) bool { return arg == "--profile" || arg == "-p" }
