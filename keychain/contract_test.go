//go:build linux || darwin || windows

package keychain

import (
	"bytes"
	"crypto/rand"
	"errors"
	mathrand "math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// keepsItems puts a store that splits its items through a whole life. The name
// is new, so that the store need not be empty.
func keepsItems(t *testing.T, store Store) {
	t.Helper()
	ctx := t.Context()
	name := "-test_" + rand.Text() + ".1"
	defer func() { _ = store.Delete(ctx, name) }()
	listed := func() int {
		t.Helper()
		names, err := store.Names(ctx)
		if err != nil {
			t.Fatal(err)
		}
		return len(slices.DeleteFunc(names, func(other string) bool { return !strings.HasPrefix(other, name) }))
	}
	if _, err := store.Get(ctx, name); !errors.Is(err, ErrNotFound) {
		t.Fatalf("before it is written: %v", err)
	}
	noise := make([]byte, 9000)
	_, _ = mathrand.NewChaCha8([32]byte{}).Read(noise)
	for _, want := range [][]byte{{}, []byte("'a \"b\\\n\x00é -w"), noise[:partSize], noise, noise[:partSize+1]} {
		if err := store.Set(ctx, name, want); err != nil {
			t.Fatalf("writing %d bytes: %v", len(want), err)
		}
		if got, err := store.Get(ctx, name); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%d bytes came back as %d: %v", len(want), len(got), err)
		}
	}
	if n := listed(); n != 1 {
		t.Errorf("it is listed %d times", n)
	}
	if err := errors.Join(store.Delete(ctx, name), store.Delete(ctx, name)); err != nil {
		t.Fatal(err)
	}
	if _, err := store.Get(ctx, name); !errors.Is(err, ErrNotFound) || listed() > 0 {
		t.Errorf("after it is deleted: %v", err)
	}
}
