package engine

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
)

// Expiry reports when the profile's cached token expires, without minting or using
// the keychain. It is zero if there is none or, when value is not empty, if it is not that one.
func (e *Engine) Expiry(p *profile.Profile, value string) (time.Time, error) {
	src, err := e.sources.Peek(p)
	if err == nil && src.Fixed {
		return e.fixedExpiry(src, value), nil
	}
	dir, _ := cache.Open(e.host) // a folder that is not trusted reads as empty
	var entry cache.Entry
	var found bool
	switch {
	case value != "":
		entry, found = dir.Find(p.Name, value)
	case p.Cache == profile.CacheNone:
		return time.Time{}, nil
	case errors.Is(err, source.ErrNeedsCommand):
		entry, found = dir.Newest(p.Name, cache.KindToken)
	case err != nil:
		return time.Time{}, e.explain(p, err)
	default:
		entry, found = src.CacheEntry()
	}
	now := e.host.Now()
	if !found || !entry.IsValid(now) {
		return time.Time{}, nil
	}
	return entry.Expires(now), nil
}

// fixedExpiry is [Engine.Expiry] for the one token that the user gave.
func (e *Engine) fixedExpiry(src *source.Source, value string) time.Time {
	t, err := src.Mint(context.Background())
	if err != nil || (value != "" && value != t.Value) {
		return time.Time{}
	}
	return t.Expires(e.host.Now())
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
	// Each link is cleared before the ones chained to it, so that they cannot refill from its old token.
	names := slices.Clone(profiles)
	dirs := cache.All(e.host)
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
	for _, kind := range []string{cache.KindToken, cache.KindID, cache.KindAWS} {
		if err := e.sources.Vault.DeleteToken(ctx, p, kind); err != nil {
			e.host.Warnf("%s: its cached token will not be used again, but stays in the keychain: %v", p.Label(), err)
			return
		}
	}
}
