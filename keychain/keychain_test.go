package keychain

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestFileFailuresDiffer(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	with := func(passphrase string) Store {
		return Store{Backend: File, Dir: dir, Passphrase: func(bool) (string, error) { return passphrase, nil }}
	}
	if err := errors.Join(with("right").
		Set(ctx, "item", []byte("secret")), os.WriteFile(filepath.Join(dir, "damaged"), []byte("a.b.c.d.e"), 0o600)); err != nil {
		t.Fatal(err)
	}
	get := func(s Store, name string) error { _, err := s.Get(ctx, name); return err }
	for _, c := range []struct{ got, want error }{
		{get(with("right"), "absent"), ErrNotFound},
		{get(with("right"), "damaged"), ErrCorrupt},
		{get(with("wrong"), "item"), ErrPassphrase},
		{with("wrong").Set(ctx, "item", []byte("other")), ErrPassphrase},
		{with("").Set(ctx, "new", nil), ErrPassphrase},
		{get(Store{Backend: File, Dir: dir}, "item"), ErrLocked},
		{get(Store{Backend: File}, "item"), ErrUnavailable},
		{get(Store{Backend: "kernel", Env: []string{"GORACE=atexit_sleep_ms=0"}}, "item"), ErrUnavailable},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
	if data, err := with("right").Get(ctx, "item"); err != nil || string(data) != "secret" {
		t.Errorf("%q, %v", data, err)
	}
	if with("right").Delete(ctx, "../item") == nil {
		t.Error("a path passed for a name")
	}
}

// windowsRing has the size limit of the Windows Credential Manager.
type windowsRing map[string][]byte

func (r windowsRing) get(name string) ([]byte, error) {
	if data, ok := r[name]; ok {
		return data, nil
	}
	return nil, ErrNotFound
}

func (r windowsRing) set(name string, data []byte) error {
	if len(data) > 2560 {
		return errors.New("too large")
	}
	r[name] = data
	return nil
}

func (r windowsRing) delete(name string) error { delete(r, name); return nil }
func (r windowsRing) names() ([]string, error) { return slices.Collect(maps.Keys(r)), nil }

func TestLargeItemsAreSplit(t *testing.T) {
	parts := windowsRing{}
	r := splitRing{parts}
	for _, size := range []int{0, 1, 2559, 2560, 9000, 5118, 3} {
		want := bytes.Repeat([]byte("0123456"), size)[:size]
		err := r.set("key", want)
		got, getErr := r.get("key")
		if names, _ := r.names(); err != nil || getErr != nil || !bytes.Equal(got, want) || !slices.Equal(names, []string{"key"}) {
			t.Errorf("%d bytes: %v, %v, %d bytes, %v", size, err, getErr, len(got), names)
		}
	}
	if len(parts) != 1 {
		t.Errorf("%d parts after a small item replaced a large one", len(parts))
	}
	if err := r.set("key", make([]byte, 9000)); err != nil {
		t.Fatal(err)
	}
	delete(parts, "key#2")
	if _, err := r.get("key"); !errors.Is(err, ErrCorrupt) {
		t.Errorf("with a part missing: %v", err)
	}
	if err := r.delete("key"); err != nil || len(parts) > 0 {
		t.Errorf("%v, %d parts left", err, len(parts))
	}
}

// unlistedRing cannot be listed, so parts of an item may be hidden in it.
type unlistedRing struct{ windowsRing }

func (unlistedRing) names() ([]string, error) { return nil, ErrUnavailable }

func TestADeletionThatMayHaveLeftPartsFails(t *testing.T) {
	if err := (splitRing{unlistedRing{windowsRing{}}}).delete("key"); !errors.Is(err, ErrUnavailable) {
		t.Errorf("got %v", err)
	}
}
