package engine

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/token"
)

const (
	// With a valid token in hand, a renewal may take this long. Bazel allows a helper 10 s.
	renewalPatience = 5 * time.Second
	// After a failed renewal, the valid token is served this long without another try.
	renewalPause = 30 * time.Second
)

// lookup is one caller's way through the cache to one source's token.
type lookup struct {
	*Engine
	src  *issuer.Source
	need token.Need
	// slot is the token's, and lock that of all the tokens that one mint brings.
	slot, lock cache.Slot
	dir        *cache.Dir
}

// newLookup fails for a cache folder that is not to be trusted, which then reads as empty.
func (e *Engine) newLookup(src *issuer.Source, need token.Need) (l lookup, err error) {
	p := src.Profile
	l = lookup{Engine: e, src: src, need: need, slot: cache.Slot{Profile: p.Name, Kind: src.Kind, Key: src.Key()}}
	if p.Name == profile.EnvironmentName { // unrelated credentials share this name, and must not share a lock
		l.slot.Kind = token.Digest(p.ClientID)
	}
	if l.lock = l.slot; src.Twin != nil {
		l.lock.Kind = issuer.KindToken
	}
	if l.inKeychain() { // its entry has no value
		l.slot.Key = token.Digest(l.slot.Key + profile.CacheKeychain)
	}
	l.dir, err = cache.Open(e.host)
	return l, err
}

func (l lookup) inKeychain() bool { return l.src.Profile.Cache == profile.CacheKeychain }

func (l lookup) judge(t token.Token) token.Verdict { return l.need.Judge(t, l.host.Now()) }

// valid reports a token that would do for some caller, if not for this one.
func (l lookup) valid(t token.Token) bool {
	return token.Need{}.Judge(t, l.host.Now()) != token.Unusable
}

func (l lookup) left(t token.Token) time.Duration {
	return max(t.Left(l.host.Now()), 0).Truncate(time.Millisecond)
}

// Fresh implements [issuer.Cache].
func (e *Engine) Fresh(src *issuer.Source, need token.Need) (token.Token, bool) {
	l, _ := e.newLookup(src, need)
	entry, found := l.dir.Read(l.slot)
	if !found || entry.Value == "" || l.judge(entry.Token) != token.Good {
		return token.Token{}, false
	}
	e.host.Debugf("cache hit in %s: %s left", l.dir.Path, l.left(entry.Token))
	return entry.Token, true
}

// Cached implements [issuer.Cache]. Any number of callers at once cause one mint.
func (e *Engine) Cached(ctx context.Context, src *issuer.Source, need token.Need) (token.Token, error) {
	l, err := e.newLookup(src, need)
	if src.Profile.Cache == profile.CacheNone {
		e.host.Debugf(`minting, because the profile has cache = "none"`)
		return l.mint(ctx)
	} else if err != nil {
		return l.mintUncached(ctx, err)
	}
	entry, found := l.dir.Read(l.slot)
	if found && l.judge(entry.Token) != token.Unusable {
		if t, intact, err := l.load(ctx, entry); err != nil {
			return token.Token{}, err
		} else if intact {
			return l.serveOrRenew(ctx, t)
		}
	}
	if found {
		e.host.Debugf("cache miss in %s: %s left, minimum %s, refresh %t", l.dir.Path, l.left(entry.Token), need.MinTTL, need.Refresh)
	} else {
		e.host.Debugf("cache miss in %s: no entry for these settings and this secret", l.dir.Path)
	}
	t, err := l.renew(ctx, snapshot{entry.Issued, l.dir.Failure(l.slot).ID})
	if found && err == nil && t.Origin == token.Minted && need.Refresh {
		// The caller wanted to be rid of the old one, which the next call would get again.
		if err := l.dir.Void(l.slot); err != nil {
			e.host.Warnf("the old token stays in the cache: %v", err)
		}
	}
	return t, err
}

// serveOrRenew renews a usable token if it is due, and falls back on it if that fails.
func (l lookup) serveOrRenew(ctx context.Context, old token.Token) (token.Token, error) {
	left := l.left(old)
	if l.judge(old) == token.Good {
		l.host.Debugf("cache hit in %s: %s left", l.dir.Path, left)
		return old, nil
	}
	failure := l.dir.Failure(l.slot)
	// A longer pause than ours means that the clock was set back.
	if pause := failure.Until.Sub(l.host.Now()); pause > 0 && pause <= renewalPause {
		l.host.Debugf("cache hit in %s: %s left, and renewal failed just now", l.dir.Path, left)
		return old, nil
	}
	l.host.Debugf("renewing early: %s left", left)
	// Giving up early pays only if the old token will still be good by then.
	if left > renewalPatience+2*(token.Need{}).UnusableAt(old.Life) && !l.src.SingleUse() {
		ctx = budget.Optional(ctx, renewalPatience)
	}
	t, err := l.renew(ctx, snapshot{old.Issued, failure.ID})
	if transient(err) && l.judge(old) != token.Unusable {
		l.host.Warnf("%s: cannot renew, so using the credential that has %s left: %s", l.src.Profile.Label(), old.SecondsLeft(l.host.Now()), fault.From(err).Message)
		return old, nil
	}
	return t, err
}

// transient reports a failure that says nothing against a token that we hold.
func transient(err error) bool {
	return errors.Is(err, fault.Unavailable) || errors.Is(err, fault.Keychain) || errors.Is(err, issuer.ErrNeedsPerson)
}

// load fetches the value of an entry that is cached in the keychain, and reports whether that is still the entry's.
func (l lookup) load(ctx context.Context, entry cache.Entry) (_ token.Token, intact bool, err error) {
	if !l.inKeychain() {
		return entry.Token, true, nil
	}
	entry.Value, err = l.issuers.Vault.Token(ctx, l.src.Profile, l.slot.Kind)
	return entry.Token, token.Digest(entry.Value) == entry.Digest && l.valid(entry.Token), err
}

// save puts a token in the slot that was reserved for it. For cache = "keychain", only its times and digest go on disk.
func (l lookup) save(ctx context.Context, pending cache.Pending, t token.Token) error {
	entry := cache.Entry{Token: t, Digest: token.Digest(t.Value)}
	if !l.inKeychain() {
		return pending.Commit(entry)
	}
	p, vault := l.src.Profile, l.issuers.Vault
	if err := vault.SetToken(ctx, p, l.slot.Kind, t.Value); err != nil {
		return err
	}
	entry.Value = ""
	err := pending.Commit(entry)
	if err != nil {
		_ = vault.DeleteToken(ctx, p, l.slot.Kind) // without its entry it is never served anyway
	}
	return err
}

// Keep caches a token that was minted before its profile was stored, so that its
// first use costs no second mint. If it fails, that use just mints.
func (e *Engine) Keep(ctx context.Context, src *issuer.Source, t token.Token) {
	if err := e.keep(ctx, src, t); err != nil {
		e.host.Debugf("not caching the token: %v", err)
	}
}

func (e *Engine) keep(ctx context.Context, src *issuer.Source, t token.Token) error {
	p := src.Profile
	stored, err := profile.Load(e.host, p.Name)
	if err != nil || stored.Identity() != p.Identity() || p.Cache == profile.CacheNone || t.Life == 0 {
		return err
	}
	p.KeychainItem = stored.KeychainItem // a read-only file goes on naming an older one
	l, err := e.newLookup(src, token.Need{})
	if err = cmp.Or(err, l.dir.Create()); err != nil {
		return err
	}
	pending, err := l.dir.Reserve(l.slot)
	if err != nil {
		return err
	}
	defer pending.Cancel()
	saveTwin, cancelTwin := l.reserveTwin()
	defer cancelTwin()
	saveTwin(ctx, t)
	return l.save(ctx, pending, t)
}
