package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/text"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestReadRefusesWhatIsNoSmallFile(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "large"), make([]byte, text.Limit+1), 0o600))
	for name, want := range map[string]error{
		".":            ErrNotRegular,
		"large":        text.ErrTooLarge,
		"absent":       fs.ErrNotExist,
		"absent/below": fs.ErrNotExist,
	} {
		if _, err := Read(filepath.Join(dir, name)); !errors.Is(err, want) {
			t.Errorf("%s: %v, want %v", name, err, want)
		}
	}
}

// Another program's reader does not share the right to delete, on Windows.
func TestAReaderHoldsUpNeitherReplaceNorRemove(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	must(t, Replace(path, []byte("old")))
	for _, change := range []func() error{func() error { return Replace(path, []byte("new")) }, func() error { return Remove(path) }} {
		reader, err := os.Open(path)
		must(t, err)
		var closing sync.WaitGroup
		closing.Go(func() {
			time.Sleep(100 * time.Millisecond)
			_ = reader.Close()
		})
		err = change()
		closing.Wait()
		must(t, err)
	}
}

func TestOurOwnReaderLetsAFileBeDeleted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	must(t, Replace(path, nil))
	reader, err := openToRead(path)
	must(t, err)
	defer reader.Close()
	must(t, os.Remove(path))
}

func TestReadersSeeAWholeFileWhileItIsReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	content := func(i int) []byte { return []byte(strings.Repeat(string(rune('a'+i)), 1000)) }
	must(t, Replace(path, content(0)))
	var all sync.WaitGroup
	for i := range 4 {
		all.Go(func() {
			for range 10 {
				err := Replace(path, content(i))
				data, readErr := Read(path)
				if err != nil || readErr != nil || len(data) != 1000 || data[0] != data[999] {
					t.Errorf("replace: %v; read %d bytes: %v", err, len(data), readErr)
				}
			}
		})
	}
	all.Wait()
}
