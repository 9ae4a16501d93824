package vault

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/keychain"
)

// change is [Vault.with] for a write, which has a minute whatever is left of the
// request's time. The store has its own, shorter, deadlines.
func (v *Vault) change(ctx context.Context, p *profile.Profile, use func(context.Context, keychain.Store) error) error {
	return v.with(budget.New(ctx, time.Minute), p, use)
}

// ErrMayRemain is the cause when a write failed, and the item may be in the keychain all the same.
var ErrMayRemain = errors.New("the item may have been stored anyway")

// create writes a new item. After a write that failed part-way or was never
// answered, it removes the item, or else says that it may be there.
func create(ctx context.Context, store keychain.Store, name string, data []byte) error {
	err := store.Set(ctx, name, data)
	if !errors.Is(err, keychain.ErrUnconfirmed) {
		return err
	}
	store.Attended = false // whoever did not answer the write should not be waited for again
	if store.Delete(context.WithoutCancel(ctx), name) != nil {
		return fmt.Errorf("%w; %w, as %s", err, ErrMayRemain, name)
	}
	return err
}

// Save writes the item that the profile names, which must be new. If it fails,
// nothing is left behind, unless the cause is [ErrMayRemain].
func (v *Vault) Save(ctx context.Context, p *profile.Profile, item Item) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error {
		data, err := item.encode()
		if err != nil {
			return err
		}
		return create(ctx, store, p.KeychainItem, data)
	})
}

// Replace overwrites the item that [Vault.Load] would read, and creates none.
// If it fails, the item stays, with either content.
func (v *Vault) Replace(ctx context.Context, p *profile.Profile, item Item) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error {
		name, _, err := read(ctx, store, p)
		if err != nil && !errors.Is(err, keychain.ErrCorrupt) {
			return err
		}
		return write(ctx, store, name, item)
	})
}

// Overwrite puts an item back where [Vault.Load] found it, with a single write.
// The caller must know that it has not been deleted since.
func (v *Vault) Overwrite(ctx context.Context, p *profile.Profile, item Item) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error { return write(ctx, store, item.name, item) })
}

func write(ctx context.Context, store keychain.Store, name string, item Item) error {
	data, err := item.encode()
	if err != nil {
		return err
	}
	return store.Set(ctx, name, data)
}

// Probe proves that the profile's store takes a write, before a secret depends on it.
func (v *Vault) Probe(ctx context.Context, p *profile.Profile) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error {
		name := v.probeName(p)
		if err := create(ctx, store, name, []byte("c1cred")); err != nil {
			return err
		}
		return store.Delete(ctx, name)
	})
}
