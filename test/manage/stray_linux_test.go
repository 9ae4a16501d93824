package manage

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/keychain"
)

func itemsOf(h *rig.Home) []string {
	names, err := keychain.Store{Backend: keychain.SecretService, Env: h.Env}.Names(h.T.Context())
	rig.Must(h.T, err)
	return names
}

func TestAnItemWithoutAProfileIsListedAndRemoved(t *testing.T) {
	h, _ := rig.NewWithKeychain(t)
	h.Add("work").OK()
	h.Add("gone").OK()
	item := rig.KeychainItem(h, "gone")
	rig.Must(t, os.Remove(h.ProfilePath("gone")))
	h.Run("doctor").Prints(0, "warning  unused", item, "fix: c1cred remove "+item)
	h.Run("remove", "gone").Says(0, "Deleted the unused keychain item "+item)
	h.Run("remove", "gone").Says(3, `no profile "gone"`)
	if left := itemsOf(h); !slices.Equal(left, []string{rig.KeychainItem(h, "work")}) {
		t.Errorf("left: %q", left)
	}
}

func TestRemoveAllDeletesThisHomesUnusedItemsAndNamesTheOthers(t *testing.T) {
	h, _ := rig.NewWithKeychain(t)
	const older = "old.0123abcd.20260101-120000-abcdef"
	rig.Must(t, keychain.Store{Backend: keychain.SecretService, Env: h.Env}.Set(t.Context(), older, []byte("{}")))
	elsewhere := h.With("C1CRED_HOME=" + h.Path("elsewhere"))
	elsewhere.Add("work").OK()
	h.Add("work").OK()
	h.Add("gone").OK()
	item := rig.KeychainItem(h, "gone")
	rig.Must(t, os.Remove(h.ProfilePath("gone")))
	h.Run("remove", "--all").Says(0, "Deleted the unused keychain item "+item, "C1CRED_HOME uses it: c1cred remove "+older)
	elsewhere.Token("work", "--refresh")
	if left := itemsOf(h); len(left) != 2 || !slices.Contains(left, older) {
		t.Errorf("left: %q", left)
	}
}

func TestAnItemIsListedAndRemovedWhenNoProfileIsLeft(t *testing.T) {
	h, _ := rig.NewWithKeychain(t)
	h.Set("C1CRED_NO_PROMPT")
	h.Add("gone").OK()
	rig.Must(t, os.Remove(h.ProfilePath("gone")))
	h.Run("doctor", "--all").Prints(3, "1 check failed (profile), 1 warning (unused)")
	rig.AtTerminal(h, "", "remove", "--all").Answer("that no profile uses?", "\n").Wait().Says(1, "Nothing was removed")
	h.Run("remove", "--all").Says(0, "Deleted the unused keychain item gone.")
	if left := itemsOf(h); len(left) != 0 {
		t.Errorf("left: %q", left)
	}
}

func TestNoItemIsRemovedThatAProfileMayUse(t *testing.T) {
	h, _ := rig.NewWithKeychain(t)
	elsewhere := h.With("C1CRED_HOME=" + h.Path("elsewhere"))
	elsewhere.Add("work").OK()
	h.Add("work").OK()
	h.Add("broken").OK()
	item := rig.KeychainItem(h, "broken")
	h.Write(h.ProfilePath("broken"), "[[")
	if report := h.Run("doctor", "work").Stdout; strings.Contains(report, "unused") {
		t.Error(report)
	}
	h.Run("remove", item).Says(3, "no profile")
	h.Run("remove", rig.KeychainItem(h, "work")).Says(3, "no profile")
	h.Run("remove", "work").OK()
	elsewhere.Token("work", "--refresh")
	if left := itemsOf(h); len(left) != 2 {
		t.Errorf("left: %q", left)
	}
}

func TestAnEarlierReleasesItemIsRemovedOnlyByItsOwnName(t *testing.T) {
	h, _ := rig.NewWithKeychain(t)
	const item = "work.0123abcd.20260101-120000-abcdef"
	store := keychain.Store{Backend: keychain.SecretService, Env: h.Env}
	rig.Must(t, store.Set(t.Context(), item, []byte("{}")))
	rig.Must(t, store.Set(t.Context(), "probe.ABCDEFGHIJKLMNOPQRSTUVWXYZ", []byte("c1cred")))
	h.Add("work").OK()
	h.Run("doctor").Prints(0, "probe.ABC", "unless a profile in another C1CRED_HOME uses it: c1cred remove "+item)
	h.Run("remove", "work").OK()
	if left := itemsOf(h); !slices.Equal(left, []string{item}) {
		t.Errorf("left: %q", left)
	}
	h.Run("remove", item).Says(0, "Deleted")
}

func TestClearDeletesTheTokenOfAKilledExec(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Run("exec", "work", "--token-file", "FILE", "--", "sh", "-c", `cat "$FILE" >/dev/null && kill -9 $PPID`)
	if h.Files("/token") == nil {
		t.Fatal("exec has left no token")
	}
	h.Run("clear", "work").Silent()
	if left := h.Files("token"); left != nil {
		t.Errorf("left: %q", left)
	}
}

func TestClearDeletesTheTokenOfAWriterThatWasKilled(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "strace")
	h.Profile("work")
	h.Token("work")
	h.Exec("", "strace", "-f", "-o", os.DevNull, "-e", "inject=/^rename:error=EIO:signal=KILL",
		rig.Binary, "token", "work", "--file", "out/token")
	temporaries := func() []string {
		found, _ := filepath.Glob(h.Path("out/.c1cred-*"))
		return found
	}
	if temporaries() == nil {
		t.Fatal("the writer has left no token")
	}
	h.Run("clear", "work").Silent()
	if left := temporaries(); left != nil {
		t.Errorf("left: %q", left)
	}
}
