// Package cache keeps short-lived tokens in a private folder, and lets many processes
// agree on which of them renews one. It knows no kind of credential.
//
// Read [Issuer] first: it wraps any other issuer. [Dir] is the folder below it.
// Readers take no lock, because a file appears whole, by a rename.
package cache

import (
	"context"
	"errors"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
)

// What a profile can have in the cache.
const (
	KindToken = "token"
	KindID    = "id"
	KindAWS   = "aws"
)

const (
	// earlyRenewalTimeout bounds a renewal while the old token is still valid. Bazel allows a helper 10 s.
	earlyRenewalTimeout = 5 * time.Second
	// renewalPause is how long a valid token is served without another try, after a failed renewal.
	renewalPause = 30 * time.Second
)

// ErrChanged reports that the request must start again from the profile.
var ErrChanged = errors.New("the profile changed while its token was being fetched")

// Issuer puts the cache in front of another issuer. Any number of callers at once cause one mint.
type Issuer struct {
	Inner   token.Issuer
	Host    *host.Host
	Vault   *vault.Vault
	Profile *profile.Profile
	// Kind tells the profile's entries apart.
	Kind string

	// Changed reports that the profile is no longer the one that Inner was made from.
	Changed func() bool
	// Await runs wait, which waits for another process's mint until its context ends.
	Await func(ctx context.Context, wait func(context.Context) error) error
	// SingleUse says that a mint uses up a refresh token, so that giving up on it early saves nothing.
	SingleUse bool
}

// Key implements [token.Issuer].
func (c *Issuer) Key() string { return c.Inner.Key() }

// Issue returns the cached token if it meets the need, and otherwise has one minted.
func (c *Issuer) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	l, untrusted := c.newLookup(need)
	if c.Profile.Cache == profile.CacheNone {
		c.Host.Debugf(`minting, because the profile has cache = "none"`)
		return l.mint(ctx)
	}
	if untrusted != nil {
		return l.mintUncached(ctx, untrusted)
	}

	entry, found := l.dir.Read(l.slot)
	if found && l.judge(entry.Token) != token.Unusable {
		t, intact, err := l.load(ctx, entry)
		if err != nil {
			return token.Token{}, err
		}
		if intact {
			return l.serveOrRenew(ctx, t)
		}
	}
	if found {
		c.Host.Debugf("cache miss in %s: %s left, minimum %s, refresh %t", l.dir.Path, l.left(entry.Token), need.MinTTL, need.Refresh)
	} else {
		c.Host.Debugf("cache miss in %s: no entry for these settings and this secret", l.dir.Path)
	}

	before := snapshot{issued: entry.Issued, failureID: l.dir.Failure(l.slot).ID}
	before.unreadable = need.Refresh && !found && files.Exists(l.dir.file(l.slot, entrySuffix))
	t, err := l.renew(ctx, before)
	refreshWasNotSaved := need.Refresh && err == nil && t.Origin == token.Minted
	if (found || before.unreadable) && refreshWasNotSaved { // the next call would get the token that this caller wanted to be rid of
		if err := l.dir.Void(l.slot); err != nil {
			c.Host.Warnf("the old token stays in the cache: %v", err)
		}
	}
	return t, err
}

// Entry returns what the cache holds, which may have expired. It uses no keychain.
func (c *Issuer) Entry() (Entry, bool) {
	l, _ := c.newLookup(token.Need{}) // a folder that is not trusted reads as empty
	return l.dir.Read(l.slot)
}

// Fresh returns the cached token, if that takes no keychain and it is not due for renewal.
func (c *Issuer) Fresh(need token.Need) (token.Token, bool) {
	l, _ := c.newLookup(need) // a folder that is not trusted reads as empty
	entry, found := l.dir.Read(l.slot)
	if !found || entry.Value == "" || l.judge(entry.Token) != token.Good {
		return token.Token{}, false
	}
	c.Host.Debugf("cache hit in %s: %s left", l.dir.Path, l.left(entry.Token))
	return entry.Token, true
}

// Reservation is a place in the cache for a token that does not come from [Issuer.Issue].
type Reservation struct {
	lookup  lookup
	pending Pending
}

// Reserve makes a place, which clearing the profile takes away again. Cancel it afterwards.
func (c *Issuer) Reserve() (Reservation, error) {
	if c.Profile.Cache == profile.CacheNone {
		return Reservation{}, errors.New(`the profile has cache = "none"`)
	}
	l, err := c.newLookup(token.Need{})
	if err != nil {
		return Reservation{}, err
	}
	if err := l.dir.Create(); err != nil {
		return Reservation{}, err
	}
	pending, err := l.dir.Reserve(l.slot)
	return Reservation{l, pending}, err
}

// Save puts the token in its place.
func (r Reservation) Save(ctx context.Context, t token.Token) error {
	return r.lookup.save(ctx, r.pending, t)
}

// Cancel gives up a place that was not used.
func (r Reservation) Cancel() { r.pending.Cancel() }

// IsTransient reports a failure that says nothing against a token that is still valid.
func IsTransient(err error) bool {
	return errors.Is(err, fault.Unavailable) || errors.Is(err, fault.Keychain) || errors.Is(err, token.ErrNeedsSignIn)
}
