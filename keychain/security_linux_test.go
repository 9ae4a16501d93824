package keychain

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/sandbox"
)

func TestSecurityAgainstItsStandIn(t *testing.T) {
	ctx := t.Context()
	home := t.TempDir()
	store := Store{Backend: Security, Env: []string{"HOME=" + home}}
	defer func(program string) { securityProgram = program }(securityProgram)
	securityProgram = filepath.Join(home, "security")
	if _, err := store.Names(ctx); !errors.Is(err, ErrUnavailable) {
		t.Errorf("without the program: %v", err)
	}
	if err := sandbox.Go(ctx, nil, "build", "-o", securityProgram, "./internal/testbed/security"); err != nil {
		t.Fatal(err)
	}
	security := func(input string, args ...string) (string, error) {
		cmd := exec.CommandContext(ctx, securityProgram, args...)
		cmd.Env = store.Env
		cmd.Stdin = strings.NewReader(input)
		output, err := cmd.CombinedOutput()
		return string(output), err
	}

	t.Run("items come back whole, and leave no part behind", func(t *testing.T) {
		keepsItems(t, store)
		if left, err := security("", "dump-keychain"); left != "" || err != nil {
			t.Errorf("%v: %s", err, left)
		}
	})

	t.Run("no name makes a line too long", func(t *testing.T) {
		if said, err := security("add-generic-password -s cut -a a -w "+strings.Repeat("A", 4096)+"\n", "-i"); err == nil ||
			!strings.Contains(said, "unknown command") {
			t.Fatalf("the stand-in took a long line: %s", said)
		}
		refused := 0
		for length := 615; length < 635; length++ {
			name := strings.Repeat("n", length)
			err := store.Set(ctx, name, make([]byte, partSize))
			if err == nil {
				if err := store.Delete(ctx, name); err != nil {
					t.Fatal(err)
				}
				continue
			}
			refused++
			if !strings.Contains(err.Error(), "name is too long") {
				t.Errorf("a name of %d: %v", length, err)
			}
		}
		if refused == 0 || refused == 20 {
			t.Errorf("%d names were refused, so the limit was not met", refused)
		}
	})

	t.Run("other programs' items", func(t *testing.T) {
		others := `add-generic-password -s c1cred -a of-the-library -w x
add-generic-password -s 'c1cred-security too' -a near -w x
add-generic-password -s "José's" -a '"svce"<blob>="c1cred-security"' -w x
add-generic-password -s c1cred-security -a '' -w x
add-generic-password -s c1cred-security -a edited -w 'not base64'
add-generic-password -s c1cred-security -a binary -w éé
`
		if said, err := security(others, "-i"); err != nil {
			t.Fatal(said)
		}
		if names, err := store.Names(ctx); err != nil || !slices.Equal(names, []string{"edited", "binary"}) {
			t.Errorf("%q, %v", names, err)
		}
		for name, want := range map[string]error{"edited": ErrCorrupt, "binary": ErrCorrupt, "of-the-library": ErrNotFound} {
			if _, err := store.Get(ctx, name); !errors.Is(err, want) {
				t.Errorf("%s: got %v, want %v", name, err, want)
			}
		}
	})

	t.Run("format 2", func(t *testing.T) {
		fixture, err := os.ReadFile("../test/testdata/format-2/security.txt")
		if err != nil {
			t.Fatal(err)
		}
		if said, err := security(string(fixture), "-i"); err != nil {
			t.Fatal(said)
		}
		if data, err := store.Get(ctx, "two-parts"); err != nil || string(data) != strings.Repeat("format 2 ", 300) {
			t.Errorf("%d bytes: %v", len(data), err)
		}
	})

	t.Run("out of reach is not empty", func(t *testing.T) {
		for _, state := range []string{"daemon", "no-default"} {
			if err := os.WriteFile(filepath.Join(home, state), nil, 0o600); err != nil {
				t.Fatal(err)
			}
			isOutOfReach(t, store, "edited")
			if err := os.Remove(filepath.Join(home, state)); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := os.Stat(filepath.Join(home, "reset-offered")); err == nil {
			t.Error("macOS offered to reset the login keychain")
		}
	})

	t.Run("refusals", func(t *testing.T) {
		for code, want := range map[string]error{
			"-25308": ErrLocked, "-25293": ErrLocked, "-128": ErrLocked, "-25307": ErrUnavailable, "-50": ErrUnavailable,
		} {
			if err := os.WriteFile(filepath.Join(home, "refusal"), []byte(code), 0o600); err != nil {
				t.Fatal(err)
			}
			_, getErr := store.Get(ctx, "edited")
			for _, err := range []error{getErr, store.Set(ctx, "new", []byte("x")), store.Delete(ctx, "edited")} {
				if !errors.Is(err, want) || errors.Is(err, ErrUnconfirmed) || !strings.Contains(err.Error(), code) {
					t.Errorf("%s: got %v, want %v", code, err, want)
				}
			}
		}
	})
}
