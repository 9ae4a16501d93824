package vault

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/keychain"
)

// Item is what the keychain holds for a profile. Its JSON is a released format.
type Item struct {
	Version int    `json:"version"`
	Secret  string `json:"secret"`
	// Salt makes the DPoP key independent of a secret that the server knows too.
	Salt []byte `json:"salt"`
	// Session makes the item one of version 2, whose Secret may be empty.
	Session *Session `json:"session,omitempty"`

	// name is where [Vault.Load] found it.
	name string
}

// Session is a person's sign-in. Its JSON is a released format.
type Session struct {
	RefreshToken string `json:"refresh_token,omitempty"`
	// Reusable says that the provider was seen to keep the refresh token, so that sending it twice does no harm.
	Reusable bool   `json:"reusable,omitempty"`
	Nonce    string `json:"nonce,omitempty"`
	Subject  string `json:"subject,omitempty"`
	Name     string `json:"name,omitempty"`
	Email    string `json:"email,omitempty"`
	// Scope is what the sign-in was granted. SendsScope says that the provider was seen to need it for a renewal.
	Scope      string `json:"scope,omitempty"`
	SendsScope bool   `json:"sends_scope,omitempty"`
	// SignedOut marks what logout leaves, so that the item keeps the client's secret.
	SignedOut bool `json:"signed_out,omitempty"`
	// Unrevoked says that logout could not end the session at the provider. If asking again may help, RefreshToken stays for that.
	Unrevoked bool `json:"unrevoked,omitempty"`
}

// encode gives the item the lowest version that can hold it.
func (item Item) encode() ([]byte, error) {
	item.Version = 1
	if item.Session != nil {
		item.Version = 2
	}
	return json.Marshal(item)
}

// NewItem wraps a secret.
func NewItem(secret string) Item {
	salt := make([]byte, 32)
	_, _ = rand.Read(salt) // never fails
	return Item{Version: 1, Secret: secret, Salt: salt}
}

// locate is [choose] among the store's items.
func locate(ctx context.Context, store keychain.Store, p *profile.Profile) (string, error) {
	names, err := store.Names(ctx)
	if err != nil {
		return p.KeychainItem, err
	}
	if name := choose(names, p); name != "" {
		return name, nil
	}
	return "", keychain.ErrNotFound
}

// choose returns the item that the profile names. For a file that was written by hand or on
// another machine, it is the newest that was stored here for the same credential, or else "".
func choose(names []string, p *profile.Profile) (newest string) {
	if slices.Contains(names, p.KeychainItem) {
		return p.KeychainItem
	}
	prefix := itemPrefix(p)
	for _, name := range names {
		if strings.HasPrefix(name, prefix) {
			newest = max(newest, name)
		}
	}
	return newest
}

// read returns the item that the profile names, or else the one that locate finds.
func read(ctx context.Context, store keychain.Store, p *profile.Profile) (name string, data []byte, err error) {
	if p.KeychainItem != "" {
		if data, err = store.Get(ctx, p.KeychainItem); !errors.Is(err, keychain.ErrNotFound) {
			return p.KeychainItem, data, err
		}
	}
	if name, err = locate(ctx, store, p); err == nil {
		data, err = store.Get(ctx, name)
	}
	return name, data, err
}

// Load reads the profile's secret.
func (v *Vault) Load(ctx context.Context, p *profile.Profile) (item Item, err error) {
	err = v.with(budget.Within(ctx, p.RequestTimeout()), p, func(ctx context.Context, store keychain.Store) error {
		name, data, err := read(ctx, store, p)
		item.name = name
		switch damaged := json.Unmarshal(data, &item) != nil; {
		case err != nil:
			return err
		case item.Version > 2:
			return errors.New("the item was written by a newer c1cred")
		case damaged || (item.Secret == "" && item.Session == nil):
			return keychain.ErrCorrupt
		}
		return nil
	})
	return item, err
}

// Token reads a credential of a profile with cache = "keychain". One that is
// absent or damaged is "".
func (v *Vault) Token(ctx context.Context, p *profile.Profile, kind string) (value string, err error) {
	err = v.with(ctx, p, func(ctx context.Context, store keychain.Store) error {
		data, err := store.Get(ctx, tokenName(p, kind))
		value = string(data)
		if errors.Is(err, keychain.ErrNotFound) || errors.Is(err, keychain.ErrCorrupt) {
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
