package engine

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/token"
)

// snapshot is what a slot held when we decided to mint.
type snapshot struct {
	issued    time.Time
	failureID string
}

// renew mints under the lock, unless another caller's mint settles the matter first.
func (l lookup) renew(ctx context.Context, before snapshot) (token.Token, error) {
	if err := l.dir.Create(); err != nil {
		return l.mintUncached(ctx, err)
	}
	var theirs *cache.Entry
	var theirFailure *fault.Error
	settled := func() bool {
		if theirs == nil && theirFailure == nil {
			theirs, theirFailure = l.resultOfOtherCaller(before)
		}
		return theirs != nil || theirFailure != nil
	}
	var unlock func()
	err := l.src.Await(ctx, func(ctx context.Context) (err error) {
		unlock, err = l.dir.Lock(ctx, l.lock, settled)
		return err
	})
	defer unlock()
	settled() // the last holder may have finished just before we got the lock
	switch {
	case theirs != nil:
		l.host.Debugf("another caller has just minted")
		if t, intact, err := l.load(ctx, *theirs); intact || err != nil {
			return t, err
		}
	case theirFailure != nil:
		l.host.Debugf("another caller has just failed to mint")
		return token.Token{}, theirFailure
	case ctx.Err() != nil:
		return token.Token{}, fault.New(fault.Unavailable, "%w", ctx.Err())
	case errors.Is(err, issuer.ErrNeedsPerson):
		return token.Token{}, err
	case errors.Is(err, context.DeadlineExceeded):
		return token.Token{}, fault.New(fault.Unavailable, "timed out while another c1cred was getting the token").
			WithHint("the server is slow, or the other c1cred is waiting at a prompt")
	case err != nil:
		l.host.Debugf("going on without the lock: %v", err) // at worst, callers at the same moment each mint
	}
	return l.mintAndPublish(ctx)
}

// resultOfOtherCaller returns what has come into the slot since the snapshot:
// an entry, a failure that would be ours too, or neither.
func (l lookup) resultOfOtherCaller(before snapshot) (*cache.Entry, *fault.Error) {
	if entry, ok := l.dir.Read(l.slot); ok && !entry.Issued.Equal(before.issued) && l.valid(entry.Token) {
		return &entry, nil
	}
	switch f := l.dir.Failure(l.slot); {
	case f.ID == before.failureID || !f.Shared || l.ourUserCanFix(f):
		return nil, nil
	case f.WantsPerson:
		return nil, f.Error.Because(issuer.ErrNeedsPerson)
	default:
		return nil, &f.Error
	}
}

func (l lookup) ourUserCanFix(f cache.Failure) bool {
	return f.Error.Code == fault.Keychain && l.host.CanAsk() || f.WantsPerson && l.host.Terminal() != nil
}

// mintAndPublish mints, and leaves the token or the failure for other callers.
func (l lookup) mintAndPublish(ctx context.Context) (token.Token, error) {
	pending, err := l.dir.Reserve(l.slot)
	if err != nil {
		return l.mintUncached(ctx, err)
	}
	defer pending.Cancel()
	saveTwin, cancelTwin := l.reserveTwin()
	defer cancelTwin()
	// Any change before the reservation shows here, and any after it cancels it.
	if l.src.Changed() {
		return token.Token{}, errChanged
	}
	start := time.Now()
	t, err := l.mint(ctx)
	saveTwin(ctx, t)
	switch {
	case errors.Is(err, fault.NotFound) && l.src.Changed():
		return token.Token{}, errChanged
	case err != nil:
		if ctx.Err() == nil {
			_ = pending.Fail(l.sharedFailure(err, time.Since(start))) // without it the waiters just try for themselves
		}
		return token.Token{}, err
	case t.Life == 0:
		l.host.Debugf("not caching, because the server gave no usable expires_in")
		return t, nil
	}
	defer l.dir.Sweep()
	switch err := l.save(ctx, pending, t); {
	case errors.Is(err, fs.ErrNotExist):
		l.host.Debugf("not caching, because the profile was cleared meanwhile")
	case err != nil:
		l.host.Warnf("not caching: %v", err)
		return t, nil
	}
	t.Origin = token.Saved
	return t, nil
}

// reserveTwin reserves the slot of a token that comes with the source's own, if any does.
func (l lookup) reserveTwin() (save func(context.Context, token.Token), cancel func()) {
	save, cancel = func(context.Context, token.Token) {}, func() {}
	if l.src.Twin == nil {
		return save, cancel
	}
	twin, _ := l.newLookup(l.src.Twin(), token.Need{})
	pending, err := l.dir.Reserve(twin.slot)
	if err != nil {
		return save, cancel
	}
	return func(ctx context.Context, t token.Token) {
		if t.Twin != nil && t.Twin.Life > 0 {
			_ = twin.save(ctx, pending, t.Twin.Anchored(l.host.Now())) // at worst, whoever wants it mints
		}
	}, pending.Cancel
}

// sharedFailure describes a mint that took that long to fail, for other callers.
func (l lookup) sharedFailure(err error, took time.Duration) cache.Failure {
	f := cache.Failure{ID: rand.Text(), Error: *fault.From(err), WantsPerson: errors.Is(err, issuer.ErrNeedsPerson), Until: l.host.Now()}
	switch f.Error.Code {
	case fault.Unavailable, fault.Rejected:
		f.Shared = true
	case fault.Keychain: // a quick no may be for this caller alone, who lacks the passphrase
		f.Shared = took > time.Second
	}
	if transient(err) {
		f.Until = f.Until.Add(renewalPause)
	}
	return f
}

func (l lookup) mintUncached(ctx context.Context, why error) (token.Token, error) {
	l.host.Warnf("not caching: %v", why)
	return l.mint(ctx)
}

// mint asks the issuer, and asks again if the machine slept through the answer's life.
func (l lookup) mint(ctx context.Context) (token.Token, error) {
	for range 2 {
		stamp := token.StartClock()
		t, err := l.src.Issue(ctx, l.need)
		if err != nil || t.Life == 0 {
			return t, err
		}
		if t = stamp(t, l.host.Now()); t.Left(l.host.Now()) <= 0 {
			continue
		}
		if !l.need.Fits(t.Life) {
			l.host.Warnf("%s: a new token lives %s, too short for a min_ttl of %s", l.src.Profile.Label(), t.Life, l.need.ProfileTTL)
		}
		if t.Life < l.need.MinTTL {
			l.host.Warnf("%s: a new token lives %s, less than the %s asked for", l.src.Profile.Label(), t.Life, l.need.MinTTL)
		}
		return t, nil
	}
	return token.Token{}, fault.New(fault.Unavailable, "the server's tokens expire before they arrive")
}
