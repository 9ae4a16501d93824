// Package terminal talks to the person at the terminal device. It never uses
// stdin or stdout, which belong to the calling program.
package terminal

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/c1cred/c1cred/internal/text"
)

// ErrInterrupted reports Ctrl-C at a prompt, or the end of input at a visible one.
var ErrInterrupted = errors.New("interrupted")

// Terminal is the open terminal device.
type Terminal struct {
	In, Out *os.File
	// stopped, if set, ends the wait for a key.
	stopped func() error
}

// Is reports whether stream, a reader or a writer, is a terminal.
func Is(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Present reports whether [Open] would find a terminal.
func Present() bool {
	t := Open()
	if t != nil {
		_, _ = t.In.Close(), t.Out.Close() // they may be one file
	}
	return t != nil
}

// Line asks for one visible line, and returns it without the blanks around it.
func (t *Terminal) Line(prompt string) (string, error) {
	fmt.Fprint(t.Out, prompt)
	var line []byte
	for len(line) <= text.Limit {
		switch key, err := t.key(); {
		case errors.Is(err, io.EOF):
			fmt.Fprintln(t.Out)
			return "", ErrInterrupted
		case err != nil:
			return "", err
		case key != '\n':
			line = append(line, key)
		default:
			if unfinished(line) { // a key, pasted at the wrong prompt
				t.discardPaste()
			}
			return text.Trim(string(line)), nil
		}
	}
	return "", text.ErrTooLarge
}

// Confirm asks a question until the answer is yes or no. Enter alone means no.
func (t *Terminal) Confirm(question string) (bool, error) {
	for {
		answer, err := t.Line(question + " [y/N] ")
		switch strings.ToLower(answer) {
		case "y", "yes":
			return true, nil
		case "", "n", "no":
			return false, err
		}
	}
}

// key reads one byte, so that what is typed ahead stays for the next reader.
func (t *Terminal) key() (byte, error) {
	for t.stopped != nil && !t.pending(50*time.Millisecond) {
		if err := t.stopped(); err != nil {
			return 0, err
		}
	}
	var key [1]byte
	_, err := io.ReadFull(t.In, key[:])
	return key[0], err
}
