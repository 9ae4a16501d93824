package keychain

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestItemsShareOneDerivedKey(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	command := func() Store {
		return Store{Backend: File, Dir: dir, Keys: &DerivedKeys{}, Passphrase: func(bool) (string, error) { return "p", nil }}
	}
	first := command()
	err := errors.Join(first.Set(ctx, "probe", nil), first.Delete(ctx, "probe"), first.Set(ctx, "a", []byte("A")))
	if err != nil || len(first.Keys.keys) != 1 {
		t.Fatalf("%d derivations, %v", len(first.Keys.keys), err)
	}

	second := command()
	err = errors.Join(second.Set(ctx, "b", []byte("B")), second.Set(ctx, "a", []byte("new")), second.Delete(ctx, "a"))
	if data, getErr := second.Get(ctx, "b"); errors.Join(err, getErr) != nil || string(data) != "B" || len(second.Keys.keys) != 1 {
		t.Fatalf("%q after %d derivations: %v, %v", data, len(second.Keys.keys), err, getErr)
	}

	// With one key, a file under another's name would open too.
	if err := os.Rename(filepath.Join(dir, "b"), filepath.Join(dir, "c")); err != nil {
		t.Fatal(err)
	}
	if _, err := second.Get(ctx, "c"); !errors.Is(err, ErrCorrupt) {
		t.Errorf("a renamed item: %v", err)
	}
}
