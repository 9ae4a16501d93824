package engine

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/token"
)

const (
	// recheckEvery is how long a token in memory is used without a look at the files.
	recheckEvery = 500 * time.Millisecond
	// idleEvery leaves the time to act on a logout within a second.
	idleEvery = 900 * time.Millisecond
	// stalledAfter is when a fetch without an answer is reported, which may be long before it times out.
	stalledAfter = 10 * time.Second
	// outageWait is how long a listener's request waits for the token endpoint to come back.
	outageWait = 5 * time.Second
)

// Renewer holds one profile's token in memory, and renews it in the background
// when a request finds it due. It is a transport.Supplier, and safe for concurrent use.
type Renewer struct {
	// These may be set before the first use.

	// IdleEvery is how often the files are looked at while no request does it.
	IdleEvery time.Duration
	// Patient lets a request wait out an outage for the profile's whole timeout, for clients that never retry.
	Patient bool
	// Health hears of each failure, but for a first one that a command reports itself. It may be nil.
	Health *Health

	engine *Engine
	held   atomic.Pointer[heldToken]
	// running is set by Run, for a listener whose clients cannot be trusted to retry with care.
	running atomic.Bool
	checked chan struct{}

	mutex    sync.Mutex
	req      Request
	fetching *fetch
	failures failures
	// hadToken says that a fetch has succeeded.
	hadToken bool
	// refused is the last token that a server would not take.
	refused string
}

// Hold returns a Renewer of the tokens that req describes. It chooses the profile once,
// for the first token. Need.Refresh too counts for the first only.
func (e *Engine) Hold(req Request) *Renewer {
	return &Renewer{IdleEvery: idleEvery, engine: e, req: req, Health: NewHealth(e.host), checked: make(chan struct{}, 1)}
}

// Checked has something to receive after each fetch, and each look at the files. It is for one receiver.
func (r *Renewer) Checked() <-chan struct{} { return r.checked }

// Latest returns the token that is held, and why the last fetch failed. Either may be zero. It never waits.
func (r *Renewer) Latest() (Result, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if held := r.held.Load(); held != nil {
		return held.Result, r.trouble()
	}
	return Result{}, r.trouble()
}

// trouble is the last failure, or else a fetch that hangs. The caller holds the mutex.
func (r *Renewer) trouble() error {
	if r.failures.err == nil && r.fetching != nil && time.Since(r.fetching.asked) > stalledAfter {
		return fault.New(fault.Unavailable, "a new token has been awaited for more than %s", stalledAfter)
	}
	return r.failures.err
}

// publish passes the state on to Health and to the receiver of Checked.
func (r *Renewer) publish() {
	select {
	case r.checked <- struct{}{}:
	default: // the receiver has yet to look
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	held := r.held.Load()
	isWatched := r.Health != nil && (r.hadToken || r.running.Load()) && r.engine.tasks.ctx.Err() == nil
	err := r.trouble()
	isUndecided := held == nil && err == nil
	if !isWatched || isUndecided {
		return
	}
	var left time.Duration
	if held != nil {
		left = held.Left(r.engine.host.Now())
	}
	r.Health.Update(r.req.Chosen.Label(), err, left)
}

// Retry starts a fetch if no token is held. After a refusal, only this or a request does.
func (r *Renewer) Retry() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.held.Load() == nil {
		r.startFetch(0)
	}
}

// fetch is one call of [Engine.Get], which all requests that need a token meanwhile wait for.
type fetch struct {
	done chan struct{}
	// It was started after any back-off.
	asked, started time.Time
	// files is the profile's fingerprint at the start.
	files string
	held  *heldToken
	err   error
}

// Run gets the first token, and unlocks what later ones need. On success or in
// an outage, the Renewer then renews with or without requests until the engine closes, spaces
// out failing mints, and lets a request wait out a short outage of the token endpoint.
func (r *Renewer) Run(ctx context.Context) error {
	held, _, err := r.get(ctx, AdmitAny)
	if err == nil && held.Origin.IsFixed() {
		r.engine.host.Warnf("%s: the token comes from the environment, so it cannot be renewed", held.lease.Profile.Label())
	} else if err == nil {
		err = held.Source.Unlock(ctx)
	}
	if err != nil && !errors.Is(err, fault.Unavailable) {
		return err
	}
	r.running.Store(true)
	r.engine.tasks.start(func(ctx context.Context) {
		for ctx.Err() == nil {
			pause := r.renewIfDue()
			r.publish()
			_ = retry.Sleep(ctx, pause)
		}
	})
	return err
}

// renewIfDue does what a request would, and returns how soon to do so again.
func (r *Renewer) renewIfDue() time.Duration {
	now := r.engine.host.Now
	if held := r.current(); held != nil && held.Left(now())-held.need.DueAt(held.Life) > r.IdleEvery {
		return r.IdleEvery
	} else if held != nil {
		return min(max(held.nextCheck.Sub(now()), 10*time.Millisecond), recheckEvery)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.held.Load() != nil {
		return recheckEvery
	}
	isTime := r.failures.retryable() && r.failures.backoff(now(), maxBackoff) == 0
	if isTime || r.failures.files != r.fingerprint() {
		r.startFetch(0)
	}
	return recheckEvery
}

// fingerprint needs the mutex, and a chosen profile.
func (r *Renewer) fingerprint() string { return profile.Fingerprint(r.engine.host, r.req.Chosen.Name) }

// AdmitAny is for a caller of [Renewer.Lease] that sends the token nowhere yet.
func AdmitAny(*profile.Profile) error { return nil }

// Lease implements transport.Supplier.
func (r *Renewer) Lease(ctx context.Context, admit func(*profile.Profile) error) (source.Lease, error) {
	held, waited, err := r.get(ctx, admit)
	if err != nil {
		return source.Lease{}, err
	}
	lease := held.lease
	lease.Renewable = r.worthReplacing(held, waited)
	return lease, nil
}

// worthReplacing reports whether a request should try another token if this one is refused.
// A command that has just waited for a mint would waste a second one. A listener's
// request must get through a revocation at any moment.
func (r *Renewer) worthReplacing(held *heldToken, waited bool) bool {
	justMinted := waited && held.Origin.IsNew()
	return held.Origin != token.Given && (!justMinted || r.running.Load())
}

// Refused implements transport.Supplier. Erasing the token, unlike forcing a
// mint, lets other processes share its successor.
func (r *Renewer) Refused(lease source.Lease) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	held := r.held.Load()
	if (held != nil && held.Value != lease.Token.Value) || (held == nil && r.refused == lease.Token.Value) {
		return // another request has seen to it
	}
	r.refused = lease.Token.Value
	_ = r.engine.Drop(lease.Profile, r.refused) // if it stays in the cache, the next fetch passes it over
	r.held.Store(nil)
}

// get returns a valid token, and whether it had to wait for one.
func (r *Renewer) get(ctx context.Context, admit func(*profile.Profile) error) (_ *heldToken, waited bool, err error) {
	if held := r.current(); held != nil {
		return held, false, nil
	}
	r.mutex.Lock()
	p, err := r.req.load(r.engine.host)
	r.mutex.Unlock()
	if err == nil {
		err = admit(p)
	}
	if err != nil {
		return nil, false, err
	}
	giveUp := time.Now().Add(min(outageWait, p.RequestTimeout()))
	if r.Patient {
		giveUp = time.Now().Add(p.RequestTimeout())
	}
	for {
		r.mutex.Lock()
		if held := r.held.Load(); held != nil { // a fetch has ended meanwhile
			r.mutex.Unlock()
			return held, false, nil
		}
		f := r.startFetch(0)
		r.mutex.Unlock()
		select {
		case <-f.done:
		case <-ctx.Done():
			return nil, true, fault.New(fault.Unavailable, "%w", ctx.Err())
		}
		outage := errors.Is(f.err, fault.Unavailable) && r.engine.tasks.ctx.Err() == nil
		if !outage || !r.running.Load() || time.Now().After(giveUp) {
			return f.held, true, f.err
		}
	}
}

// current returns the held token, or nil if it is no longer to be used. It starts a renewal that is due.
func (r *Renewer) current() *heldToken {
	held := r.held.Load()
	now := r.engine.host.Now()
	if held == nil || held.isChecked(now) {
		return held
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	held = r.held.Load()
	now = r.engine.host.Now()
	if held == nil || held.isChecked(now) {
		return held
	}
	verdict := held.need.Judge(held.Token, now)
	if verdict == token.Unusable || held.isWithdrawn(r.fetching != nil) {
		r.held.Store(nil)
		return nil
	}
	if verdict == token.Due && !held.Origin.IsFixed() && r.failures.backoff(now, maxBackoff) == 0 {
		// Nobody waits for this fetch. So it asks outright for a newer token, with the
		// profile's whole timeout, where a command would soon settle for the old one.
		r.startFetch(held.need.DueAt(held.Life))
	}
	held = held.checkedAt(now)
	r.held.Store(held)
	return held
}

// startFetch asks for a token with minTTL left, if that is not 0, unless a fetch is under way.
// The caller holds the mutex.
func (r *Renewer) startFetch(minTTL time.Duration) *fetch {
	if r.fetching != nil {
		return r.fetching
	}
	f := &fetch{done: make(chan struct{}), asked: time.Now(), files: r.fingerprint()}
	req := r.req
	var delay time.Duration
	req.Need.MinTTL = cmp.Or(minTTL, req.Need.MinTTL)
	if r.running.Load() {
		req.Need.Paced = true
		delay = r.failures.backoff(r.engine.host.Now(), maxWaitingBackoff)
	}
	// It runs on no request's context, so that one that gives up does not fail the others.
	started := r.engine.tasks.start(func(ctx context.Context) {
		defer close(f.done)
		_ = retry.Sleep(ctx, delay) // if the engine has closed, Get says so
		f.started = r.engine.host.Now()
		held, err := r.fetchUnrefused(ctx, req)
		r.finish(f, held, err)
		r.publish()
	})
	if started {
		r.fetching = f
	} else {
		f.err = errClosed
		close(f.done)
	}
	return f
}

func (r *Renewer) fetchUnrefused(ctx context.Context, req Request) (*heldToken, error) {
	held, err := r.engine.getToHold(ctx, req)
	r.mutex.Lock()
	stale := err == nil && held.Value == r.refused && !held.Origin.IsNew() && held.Origin != token.Given
	r.mutex.Unlock()
	if stale {
		req.Need.Refresh = true
		return r.engine.getToHold(ctx, req)
	}
	return held, err
}

// finish keeps the held token through a failure that says nothing against it.
func (r *Renewer) finish(f *fetch, fetched *heldToken, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	now := r.engine.host.Now()
	r.fetching = nil
	f.err = err
	if err == nil {
		r.req.Need.Refresh = false
		r.failures = failures{}
		r.hadToken = true
		fetched.need = fetched.Source.Need(r.req.Need)
		fetched.need.Held = true
		f.held = fetched.checkedAt(now)
		r.held.Store(f.held)
		return
	}
	r.failures.add(f)
	if !cache.IsTransient(err) {
		r.held.Store(nil)
	}
}
