package cache

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/token"
)

// snapshot is what a slot held when this caller decided to mint.
type snapshot struct {
	issued    time.Time
	failureID string
	// unreadable says that there was an entry, which a refresh must not take for a new one.
	unreadable bool
}

// renew mints under the lock, unless another caller's mint settles the matter first.
func (l lookup) renew(ctx context.Context, before snapshot) (token.Token, error) {
	if err := l.dir.Create(); err != nil {
		return l.mintUncached(ctx, err)
	}
	var theirs *Entry
	var theirFailure *fault.Error
	settled := func() bool {
		if theirs == nil && theirFailure == nil {
			theirs, theirFailure = l.resultOfOtherCaller(before)
		}
		return theirs != nil || theirFailure != nil
	}
	var unlock func()
	err := l.Await(ctx, func(ctx context.Context) (err error) {
		unlock, err = l.dir.Lock(ctx, l.lockSlot(), settled)
		return err
	})
	defer unlock()
	settled() // the last holder may have finished just before we got the lock
	switch {
	case theirs != nil:
		l.Host.Debugf("another caller has just minted")
		if t, intact, err := l.load(ctx, *theirs); intact || err != nil {
			return t, err
		}
	case theirFailure != nil:
		l.Host.Debugf("another caller has just failed to mint")
		return token.Token{}, theirFailure
	case ctx.Err() != nil:
		return token.Token{}, fault.New(fault.Unavailable, "%w", ctx.Err())
	case errors.Is(err, token.ErrNeedsSignIn):
		return token.Token{}, err
	case errors.Is(err, context.DeadlineExceeded):
		return token.Token{}, fault.New(fault.Unavailable, "timed out while another c1cred was getting the token").
			WithHint("the server is slow, or the other c1cred is waiting at a prompt")
	case err != nil:
		l.Host.Debugf("going on without the lock: %v", err) // at worst, callers at the same moment each mint
	}
	return l.mintAndPublish(ctx)
}

// resultOfOtherCaller returns what has come into the slot since the snapshot:
// an entry, a failure that would be ours too, or neither.
func (l lookup) resultOfOtherCaller(before snapshot) (*Entry, *fault.Error) {
	entry, found := l.dir.Read(l.slot)
	isNew := found && !before.unreadable && !entry.Issued.Equal(before.issued)
	if isNew && entry.IsValid(l.Host.Now()) {
		return &entry, nil
	}
	switch f := l.dir.Failure(l.slot); {
	case f.ID == before.failureID || !f.Shared || l.mayFareBetter(f):
		return nil, nil
	case f.NeedsSignIn:
		return nil, f.Error.Because(token.ErrNeedsSignIn)
	default:
		return nil, &f.Error
	}
}

// mayFareBetter reports another caller's failure that a prompt could mend, if this caller can show one.
func (l lookup) mayFareBetter(f Failure) bool {
	canUnlock := f.Error.Code == fault.Keychain && l.Host.CanAsk()
	canSignIn := f.NeedsSignIn && l.Host.Terminal() != nil
	return canUnlock || canSignIn
}

// mintAndPublish mints, and leaves the token or the failure for other callers.
func (l lookup) mintAndPublish(ctx context.Context) (token.Token, error) {
	pending, err := l.dir.Reserve(l.slot)
	if err != nil {
		return l.mintUncached(ctx, err)
	}
	defer pending.Cancel()
	// A change to the profile before the reservation shows here. One after it cancels the reservation.
	if l.Changed() {
		return token.Token{}, ErrChanged
	}
	start := time.Now()
	t, err := l.mint(ctx)
	switch {
	case errors.Is(err, fault.NotFound) && l.Changed():
		return token.Token{}, ErrChanged
	case err != nil:
		if ctx.Err() == nil {
			_ = pending.Fail(l.sharedFailure(err, time.Since(start))) // without it the waiters just try for themselves
		}
		return token.Token{}, err
	case t.Life == 0:
		l.Host.Debugf("not caching, because the server gave no usable expires_in")
		return t, nil
	}
	defer l.dir.Sweep()
	switch err := l.save(ctx, pending, t); {
	case errors.Is(err, fs.ErrNotExist):
		l.Host.Debugf("not caching, because the profile was cleared meanwhile")
	case err != nil:
		l.Host.Warnf("not caching: %v", err)
		return t, nil
	}
	t.Origin = token.Saved
	return t, nil
}

// sharedFailure describes a mint that took that long to fail, for other callers.
func (l lookup) sharedFailure(err error, took time.Duration) Failure {
	f := Failure{ID: rand.Text(), Error: *fault.From(err), NeedsSignIn: errors.Is(err, token.ErrNeedsSignIn), Until: l.Host.Now()}
	switch f.Error.Code {
	case fault.Unavailable, fault.Rejected:
		f.Shared = true
	case fault.Keychain: // a quick failure may only mean that this caller lacks the passphrase
		f.Shared = took > time.Second
	}
	if IsTransient(err) {
		f.Until = f.Until.Add(renewalPause)
	}
	return f
}

func (l lookup) mintUncached(ctx context.Context, why error) (token.Token, error) {
	l.Host.Warnf("not caching: %v", why)
	return l.mint(ctx)
}

// mint asks the issuer, and asks again if the machine slept through the answer's life.
func (l lookup) mint(ctx context.Context) (token.Token, error) {
	for range 2 {
		stamp := token.StartClock()
		t, err := l.Inner.Issue(ctx, l.need)
		if err != nil || t.Life == 0 {
			return t, err
		}
		t = stamp(t, l.Host.Now())
		if t.Left(l.Host.Now()) <= 0 {
			continue
		}
		if !l.need.Fits(t.Life) {
			l.Host.Warnf("%s: a new token lives %s, too short for a min_ttl of %s", l.Profile.Label(), t.Life, l.need.ProfileTTL)
		}
		if t.Life < l.need.MinTTL {
			l.Host.Warnf("%s: a new token lives %s, less than the %s asked for", l.Profile.Label(), t.Life, l.need.MinTTL)
		}
		return t, nil
	}
	return token.Token{}, fault.New(fault.Unavailable, "the server's tokens expire before they arrive")
}
