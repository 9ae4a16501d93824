package engine

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/token"
)

// Expiry reports when the profile's cached token expires, without minting or using
// the keychain. It is zero if there is none or, when value is not empty, if it is not that one.
func (e *Engine) Expiry(p *profile.Profile, value string) (time.Time, error) {
	dir, _ := cache.Open(e.host) // a folder that is not trusted reads as empty
	var entry cache.Entry
	var found bool
	switch src, err := e.issuers.Peek(p); {
	case err == nil && src.Fixed:
		if t, err := src.Mint(context.Background()); err == nil && (value == "" || value == t.Value) {
			return t.Expires(e.host.Now()), nil
		}
	case value != "":
		entry, found = dir.Find(p.Name, value)
	case p.Cache == profile.CacheNone:
	case errors.Is(err, issuer.ErrNeedsCommand):
		entry, found = dir.Newest(p.Name, issuer.KindToken)
	case err != nil:
		return time.Time{}, e.explain(p, err)
	default:
		l, _ := e.newLookup(src, token.Need{})
		entry, found = dir.Read(l.slot)
	}
	if now := e.host.Now(); found && (token.Need{}).Judge(entry.Token, now) != token.Unusable {
		return entry.Expires(now), nil
	}
	return time.Time{}, nil
}

// Drop removes one token of the profile from the cache, if it is there.
func (e *Engine) Drop(p *profile.Profile, value string) (err error) {
	for _, dir := range cache.All(e.host) {
		err = errors.Join(err, dir.Drop(p.Name, value))
	}
	return fault.Prefix(err, "cannot erase the token of %s", p.Label())
}

// Clear drops all that is cached for the named profiles and for those chained to
// them, mints in flight included. The profiles need not exist any more.
func (e *Engine) Clear(ctx context.Context, profiles ...string) error {
	stored, failure := profile.All(e.host)
	// Each link goes before those derived from it, which so cannot refill from it.
	names, dirs := slices.Clone(profiles), cache.All(e.host)
	for i := 0; i < len(names); i++ {
		for _, dir := range dirs {
			failure = errors.Join(failure, dir.Clear(names[i]))
		}
		for _, p := range stored {
			if p.SubjectProfile == names[i] && !slices.Contains(names, p.Name) {
				names = append(names, p.Name)
			}
			if p.Name == names[i] && p.Cache == profile.CacheKeychain {
				e.clearKeychain(ctx, p)
			}
		}
	}
	return fault.Prefix(failure, "cannot clear the cache")
}

// clearKeychain only warns, since an item without its entry is never served.
func (e *Engine) clearKeychain(ctx context.Context, p *profile.Profile) {
	for _, kind := range []string{issuer.KindToken, issuer.KindID, issuer.KindAWS} {
		if err := e.issuers.Vault.DeleteToken(ctx, p, kind); err != nil {
			e.host.Warnf("%s: its cached token will not be used again, but stays in the keychain: %v", p.Label(), err)
			return
		}
	}
}
