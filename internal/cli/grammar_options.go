package cli

import (
	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/profile"
)

// The grammar knows no command by name. A command that needs more than kong's
// tags can say implements one of the interfaces in this file.

// editor is a command that changes a profile. Its flags for keys come from the table of keys.
type editor interface {
	// Patch is what those flags fill in.
	Patch() *profile.Patch
	// KeyFlag returns false for a key that has no flag in this command.
	KeyFlag(*profile.Key) (profile.KeyFlag, bool)
}

// launcher is a command whose line ends in "-- PROGRAM", which kong does not see.
type launcher interface {
	SetProgram(words []string)
}

// profileDefaulter is a command whose first argument, the profile, may be left out though
// others follow. For a command with subcommands, that holds for each of them.
type profileDefaulter interface {
	DefaultsProfile()
}

// mainFlagger is a command with so many flags that --help shows only the main ones.
type mainFlagger interface {
	MainFlags() []string
}

// extraArgumentExplainer words its own error for an argument too many.
type extraArgumentExplainer interface {
	ExtraArgument() error
}

// subcommandHinter knows what people mean by some words that are not among its subcommands.
type subcommandHinter interface {
	// SubcommandHint returns "" for any other word.
	SubcommandHint(word string) string
}

// grammarChooser is a command that takes another grammar for some lines.
type grammarChooser interface {
	GrammarFor(args []string) caller.Grammar
}

// silencer is a command that may have to keep stderr empty.
type silencer interface {
	Silent() bool
}

// commandAs returns the node's command, if that implements T.
func commandAs[T any](node *kong.Node) (command T, ok bool) {
	if node == nil || !node.Target.CanAddr() {
		return command, false
	}
	command, ok = node.Target.Addr().Interface().(T)
	return command, ok
}
