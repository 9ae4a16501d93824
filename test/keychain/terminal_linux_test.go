package keychain

import (
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestPromptsUseTheTerminal(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_NO_PROMPT", "GIT_TERMINAL_PROMPT")
	h.Plant("open sesame")
	secret := h.Client.Secret
	add := []string{"add", "work", "--client-id", h.Client.ID, "--ca-file", h.CA, "--url", "https://git.example"}
	rig.AtTerminal(h, "", add...).Answer("Client secret", secret[:80]+"\r").
		Answer("\r\nClient secret", "\x1b[D"+secret[:80]+"\r"+secret[80:]+"\r").
		Answer("New passphrase", "open sesame\r").Answer("same again", "open sesamy\r").
		Answer("differ. Try again.\r\nNew passphrase", "open sesamx\x7fe\r").Answer("same again", "open sesame\r").
		Wait().Says(0, "Saved")
	h.Run("clear", "work").OK()

	// stdin is the caller's request, and stdout only the reply.
	reply := rig.AtTerminal(h, "protocol=https\nhost=git.example\n", "git", "get").Answer("Passphrase", "open sesame\r").Wait().Silent()
	if !strings.HasPrefix(reply, "username=oauth2\npassword=eyJ") {
		t.Errorf("reply: %s", reply)
	}
	rig.AtTerminal(h.With("C1CRED_PROFILE=work"), "", "get").Wait().Prints(0, `"cached":true`)

	h.Run("clear", "work").OK()
	p := rig.AtTerminal(h, "", "token", "work").Answer("Passphrase", "\x03")
	p.Wait().Says(130)
	if state, err := unix.IoctlGetTermios(int(p.Keyboard.Fd()), unix.TCGETS); err != nil || state.Lflag&unix.ECHO == 0 {
		t.Errorf("Ctrl-C left the echo off: %v", err)
	}

	// These may not prompt, terminal or not.
	rig.AtTerminal(h, "git.example", "docker", "get").Wait().Warns(1, "cannot prompt").Prints(1, "credentials not found")
	rig.AtTerminal(h.With("C1CRED_NO_PROMPT=1"), "", "token", "work").Wait().Says(4, "c1cred token work")
	rig.AtTerminal(h.With("GIT_TERMINAL_PROMPT=0"), "protocol=https\nhost=git.example\n", "git", "get").Wait().Prints(4, "quit=1")
	rig.AtTerminal(h.With(`KUBERNETES_EXEC_INFO={"apiVersion":"client.authentication.k8s.io/v1","spec":{"interactive":false}}`), "",
		"kubectl", "work").Wait().
		Says(4)
}

func TestTypingIsOffTheDeadline(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_NO_PROMPT", "SECRET_FILE="+h.Write("secret", h.Client.Secret))
	h.WriteProfile("work",
		`client_id = "`+h.Client.ID+`"`, `timeout = "3s"`, `secret_command = 'echo Unlock: >&2; read answer; sleep 3.2; cat "$SECRET_FILE"'`)
	if r := rig.AtTerminal(h, "", "token", "work").Answer("Unlock:", "yes\n").Wait(); !h.Tenant.Accepts(r.Silent()) {
		t.Error(r)
	}
}

// A daemon that is frozen stands for one that shows its unlock dialog.
func TestTheKeyringWaitsForAPerson(t *testing.T) {
	h := rig.NewParallel(t)
	keyring := h.Keyring()
	h.Add("work", "--no-verify").OK()
	rig.Must(t, keyring.Daemon.Process.Signal(syscall.SIGSTOP))
	attended := rig.AtTerminal(h.With("C1CRED_NO_PROMPT", "C1CRED_DEBUG=1"), "", "token", "work")
	rig.Await(t, "its mint", func() bool { return len(h.Files(".pending")) > 0 })
	// One that started later, with nobody there, has given up by the time the person is done.
	h.With("XDG_RUNTIME_DIR").Run("token", "work").Says(4, "did not answer in time")
	rig.Must(t, keyring.Daemon.Process.Signal(syscall.SIGCONT))
	if r := attended.Wait(); !h.Tenant.Accepts(r.OK()) {
		t.Error(r)
	}
}
