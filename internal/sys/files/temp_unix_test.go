//go:build unix

package files

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestAWriterSweepsOnlyWhatDeadWritersLeft(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{".c1cred-123", ".c1cred-notes", ".c1cred-"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	err := withTemp(dir, func(live *os.File) error {
		if err := Replace(filepath.Join(dir, "file"), nil); err != nil || !Exists(live.Name()) {
			t.Errorf("a live writer's file was swept: %v", err)
		}
		return live.Close()
	})
	left := slices.Sorted(slices.Values(namesIn(dir)))
	if err != nil || !slices.Equal(left, []string{".c1cred-", ".c1cred-notes", "file"}) {
		t.Errorf("%q, %v", left, err)
	}
}
