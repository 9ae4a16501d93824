// Package child runs other programs so that they cannot hang us, flood us or
// outlive their deadline. [Output] runs a helper program, and [Supervise] the program of exec.
package child

import (
	"errors"
	"os/exec"
	"time"

	"github.com/c1cred/c1cred/internal/text"
)

// Output runs cmd, which must come from exec.CommandContext, and returns what
// it printed. Unless attended, it is cut off from the terminal, and the end of
// its context also ends whatever it started.
func Output(cmd *exec.Cmd, attended bool, limit int) (stdout, stderr []byte, err error) {
	out := &capped{limit: limit, strict: true}
	diagnostics := &capped{limit: 4096}
	cmd.Stdout = out
	if cmd.Stderr == nil {
		cmd.Stderr = diagnostics
	}
	// An agent that the program leaves running may hold the pipes open.
	cmd.WaitDelay = 500 * time.Millisecond
	err = runContained(cmd, attended)
	switch {
	case out.overflowed:
		err = text.ErrTooLarge
	case errors.Is(err, exec.ErrWaitDelay):
		err = nil
	}
	return out.data, diagnostics.data, err
}

// capped keeps the first limit bytes. Beyond them it fails if strict, and
// otherwise discards.
type capped struct {
	data       []byte
	limit      int
	strict     bool
	overflowed bool
}

func (c *capped) Write(p []byte) (int, error) {
	room := c.limit - len(c.data)
	if len(p) > room && c.strict {
		c.overflowed = true
		return 0, text.ErrTooLarge
	}
	c.data = append(c.data, p[:min(room, len(p))]...)
	return len(p), nil
}
