// Package cli is the c1cred command: its grammar, its help and its exit statuses.
// The commands for people and scripts are in the folders below, by job. Those for
// programs are in package caller's folders.
package cli

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	_ "github.com/c1cred/c1cred/internal/sys/bigstack" // for a quicker start
	"github.com/c1cred/c1cred/internal/sys/terminal"
)

// Run runs one command and returns its exit status.
func Run(p caller.Process) int {
	s, args := caller.NewSession(p), arguments(p.Args)
	command, _ := find(commandName(args))
	err := run(s, command, args)
	s.Engine.Close()
	if exit, ok := errors.AsType[caller.Exit](err); ok || err == nil {
		return int(exit)
	}
	if errors.Is(err, terminal.ErrInterrupted) {
		return int(caller.Interrupted)
	}
	failure := fault.From(err)
	if command.Fail != nil {
		command.Fail(s, failure)
	} else {
		s.Report(failure)
	}
	return int(caller.ExitFor(failure.Code))
}

func run(s *caller.Session, command caller.Command, args []string) error {
	if command.Quick != nil && args[0] == command.Name && !slices.ContainsFunc(args, isBlank) && !hasEmptyHome(s) {
		if runner := command.Quick(args[1:]); runner != nil {
			return runner.Run(context.Background(), s)
		}
	}
	runner, err := parse(s, args)
	if err != nil {
		return err
	}
	return runner.Run(context.Background(), s)
}

// runNested runs a command on behalf of another.
func runNested(s *caller.Session, args []string) error { return run(s, caller.Command{}, args) }

// arguments drops the program's name, or turns it into a command if it is a caller's link.
func arguments(argv []string) []string {
	if len(argv) == 0 {
		return nil
	}
	program := strings.TrimSuffix(strings.ToLower(filepath.Base(argv[0])), ".exe")
	for _, c := range callers() {
		for _, command := range c.Commands {
			if command.Link == program {
				return append([]string{command.Name}, argv[1:]...)
			}
		}
	}
	return argv[1:]
}

// commandName is the first argument that is neither a flag nor the value of one.
func commandName(args []string) string {
	for i, arg := range args {
		if !caller.IsFlag(arg) && (i == 0 || !caller.IsProfileFlag(args[i-1])) {
			return arg
		}
	}
	return ""
}
