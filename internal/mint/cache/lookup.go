package cache

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/token"
)

// lookup is one request to an [Issuer].
type lookup struct {
	*Issuer
	need token.Need
	dir  *Dir
	slot Slot
}

// newLookup fails for a cache folder that is not to be trusted. The lookup then reads it as empty.
func (c *Issuer) newLookup(need token.Need) (lookup, error) {
	p := c.Profile
	slot := Slot{Profile: p.Name, Kind: c.Kind, Key: c.Key()}
	if p.Name == profile.EnvironmentName { // unrelated credentials share this name, and must not share a lock
		slot.Kind = token.Digest(p.ClientID)
	}
	if p.Cache == profile.CacheKeychain { // such an entry has no value, so it needs a key of its own
		slot.Key = token.Digest(slot.Key + profile.CacheKeychain)
	}
	dir, err := Open(c.Host)
	return lookup{Issuer: c, need: need, dir: dir, slot: slot}, err
}

// lockSlot is the same for the access token and the ID token, since one mint brings both.
func (l lookup) lockSlot() Slot {
	slot := l.slot
	if slot.Kind == KindID {
		slot.Kind = KindToken
	}
	return slot
}

func (l lookup) inKeychain() bool { return l.Profile.Cache == profile.CacheKeychain }

func (l lookup) judge(t token.Token) token.Verdict { return l.need.Judge(t, l.Host.Now()) }

func (l lookup) left(t token.Token) time.Duration {
	return max(t.Left(l.Host.Now()), 0).Truncate(time.Millisecond)
}

// serveOrRenew renews a usable token if it is due, and falls back on it if that fails.
func (l lookup) serveOrRenew(ctx context.Context, old token.Token) (token.Token, error) {
	left := l.left(old)
	if l.judge(old) == token.Good {
		l.Host.Debugf("cache hit in %s: %s left", l.dir.Path, left)
		return old, nil
	}
	failure := l.dir.Failure(l.slot)
	pause := failure.Until.Sub(l.Host.Now())
	if pause > 0 && pause <= renewalPause { // a longer one means that the clock was set back
		l.Host.Debugf("cache hit in %s: %s left, and renewal failed just now", l.dir.Path, left)
		return old, nil
	}

	l.Host.Debugf("renewing early: %s left", left)
	margin := token.Need{}.UnusableAt(old.Life)
	outlastsTimeout := left > earlyRenewalTimeout+2*margin
	if outlastsTimeout && !l.SingleUse {
		ctx = budget.Optional(ctx, earlyRenewalTimeout)
	}
	t, err := l.renew(ctx, snapshot{issued: old.Issued, failureID: failure.ID})
	if IsTransient(err) && l.judge(old) != token.Unusable {
		const fallback = "%s: cannot renew, so using the credential that has %s left: %s"
		l.Host.Warnf(fallback, l.Profile.Label(), old.SecondsLeft(l.Host.Now()), fault.From(err).Message)
		return old, nil
	}
	return t, err
}

// load returns the entry's token. For one that is cached in the keychain, intact says that the item is still the entry's.
func (l lookup) load(ctx context.Context, entry Entry) (t token.Token, intact bool, err error) {
	t = entry.Token
	if !l.inKeychain() {
		return t, true, nil
	}
	t.Value, err = l.Vault.Token(ctx, l.Profile, l.slot.Kind)
	intact = token.Digest(t.Value) == entry.Digest && t.IsValid(l.Host.Now())
	return t, intact, err
}

// save puts a token in the slot that was reserved for it. For cache = "keychain", only its times and digest go on disk.
func (l lookup) save(ctx context.Context, pending Pending, t token.Token) error {
	entry := Entry{Token: t, Digest: token.Digest(t.Value)}
	if !l.inKeychain() {
		return pending.Commit(entry)
	}
	if err := l.Vault.SetToken(ctx, l.Profile, l.slot.Kind, t.Value); err != nil {
		return err
	}
	entry.Value = ""
	err := pending.Commit(entry)
	if err != nil {
		_ = l.Vault.DeleteToken(ctx, l.Profile, l.slot.Kind) // without its entry it is never served anyway
	}
	return err
}
