// Package console is a command's connection to whoever runs it: its three streams and its [host.Host].
//
// Stdout carries only the reply. Everything for people goes to stderr, and is scrubbed of secrets first.
package console

import (
	"fmt"
	"io"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// Console is the streams and the surroundings of one run.
type Console struct {
	Host *host.Host
	// Program is the name by which c1cred was started.
	Program        string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Print writes the reply to stdout.
func (c *Console) Print(reply string) error {
	_, err := io.WriteString(c.Stdout, reply)
	return err
}

// PrintErrf writes one line to stderr. It removes control characters and whatever looks like a secret.
func (c *Console) PrintErrf(format string, args ...any) {
	fmt.Fprintln(c.Stderr, text.Scrub(fmt.Sprintf(format, args...)))
}

// Logf is [Console.PrintErrf] with the prefix "c1cred:", for a line that another program may be showing.
func (c *Console) Logf(format string, args ...any) {
	c.PrintErrf("c1cred: "+format, args...)
}

// LogError writes a failure and its hint to stderr.
func (c *Console) LogError(e *fault.Error) {
	c.Logf("%s", e.Message)
	if e.Hint != "" {
		c.Logf("hint: %s", e.Hint)
	}
}
