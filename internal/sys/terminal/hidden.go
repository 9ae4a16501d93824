package terminal

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/c1cred/c1cred/internal/text"
)

// A paste is over when no key follows within pasteGap. One that is plainly
// unfinished gets longer, as ssh and remote desktops deliver it in bursts.
const (
	pasteGap      = 50 * time.Millisecond
	unfinishedGap = 3 * time.Second
)

// Passphrase asks for one hidden line.
func (t *Terminal) Passphrase(prompt string) (string, error) { return t.hidden(prompt, false) }

// Await takes one hidden line of any length, unless ctx ends first.
func (t Terminal) Await(ctx context.Context) (string, error) {
	t.stopped = ctx.Err
	return t.hidden("", false)
}

// Secret asks for a hidden value. It takes all lines of a paste, so that the
// rest of a key does not reach the shell and its history.
func (t *Terminal) Secret(prompt string) (string, error) {
	value, err := t.hidden(prompt, true)
	return withoutKeyCodes(value), err
}

// withoutKeyCodes drops what an arrow key sends, and the marks around a paste.
func withoutKeyCodes(value string) string {
	parts := strings.Split(value, "\x1b")
	for i, part := range parts[1:] {
		if code := strings.TrimLeft(part[min(1, len(part)):], "0123456789;"); code != "" && (part[0] == '[' || part[0] == 'O') {
			parts[i+1] = code[1:]
		}
	}
	return strings.Join(parts, "")
}

// hidden edits the line itself: the kernel's line mode cuts long input, and
// Ctrl-C there would leave the echo off.
func (t *Terminal) hidden(prompt string, wholePaste bool) (string, error) {
	fd := int(t.In.Fd())
	state, err := term.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	fmt.Fprint(t.Out, prompt)
	value, err := t.edit(wholePaste)
	if wholePaste || err != nil || unfinished(value) {
		t.discardPaste()
	}
	_ = term.Restore(fd, state)
	if prompt != "" {
		fmt.Fprintln(t.Out)
	}
	return string(value), err
}

func (t *Terminal) edit(wholePaste bool) ([]byte, error) {
	const (
		ctrlC = 3
		ctrlD = 4
		ctrlU = 21
		del   = 127
	)
	var value []byte
	var previous byte
	for entered := false; len(value) <= text.Limit; {
		if entered && !t.pasteGoesOn(value) {
			return value, nil
		}
		key, err := t.key()
		if err != nil {
			return nil, err
		}
		switch key {
		case ctrlC:
			return nil, ErrInterrupted
		case ctrlD:
			return value, nil
		case ctrlU:
			value = value[:0]
		case del, '\b':
			_, size := utf8.DecodeLastRune(value)
			value = value[:len(value)-size]
		case '\r', '\n':
			if !wholePaste {
				return value, nil
			}
			entered = true
			if key == '\r' || previous != '\r' {
				value = append(value, '\n')
			}
		default:
			value = append(value, key)
		}
		previous = key
	}
	return nil, text.ErrTooLarge
}

func (t *Terminal) pasteGoesOn(value []byte) bool {
	return t.pending(pasteGap) || (unfinished(value) && t.pending(unfinishedGap))
}

// unfinished reports whether value opens a PEM block or a JSON object that it does not close.
func unfinished(value []byte) bool {
	value = bytes.TrimSpace(value)
	if firstLine, _, _ := bytes.Cut(value, []byte("\n")); string(firstLine) == "{" || bytes.HasPrefix(value, []byte(`{"`)) {
		return !json.Valid(value)
	}
	return bytes.Count(value, []byte("-----BEGIN ")) > bytes.Count(value, []byte("-----END "))
}

// discardPaste drops what is still arriving, which the shell would run.
func (t *Terminal) discardPaste() {
	fd := int(t.In.Fd())
	state, err := term.MakeRaw(fd)
	if err != nil {
		return
	}
	for err == nil && t.pending(pasteGap) {
		_, err = t.key()
	}
	t.flush()
	_ = term.Restore(fd, state)
}
