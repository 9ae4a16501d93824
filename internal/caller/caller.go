// Package caller describes the programs that run c1cred. Each folder below holds one
// [Caller]: the command that the program runs, its setup, and its check for doctor.
//
// Read caller.go first, and then aws, the shortest caller. Package setup edits their files.
// No caller imports package cli, whose one table lists them.
package caller

import (
	"context"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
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
	// Entries lists all that the program's files send to c1cred, for whatever profile.
	// Beside an error, the list may be incomplete. It needs Team, which names the program.
	Entries func(context.Context, *host.Host) ([]Entry, error)
	// ByURL is the name of its setup subcommand, if that takes an address and the program names no profile.
	ByURL string
	// Team is its key in the setup table of a team's file. It needs Entries.
	Team *TeamKey
}

// Command is one of c1cred's top-level commands.
type Command struct {
	Name, Help string
	// Grammar points to a kong struct: a [Runner], or a set of subcommands.
	Grammar Grammar
	// ParsesLargeFiles marks a command that parses a caller's file several times, and so makes much garbage.
	ParsesLargeFiles bool
	// ConfiguredByHand marks a caller's command that has no setup, so that --help must list it.
	ConfiguredByHand bool
	// AddsOrRemoves marks a command that changes which profiles there are.
	AddsOrRemoves bool
	// Link is a program name that stands for "c1cred NAME".
	Link string
	// Quick recognises the arguments that programs pass, which then do not pay
	// for building the grammar. It returns nil for all others.
	Quick func(args []string) Runner
	// Fail reports a failure in the caller's own form. Nil means [console.Console.LogError].
	Fail func(*console.Console, *fault.Error)
}

// Grammar is a struct that kong reads. Help is the text below its usage line.
type Grammar interface{ Help() string }

// Runner is a parsed command line.
type Runner interface {
	Run(context.Context, *console.Console, *engine.Engine) error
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

// IsProfileFlag reports whether arg is --profile, with its value in the next argument.
func IsProfileFlag(arg string) bool { return arg == "--profile" || arg == "-p" }

// ProfileAndUse makes a [Command.Quick] for "PROFILE [--use TOKEN]".
func ProfileAndUse(build func(name, use string) Runner) func([]string) Runner {
	return func(args []string) Runner {
		switch {
		case len(args) == 0 || IsFlag(args[0]): // left to the grammar
		case len(args) == 1:
			return build(args[0], "")
		case len(args) == 3 && args[1] == "--use":
			return build(args[0], args[2])
		}
		return nil
	}
}

// UseIn returns the value of the last --use among words, or "".
func UseIn(words []string) (use string) {
	for i, word := range words {
		if value, ok := strings.CutPrefix(word, "--use="); ok {
			use = value
		} else if i > 0 && words[i-1] == "--use" {
			use = word
		}
	}
	return use
}

// UseFlag returns the --use among words as one entry of [Entry.Unshared], or nil.
func UseFlag(words []string) []string {
	if use := UseIn(words); use != "" {
		return []string{"--use " + use}
	}
	return nil
}

// WithUse returns words with that --use at their end, in place of any other.
func WithUse(words []string, use string) (changed []string) {
	for i, word := range words {
		if word != "--use" && !strings.HasPrefix(word, "--use=") && (i == 0 || words[i-1] != "--use") {
			changed = append(changed, word)
		}
	}
	return append(changed, "--use", use)
}

// Helper returns the engine's public API, which is all that most callers need.
func Helper(eng *engine.Engine) *helper.Helper { return (*helper.Helper)(eng) }

// EarlyExpiry is the expiry to tell a caller that uses a token until its last moment.
// The margin is inside c1cred's own for renewal, so that the next call gets a new token.
func EarlyExpiry(expires, now time.Time) time.Time {
	margin := min(30*time.Second, expires.Sub(now)/2)
	return expires.Add(-margin).Truncate(time.Second)
}
