package keychain

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/sys/keyctl"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// withFileKeychain stores the profile work under a passphrase that the home does not have.
func withFileKeychain(h *rig.Home) (knowing *rig.Home) {
	h.T.Helper()
	h.Plant("open sesame")
	knowing = h.With("C1CRED_PASSPHRASE=open sesame")
	knowing.Add("work", "--keychain", "file", "--url", "https://registry.example", "--no-verify").OK()
	return knowing
}

// needKernelKeyring also drops, at the end, the one key that belongs to this home.
// No package can fix a kernel's refusal, so even CI skips.
func needKernelKeyring(h *rig.Home) {
	h.T.Helper()
	if err := keyctl.Check(); err != nil {
		h.T.Skip(err)
	}
	h.T.Cleanup(func() { h.Run("lock").OK() })
}

func TestUnlockRefusesWhatCannotWork(t *testing.T) {
	h := rig.NewParallel(t)
	needKernelKeyring(h)
	h.Run("unlock").Says(3, "nothing to unlock")
	knowing := withFileKeychain(h)
	h.Run("token", "work").Says(4, "is locked", "without C1CRED_NO_PROMPT: c1cred unlock")
	h.Run("unlock").Says(4, "cannot prompt")
	knowing.Run("unlock", "--for", "0s").Says(2, "--for")
	h.With("C1CRED_PASSPHRASE=wrong").Run("unlock").Says(4, "wrong passphrase")
	h.Run("lock").Says(0, "locked already")
}

// unlocked is a home that lacks the passphrase of its file keychain, which is unlocked.
func unlocked(t *testing.T) *rig.Home {
	t.Helper()
	h := rig.NewParallel(t)
	needKernelKeyring(h)
	withFileKeychain(h).Run("unlock", "--for", "5m").Says(0, "Unlocked until")
	return h
}

func TestUnlockServesOtherSessions(t *testing.T) {
	h := rig.NewParallel(t)
	needKernelKeyring(h)
	rig.Need(t, "keyctl")
	// keyctl session gives each a session keyring that does not lead to the user's, as a service has.
	withFileKeychain(h).Exec("", "keyctl", "session", "-", rig.Binary, "unlock", "--for", "5m").Says(0, "Unlocked until")
	h.Exec("registry.example", "keyctl", "session", "-", rig.Binary, "docker", "get").Prints(0, `"Secret":"eyJ`)
}

func TestUnlockIsForTheFolderUnderAnyNameAndNotForACopy(t *testing.T) {
	h := unlocked(t)
	rig.Must(t, os.Symlink(h.ConfigDir(), h.Path("link")))
	h.With("C1CRED_HOME=" + h.Path("link")).Token("work")
	rig.Must(t, os.CopyFS(h.Path("copy"), os.DirFS(h.ConfigDir())))
	h.With("C1CRED_HOME="+h.Path("copy")).Run("token", "work", "--refresh").Says(4, "is locked")
}

func TestAnUnlockedKeychainTakesNewSecretsUntilLock(t *testing.T) {
	h := unlocked(t)
	h.Add("second", "--no-verify").Says(0, "keychain: file")
	h.Run("lock").Says(0, "Locked.")
	h.Run("token", "work", "--refresh").Says(4, "is locked")
}

func TestUnlockEnds(t *testing.T) {
	h := rig.NewParallel(t)
	needKernelKeyring(h)
	knowing := withFileKeychain(h)
	knowing.Run("unlock").OK()
	knowing.Run("unlock", "--for", "1s").OK() // in place of the eight hours
	rig.Await(t, "the timeout", func() bool { return h.Run("token", "work", "--refresh").Code == 4 })
	h.Run("lock").Says(0, "locked already")
}

func TestAKeptPassphraseDoesNotOutliveItsKeychain(t *testing.T) {
	h := unlocked(t)
	rig.Must(t, os.RemoveAll(filepath.Join(h.ConfigDir(), "keychain")))
	if r := h.Add("work", "--force", "--no-verify").Says(4, "is locked"); strings.Contains(r.Stderr, "c1cred unlock") {
		t.Errorf("the hint would fail, with nothing to unlock: %s", r)
	}
	h.With("C1CRED_PASSPHRASE=another").Add("work", "--force", "--no-verify").OK()
	rig.AtTerminal(h.With("C1CRED_NO_PROMPT"), "", "token", "work").Answer("Passphrase", "another\r").Wait().Silent()
}

func TestUnlockWhereTheKernelRefuses(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "strace")
	knowing := withFileKeychain(h)
	// This is what a container's seccomp filter does.
	refused := func(h *rig.Home, args ...string) rig.Result {
		return h.Exec("", "strace", append([]string{
			"-f", "-o", os.DevNull, "-e", "trace=keyctl,add_key", "-e", "inject=keyctl,add_key:error=EPERM", rig.Binary,
		}, args...)...)
	}
	refused(knowing, "unlock").Says(4, "kernel's keyring is unavailable", "C1CRED_PASSPHRASE")
	refused(h, "lock").Says(4, "kernel's keyring is unavailable")
	if r := refused(h, "token", "work").Says(4, "is locked", "c1cred token work"); strings.Contains(r.Stderr, "c1cred unlock") {
		t.Errorf("the hint would fail here: %s", r)
	}
}

func TestAPassphraseGetsThreeTries(t *testing.T) {
	h := rig.NewParallel(t)
	withFileKeychain(h)
	h.Set("C1CRED_NO_PROMPT")
	mistype := func(p *rig.Terminal) *rig.Terminal {
		return p.Answer("Passphrase", "open sesamy\r").Answer("Wrong passphrase. Try again.\r\nPassphrase", "\r")
	}
	const third = "cannot be empty. Try again.\r\nPassphrase"
	mistype(rig.AtTerminal(h, "", "token", "work")).Answer(third, "nor this\r").Wait().Says(4, "wrong passphrase")
	if r := mistype(rig.AtTerminal(h, "", "token", "work")).Answer(third, "open sesame\r").Wait(); !h.Tenant.Accepts(r.Silent()) {
		t.Error(r)
	}
	needKernelKeyring(h)
	mistype(rig.AtTerminal(h, "", "unlock", "--for", "5m")).Answer(third, "open sesame\r").Wait().Says(0, "Unlocked")
	h.With("C1CRED_NO_PROMPT=1").Token("work", "--refresh")
}
