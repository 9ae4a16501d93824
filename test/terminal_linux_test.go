package test

import (
	"io"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// person sits at a terminal. The program's stdout and stderr go elsewhere.
type person struct {
	h        *rig.Home
	keyboard *os.File
	screen   string
	wait     func() rig.Result
	// seen is the length of the screen up to the last prompt that was answered.
	seen int
}

// atTerminal runs c1cred with the terminal as stdin, or with input if there is some.
func atTerminal(h *rig.Home, input string, args ...string) *person {
	h.T.Helper()
	keyboard, device, err := pty.Open()
	rig.Must(h.T, err)
	screen, err := os.CreateTemp(h.Dir, "screen") // so the rig searches it for secrets
	rig.Must(h.T, err)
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
	return &person{h, keyboard, screen.Name(), h.Start(cmd), 0}
}

func (p *person) answer(prompt, keys string) *person {
	p.h.T.Helper()
	rig.Await(p.h.T, prompt, func() bool {
		before, _, found := strings.Cut(p.h.Read(p.screen)[p.seen:], prompt)
		if found {
			p.seen += len(before) + len(prompt)
		}
		return found
	})
	_, err := p.keyboard.WriteString(keys)
	rig.Must(p.h.T, err)
	return p
}

func TestPromptsUseTheTerminal(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_NO_PROMPT", "GIT_TERMINAL_PROMPT")
	h.Plant("open sesame")
	secret := h.Client.Secret
	add := []string{"add", "work", "--client-id", h.Client.ID, "--ca-file", h.CA, "--url", "https://git.example"}
	atTerminal(h, "", add...).answer("Client secret", secret[:80]+"\r").
		answer("\r\nClient secret", "\x1b[D"+secret[:80]+"\r"+secret[80:]+"\r").
		answer("New passphrase", "open sesame\r").answer("same again", "open sesamy\r").
		answer("differ. Try again.\r\nNew passphrase", "open sesamx\x7fe\r").answer("same again", "open sesame\r").
		wait().Says(0, "Saved")
	h.Run("clear", "work").OK()

	// stdin is the caller's request, and stdout only the reply.
	reply := atTerminal(h, "protocol=https\nhost=git.example\n", "git", "get").answer("Passphrase", "open sesame\r").wait().Silent()
	if !strings.HasPrefix(reply, "username=oauth2\npassword=eyJ") {
		t.Errorf("reply: %s", reply)
	}
	atTerminal(h.With("C1CRED_PROFILE=work"), "", "get").wait().Prints(0, `"cached":true`)

	h.Run("clear", "work").OK()
	p := atTerminal(h, "", "token", "work").answer("Passphrase", "\x03")
	p.wait().Says(130)
	if state, err := unix.IoctlGetTermios(int(p.keyboard.Fd()), unix.TCGETS); err != nil || state.Lflag&unix.ECHO == 0 {
		t.Errorf("Ctrl-C left the echo off: %v", err)
	}

	// These may not prompt, terminal or not.
	atTerminal(h, "git.example", "docker", "get").wait().Prints(4, "cannot prompt")
	atTerminal(h.With("C1CRED_NO_PROMPT=1"), "", "token", "work").wait().Says(4, "c1cred token work")
	atTerminal(h.With("GIT_TERMINAL_PROMPT=0"), "protocol=https\nhost=git.example\n", "git", "get").wait().Prints(4, "quit=1")
	atTerminal(h.With(`KUBERNETES_EXEC_INFO={"apiVersion":"client.authentication.k8s.io/v1","spec":{"interactive":false}}`), "",
		"kubectl", "work").wait().
		Says(4)
}

func TestTypingIsOffTheDeadline(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_NO_PROMPT", "SECRET_FILE="+h.Write("secret", h.Client.Secret))
	h.WriteProfile("work",
		`client_id = "`+h.Client.ID+`"`, `timeout = "3s"`, `secret_command = 'echo Unlock: >&2; read answer; sleep 3.2; cat "$SECRET_FILE"'`)
	if r := atTerminal(h, "", "token", "work").answer("Unlock:", "yes\n").wait(); !h.Tenant.Accepts(r.Silent()) {
		t.Error(r)
	}
}

// A daemon that is frozen stands for one that shows its unlock dialog.
func TestTheKeyringWaitsForAPerson(t *testing.T) {
	h := home(t)
	keyring := h.Keyring()
	h.Add("work", "--no-verify").OK()
	rig.Must(t, keyring.Daemon.Process.Signal(syscall.SIGSTOP))
	attended := atTerminal(h.With("C1CRED_NO_PROMPT", "C1CRED_DEBUG=1"), "", "token", "work")
	rig.Await(t, "its mint", func() bool { return len(h.Files(".pending")) > 0 })
	// One that started later, with nobody there, has given up by the time the person is done.
	h.With("XDG_RUNTIME_DIR").Run("token", "work").Says(4, "did not answer in time")
	rig.Must(t, keyring.Daemon.Process.Signal(syscall.SIGCONT))
	if r := attended.wait(); !h.Tenant.Accepts(r.OK()) {
		t.Error(r)
	}
}

func TestACommandAsksForThePassphraseOnce(t *testing.T) {
	e := newEmployee(t)
	e.With("C1CRED_PASSPHRASE=p").Run(e.loginArgs("--keychain", "file")...).OK()
	e.Set("C1CRED_NO_PROMPT")
	for _, command := range []string{"whoami", "doctor"} {
		e.Run("clear", "work").OK()
		p := atTerminal(e.Home, "", command).answer("Passphrase", "p\r")
		p.wait().OK()
		if strings.Count(e.Read(p.screen), "Passphrase") != 1 {
			t.Errorf("%s: %s", command, e.Read(p.screen))
		}
	}
}
