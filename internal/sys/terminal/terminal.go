// Package terminal talks to the person at the terminal device. It never uses
// stdin or stdout, which belong to the calling program.
package terminal

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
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
		_ = t.In.Close()
		_ = t.Out.Close() // they may be one file
	}
	return t != nil
}

// Line asks for one visible line, and returns it without the blanks around it.
func (t *Terminal) Line(prompt string) (string, error) {
	read := t.editedLine
	if runtime.GOOS == "windows" { // its console edits the line
		read = t.plainLine
	}
	line, err := read(prompt)
	if errors.Is(err, io.EOF) {
		fmt.Fprintln(t.Out)
		return "", ErrInterrupted
	}
	if unfinished([]byte(line)) { // a key, pasted at the wrong prompt
		t.discardPaste()
	}
	return text.Trim(line), err
}

// editedLine obeys the arrow keys, which the kernel's line mode prints.
func (t *Terminal) editedLine(prompt string) (string, error) {
	fd := int(t.In.Fd())
	state, err := term.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	defer term.Restore(fd, state) //nolint:errcheck // the terminal has gone
	editor := term.NewTerminal(keyboard{t}, prompt)
	if width, height, err := term.GetSize(fd); err == nil && width > 0 {
		_ = editor.SetSize(width, height) // it has nothing to redraw yet
	}
	return editor.ReadLine()
}

// keyboard reads one byte at a time, as [Terminal.key] does.
type keyboard struct{ *Terminal }

func (k keyboard) Read(p []byte) (int, error)  { return k.In.Read(p[:1]) }
func (k keyboard) Write(p []byte) (int, error) { return k.Out.Write(p) }

func (t *Terminal) plainLine(prompt string) (string, error) {
	fmt.Fprint(t.Out, prompt)
	for line := []byte{}; len(line) <= text.Limit; {
		key, err := t.key()
		if err != nil || key == '\n' {
			return string(line), err
		}
		line = append(line, key)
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
