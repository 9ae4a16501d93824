package keychain

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// The store uses the default keychain, so the test has to change which that is.
// It does so in a home of its own, puts the settings back, and runs only in CI.
func TestSecurityAgainstARealKeychain(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("it changes the default keychain, so it runs only where CI is set")
	}
	home := t.TempDir()
	if err := os.MkdirAll(filepath.Join(home, "Library", "Preferences"), 0o700); err != nil {
		t.Fatal(err)
	}
	store := Store{Backend: Security, Env: []string{"HOME=" + home}}
	try := func(args ...string) (string, error) {
		cmd := exec.CommandContext(t.Context(), securityProgram, args...)
		cmd.Env = store.Env
		output, err := cmd.CombinedOutput()
		return string(output), err
	}
	security := func(args ...string) string {
		t.Helper()
		output, err := try(args...)
		if err != nil {
			t.Fatalf("security %s: %v: %s", args[0], err, output)
		}
		return output
	}
	file := filepath.Join(home, "test.keychain-db")
	security("create-keychain", "-p", "password", file)
	defer security("delete-keychain", file)
	security("unlock-keychain", "-p", "password", file)
	for _, setting := range []string{"list-keychains", "default-keychain"} {
		if before, err := try(setting, "-d", "user"); err == nil && before != "" {
			restore := []string{setting, "-d", "user", "-s"}
			for line := range strings.Lines(before) {
				restore = append(restore, strings.Trim(line, " \"\n"))
			}
			defer security(restore...)
		}
		security(setting, "-d", "user", "-s", file)
	}

	keepsItems(t, store)
	if left := security("dump-keychain", file); strings.Contains(left, securityService) {
		t.Errorf("left behind: %s", left)
	}

	if err := store.Set(t.Context(), "hidden", []byte("x")); err != nil {
		t.Fatal(err)
	}
	security("list-keychains", "-d", "user", "-s")
	isOutOfReach(t, store, "hidden")
	security("default-keychain", "-d", "user", "-s")
	isOutOfReach(t, store, "hidden")
}
