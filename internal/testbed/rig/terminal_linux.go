package rig

import (
	"io"
	"os"
	"strings"
	"syscall"

	"github.com/creack/pty"
)

// Terminal is c1cred running at a pseudo-terminal. Its stdout and stderr go elsewhere.
type Terminal struct {
	Keyboard *os.File
	// Screen is the file with all that the terminal has shown.
	Screen string
	// Wait waits for c1cred to end.
	Wait func() Result

	h *Home
	// seen is the length of the screen up to the last prompt that was answered.
	seen int
}

// AtTerminal runs c1cred with the terminal as stdin, or with input if there is some.
func AtTerminal(h *Home, input string, args ...string) *Terminal {
	h.T.Helper()
	keyboard, device, err := pty.Open()
	Must(h.T, err)
	screen, err := os.CreateTemp(h.Dir, "screen") // so the rig searches it for secrets
	Must(h.T, err)
	h.T.Cleanup(func() {
		_ = device.Close()
		_ = keyboard.Close()
		_ = screen.Close()
	})
	go func() { _, _ = io.Copy(screen, keyboard) }()
	cmd := h.Command("c1cred", args...)
	cmd.Stdin = device
	cmd.ExtraFiles = []*os.File{device}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 3}
	if input != "" {
		cmd.Stdin = strings.NewReader(input)
	}
	return &Terminal{Keyboard: keyboard, Screen: screen.Name(), Wait: h.Start(cmd), h: h}
}

// Answer waits for a prompt, and types keys.
func (term *Terminal) Answer(prompt, keys string) *Terminal {
	term.h.T.Helper()
	Await(term.h.T, prompt, func() bool {
		before, _, found := strings.Cut(term.h.Read(term.Screen)[term.seen:], prompt)
		if found {
			term.seen += len(before) + len(prompt)
		}
		return found
	})
	_, err := term.Keyboard.WriteString(keys)
	Must(term.h.T, err)
	return term
}
