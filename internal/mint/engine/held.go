package engine

import (
	"context"
	"errors"
	"time"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/token"
)

// heldToken is a token in a [Renewer]'s memory. It does not change once it is held.
type heldToken struct {
	Result
	lease transport.Lease
	need  token.Need
	// It is used without a second look from lastCheck until nextCheck.
	lastCheck, nextCheck time.Time
}

func (e *Engine) getToHold(ctx context.Context, req Request) (*heldToken, error) {
	result, err := e.Get(ctx, req)
	if err != nil {
		return nil, err
	}
	p := result.Source.Profile
	client, err := e.issuers.Client(p)
	held := &heldToken{Result: result}
	if now := e.host.Now(); held.Life == 0 {
		held.Issued, held.Life = now, token.UnknownLife
		held.Token = held.Anchored(now)
	}
	held.lease = transport.Lease{Profile: p, Client: client, Token: held.Token, Prover: held.Prover}
	return held, e.explain(p, err)
}

func (h *heldToken) checked(now time.Time) bool {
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
	h.lastCheck, h.nextCheck = now, now.Add(wait)
	return &h
}

// withdrawn reports whether the profile has changed, or the token has left the
// cache, since it was fetched. During a renewal its successor may be there already.
func (e *Engine) withdrawn(held *heldToken, renewing bool) bool {
	if changed := held.Source.Changed(); changed || !held.Origin.InCache() {
		return changed
	}
	l, _ := e.newLookup(held.Source, token.Need{})
	entry, found := l.dir.Read(l.slot)
	return !found || entry.Digest != token.Digest(held.Value) && !renewing
}

// After a failed fetch the next is put off for as long as they have been failing,
// within these bounds. The lower of the upper two holds while a request waits.
const shortestBackoff, longestWaitedBackoff, longestBackoff = 100 * time.Millisecond, time.Second, 30 * time.Second

// failures is a run of failed fetches. It is zero after a success.
type failures struct {
	err         error
	first, last time.Time
}

func (f *failures) add(err error, now time.Time) (isFirst bool) {
	if isFirst = f.err == nil; isFirst {
		f.first = now
	}
	f.err, f.last = err, now
	return isFirst
}

// mayPass is false after a refusal or a locked keychain. Those are tried again only
// for a request, since each try may be an event in an audit log, or a dialog.
func (f *failures) mayPass() bool { return f.err == nil || errors.Is(f.err, fault.Unavailable) }

// backoff is how much longer to put off the next fetch.
func (f *failures) backoff(now time.Time, longest time.Duration) time.Duration {
	if f.err == nil || now.Before(f.last) { // the clock was set back
		return 0
	}
	return max(min(max(f.last.Sub(f.first), shortestBackoff), longest)-now.Sub(f.last), 0)
}
