package keychain

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestPass(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "pass", "gpg", "gpgconf")
	h.Add("work", "--keychain", "pass", "--no-verify").Says(4, "no password store")

	initPass(h, "open@example.test", "")
	h.Add("work", "--keychain", "pass").OK()
	h.Token("work", "--refresh")
	h.Exec("", "pass", "ls").Prints(0, rig.KeychainItem(h, "work"))

	h.Add("corrupt", "--keychain", "pass", "--no-verify").OK()
	h.Write(".password-store/c1cred/"+rig.KeychainItem(h, "corrupt")+".gpg", "garbage")
	h.Run("token", "corrupt").Says(4, "damaged")
	h.Run("remove", "corrupt").OK()

	initPass(h, "locked@example.test", "unknown to c1cred")
	h.Run("token", "work", "--refresh").Says(4, "locked")

	// The write succeeds, and reading it back does not.
	h.Add("unreadable", "--keychain", "pass", "--no-verify").Says(4, "locked", "nothing was saved")

	h.Run("remove", "work").OK()
	if left := inPass(h); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestPassAsksAtTheTerminal(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "pass", "gpg", "gpgconf", "pinentry-curses")
	initPass(h, "open@example.test", "")
	h.Add("work", "--keychain", "pass", "--url", "https://git.example", "--no-verify").OK()
	initPass(h, "locked@example.test", "gpg sesame")
	h.Set("C1CRED_NO_PROMPT", "GIT_TERMINAL_PROMPT", "TERM=vt100")

	cancelled := rig.AtTerminal(h, "", "token", "work").Answer("Passphrase:", "\t\t\r").Wait().Says(4, "locked", "try again")
	if strings.Contains(cancelled.Stderr, "in a terminal") {
		t.Error(cancelled)
	}
	// stdin is git's, and GPG_TTY is left over from a window that has closed.
	rig.AtTerminal(h.With("GPG_TTY="+h.Path("closed")), "protocol=https\nhost=git.example\n", "git", "get").
		Answer("Passphrase:", "gpg sesame\r").Wait().Prints(0, "password=eyJ")
}

func TestAWriteThatIsNeverAnswered(t *testing.T) {
	for name, c := range map[string]struct {
		removal string
		left    int
	}{"is removed": {":", 0}, "is named if it cannot be removed": {"exit 1", 1}} {
		t.Run(name, func(t *testing.T) {
			h := rig.NewParallel(t)
			rig.Need(t, "pass", "gpg", "gpgconf")
			initPass(h, "open@example.test", "")
			pass, err := exec.LookPath("pass")
			rig.Must(t, err)
			h.Write("bin/pass",
				fmt.Sprintf("#!/bin/sh\ncase $1 in rm) %s;; esac\n%s \"$@\" || exit\ncase $1 in insert) sleep 60;; esac\n", c.removal, pass))
			h.Set("PATH=" + h.Path("bin") + ":" + os.Getenv("PATH"))
			r := h.Add("work", "--keychain", "pass", "--no-verify").Says(4, "did not answer in time")
			left := inPass(h)
			if len(left) != c.left || strings.Contains(r.Stderr, "nothing was saved") != (c.left == 0) {
				t.Fatalf("the store holds %v: %s", left, r)
			}
			for _, path := range left {
				r.Says(4, "may have been stored", strings.TrimSuffix(filepath.Base(path), ".gpg"))
			}
		})
	}
}

// initPass encrypts the home's password store to a new key, whose passphrase the agent does not have.
func initPass(h *rig.Home, user, passphrase string) {
	h.T.Helper()
	h.Set("GNUPGHOME=" + filepath.Dir(h.Write("gnupg/gpg.conf", "no-auto-key-locate\n")))
	h.Write("gnupg/gpg-agent.conf", "s2k-count 65536\npinentry-program /usr/bin/pinentry-curses\n")
	stopAgent := func() { h.Exec("", "gpgconf", "--kill", "all").OK() }
	h.T.Cleanup(stopAgent)
	h.Exec("", "gpg", "--batch", "--passphrase", passphrase, "--quick-generate-key", user, "future-default", "default", "never").OK()
	h.Exec("", "pass", "init", user).OK()
	stopAgent()
}

func inPass(h *rig.Home) []string {
	paths, err := filepath.Glob(h.Path(".password-store/c1cred/*.gpg"))
	rig.Must(h.T, err)
	return paths
}
