package engine

import (
	"context"
	"errors"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/token"
)

// heldToken is a token in a [Renewer]'s memory. It does not change once it is held.
type heldToken struct {
	Result
	lease source.Lease
	need  token.Need
	// It is used without a second look from lastCheck until nextCheck.
	lastCheck, nextCheck time.Time
}

func (e *Engine) getToHold(ctx context.Context, req Request) (*heldToken, error) {
	result, err := e.Get(ctx, req)
	if err != nil {
		return nil, err
	}
	held := &heldToken{Result: result}
	now := e.host.Now()
	if held.Life == 0 {
		held.Issued = now
		held.Life = token.UnknownLife
		held.Token = held.Anchored(now)
	}
	held.lease, err = result.Source.Lease(ctx, held.Token)
	return held, e.explain(result.Source.Profile, err)
}

func (h *heldToken) isChecked(now time.Time) bool {
	return now.Before(h.nextCheck) && !now.Before(h.lastCheck)
}

// checkedAt returns a copy that has been checked now. Its next check comes at the
// latest when it is due for renewal, or too old to use.
func (h heldToken) checkedAt(now time.Time) *heldToken {
	left := h.Left(now)
	wait := min(recheckEvery, max(left-h.need.UnusableAt(h.Life), 0))
	if due := h.need.DueAt(h.Life); left > due {
		wait = min(wait, left-due)
	}
	h.lastCheck = now
	h.nextCheck = now.Add(wait)
	return &h
}

// isWithdrawn reports whether the profile has changed, its person has signed out, or the token has
// left the cache, since it was fetched. During a renewal its successor may be there already.
func (h *heldToken) isWithdrawn(renewing bool) bool {
	if h.Source.Changed() {
		return true
	}
	if !h.Origin.InCache() { // otherwise a logout shows as an empty cache
		return h.Source.SignedOut()
	}
	entry, found := h.Source.CacheEntry()
	if !found {
		return true
	}
	return entry.Digest != token.Digest(h.Value) && !renewing
}

// After a failed fetch, the next is put off for as long as fetches have been failing.
// That back-off is capped at 1 s while a request waits, and otherwise at 20 s. It counts from
// the fetch's start, so that service is back within 30 s of an outage's end even if the last try hung.
const (
	minBackoff        = 100 * time.Millisecond
	maxWaitingBackoff = time.Second
	maxBackoff        = 20 * time.Second
)

// failures is a run of failed fetches. It is zero after a success.
type failures struct {
	err         error
	first, last time.Time
	// files is the profile's fingerprint at the last one.
	files string
}

func (f *failures) add(failed *fetch) {
	if f.err == nil {
		f.first = failed.started
	}
	f.err = failed.err
	f.last = failed.started
	f.files = failed.files
}

// retryable is false after a refusal or a locked keychain. Those are tried again only for a request
// or a change to the profile, since each try may be an event in an audit log, or a dialog.
func (f *failures) retryable() bool { return f.err == nil || errors.Is(f.err, fault.Unavailable) }

// backoff is how much longer to put off the next fetch.
func (f *failures) backoff(now time.Time, limit time.Duration) time.Duration {
	if f.err == nil || now.Before(f.last) { // the clock was set back
		return 0
	}
	failingFor := f.last.Sub(f.first)
	pause := min(max(failingFor, minBackoff), limit)
	return max(pause-now.Sub(f.last), 0)
}
