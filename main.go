// Command c1cred keeps a ConductorOne key in the OS keychain, and gives the
// programs that run it a cached or freshly minted short-lived token.
package main

import (
	"os"

	"github.com/c1cred/c1cred/internal/cli"
)

// version is set by the release build. Without it, Go's build information counts.
var version string

func main() {
	os.Exit(cli.Run(cli.Process{
		Args:    os.Args,
		Env:     os.Environ(),
		Stdin:   os.Stdin,
		Stdout:  os.Stdout,
		Stderr:  os.Stderr,
		Release: version,
	}))
}
