package vault

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/keychain"
)

// Delete removes the item that [Vault.Load] would read, unless one of the other
// profiles uses it too.
func (v *Vault) Delete(ctx context.Context, p *profile.Profile, others []*profile.Profile) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error {
		name, err := locate(ctx, store, p)
		if err != nil && !errors.Is(err, keychain.ErrNotFound) {
			return err
		}
		// A listing can miss the named item, as in a keyring that is locked and not the default.
		for _, name := range slices.Compact([]string{p.KeychainItem, name}) {
			if name == "" || otherUser(name, p, others) != nil {
				continue
			}
			if err := store.Delete(ctx, name); err != nil {
				return err
			}
		}
		return nil
	})
}

// otherUser returns one of the other profiles that names this item of p's store, or nil.
func otherUser(name string, p *profile.Profile, others []*profile.Profile) *profile.Profile {
	for _, other := range others {
		if other.Name != p.Name && other.Keychain == p.Keychain && other.KeychainItem == name {
			return other
		}
	}
	return nil
}

// Supersede makes [Vault.Load] read newItem for a profile whose file cannot be
// changed to name it. It deletes the item that the file names, and the others
// that were stored for that profile and credential.
func (v *Vault) Supersede(ctx context.Context, stored *profile.Profile, newItem string, others []*profile.Profile) error {
	return v.change(ctx, stored, func(ctx context.Context, store keychain.Store) error {
		names, err := store.Names(ctx)
		if err != nil {
			return err
		}
		var older []string
		for _, name := range names {
			inTheWay := name == stored.KeychainItem || strings.HasPrefix(name, itemPrefix(stored))
			if !inTheWay || name == newItem {
				continue
			}
			if other := otherUser(name, stored, others); other == nil {
				older = append(older, name)
			} else if name == stored.KeychainItem || name > newItem {
				return fmt.Errorf("the old item %s cannot be retired, because %s uses it too", name, other.Label())
			}
		}
		// Oldest first, so that an interruption never brings an older secret back.
		slices.Sort(older)
		for _, name := range older {
			if err := store.Delete(ctx, name); err != nil {
				return err
			}
		}
		return nil
	})
}

// Discard removes exactly the item that the profile names.
func (v *Vault) Discard(ctx context.Context, p *profile.Profile) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error { return store.Delete(ctx, p.KeychainItem) })
}
