// Package cli is the c1cred command: its grammar, its help and its exit statuses.
//
// Read commands.go first: it is the one table of commands. [Run] builds the console and the engine,
// and hands them to the command that was named. The commands for people and scripts are in the folders
// below, by job. Those for programs are in package caller's folders.
package cli

import (
	"context"
	"errors"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	_ "github.com/c1cred/c1cred/internal/sys/bigstack" // for a quicker start
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
)

// Run runs one command and returns its exit status.
func Run(p Process) int {
	con := newConsole(p)
	eng := engine.New(con.Host)
	args := arguments(p.Args)
	command, _ := find(commandName(args))
	con.Host.Command = command.Name
	if command.ParsesLargeFiles {
		debug.SetGCPercent(15) // a kubeconfig of megabytes would otherwise take twice the memory
	}

	err := run(con, eng, command, args)
	eng.Close()
	return int(report(con, command, err))
}

// report shows the command's failure, if it has not shown that itself, and returns the exit status.
func report(con *console.Console, command caller.Command, err error) fault.Exit {
	if err == nil {
		return 0
	}
	if exit, isExit := errors.AsType[fault.Exit](err); isExit {
		return exit
	}
	if errors.Is(err, terminal.ErrInterrupted) {
		return fault.Interrupted
	}
	failure := fault.From(err)
	if command.Fail != nil {
		command.Fail(con, failure)
	} else {
		con.LogError(failure)
	}
	return fault.ExitFor(failure.Code)
}

func run(con *console.Console, eng *engine.Engine, command caller.Command, args []string) error {
	runner := parseQuickly(con, command, args)
	if runner == nil {
		var err error
		if runner, err = parse(con, args); err != nil {
			return err
		}
	}
	if command.AddsOrRemoves {
		defer watchDefault(con)()
	}
	return runner.Run(context.Background(), con, eng)
}

// parseQuickly recognises a program's usual command line without building the grammar.
// It returns nil for any other line, and for one that deserves a warning.
func parseQuickly(con *console.Console, command caller.Command, args []string) caller.Runner {
	if command.Quick == nil || args[0] != command.Name {
		return nil
	}
	if slices.ContainsFunc(args, isBlank) || hasEmptyHome(con) {
		return nil
	}
	return command.Quick(args[1:])
}

// runNested runs a command on behalf of another.
func runNested(con *console.Console, eng *engine.Engine, args []string) error {
	return run(con, eng, caller.Command{}, args)
}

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
