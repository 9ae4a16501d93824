//go:build unix

package keychain

import (
	"errors"
	"testing"
)

// isOutOfReach requires that no call takes the store for an empty one.
func isOutOfReach(t *testing.T, store Store, item string) {
	t.Helper()
	ctx := t.Context()
	_, getErr := store.Get(ctx, item)
	_, listErr := store.Names(ctx)
	for i, err := range []error{getErr, listErr, store.Delete(ctx, item), store.Set(ctx, "new", []byte("x"))} {
		if !errors.Is(err, ErrUnavailable) || errors.Is(err, ErrUnconfirmed) {
			t.Errorf("call %d: %v", i, err)
		}
	}
}
