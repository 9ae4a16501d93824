package vault

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/keychain"
)

// tokenName begins with a character that no profile name does.
func tokenName(p *profile.Profile, kind string) string { return "_cached." + p.Name + "." + kind }

// Token reads a credential of a profile with cache = "keychain". One that is
// absent or damaged is "".
func (v *Vault) Token(ctx context.Context, p *profile.Profile, kind string) (value string, err error) {
	err = v.with(ctx, p, func(ctx context.Context, store keychain.Store) error {
		data, err := store.Get(ctx, tokenName(p, kind))
		if value = string(data); errors.Is(err, keychain.ErrNotFound) || errors.Is(err, keychain.ErrCorrupt) {
			return nil
		}
		return err
	})
	return value, err
}

// SetToken replaces what [Vault.Token] returns.
func (v *Vault) SetToken(ctx context.Context, p *profile.Profile, kind, value string) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error {
		return store.Set(ctx, tokenName(p, kind), []byte(value))
	})
}

// DeleteToken removes what [Vault.Token] returns.
func (v *Vault) DeleteToken(ctx context.Context, p *profile.Profile, kind string) error {
	return v.change(ctx, p, func(ctx context.Context, store keychain.Store) error {
		return store.Delete(ctx, tokenName(p, kind))
	})
}
