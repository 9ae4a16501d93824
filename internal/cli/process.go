package cli

import (
	"io"
	"time"

	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Process is all that a run knows of the outside.
type Process struct {
	// Args begins with the program's name.
	Args, Env      []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Release is the version that a release build sets.
	Release string
}

// newConsole returns the console of a run. It may prompt, and it warns on stderr.
func newConsole(p Process) *console.Console {
	con := &console.Console{Stdin: p.Stdin, Stdout: p.Stdout, Stderr: p.Stderr}
	if len(p.Args) > 0 {
		con.Program = p.Args[0]
	}
	con.Host = host.New(host.Config{
		Env:         p.Env,
		Interactive: true,
		Dialogs:     true,
		Warn:        func(message string) { con.Logf("warning: %s", message) },
	})
	con.Host.Release = p.Release
	con.Host.Event = func(message string) { con.Logf("%s %s", time.Now().UTC().Format(time.RFC3339), message) }
	con.Host.Guard.CatchSignals(func(message string) { con.Logf("%s", message) })
	if con.Host.Enabled("C1CRED_DEBUG") {
		enableDebug(con)
	}
	return con
}

// enableDebug makes the rest of the run explain its decisions on stderr.
func enableDebug(con *console.Console) {
	con.Host.SetDebug(func(message string) { con.Logf("debug: %s", message) })
}
