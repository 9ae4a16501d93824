// Package retry is the one policy for sending a request again: what may be
// repeated, how often, and how long apart. The sender says what became of each
// try, and whether its request is safe to repeat. Read [Tries.Next] first.
package retry

import (
	"context"
	"math/rand/v2"
	"time"
)

// Outcome is what became of one try.
type Outcome int

const (
	// Final is an answer that another try would not change.
	Final Outcome = iota
	// RateLimited is a 429. The request was not carried out.
	RateLimited
	// Declined is any other temporary failure in which it surely was not.
	Declined
	// Uncertain is a temporary failure in which it may have been.
	Uncertain
)

// Repeat is how often a request may be sent again after an [Uncertain] outcome.
type Repeat int

const (
	// Never is for a request that does harm if it is carried out twice.
	Never Repeat = 0
	// Once is for a single-use grant. Many providers allow for one lost answer, and
	// a refusal leaves the user no worse off than giving up would.
	Once Repeat = 1
	// Safe is for a request that changes nothing, or is made again for each try.
	Safe Repeat = maxRetries
)

const (
	// Servers report some permanent faults as 500, so the retries are few and quick.
	maxRetries          = 3
	maxRateLimitRetries = 8

	firstPause = 200 * time.Millisecond
	maxPause   = 8 * time.Second
)

// Tries counts the tries of one request.
type Tries struct {
	Repeat Repeat
	// MaxWait, if set, makes the request wait out a rate limit, and bounds the sum of its pauses.
	MaxWait time.Duration

	retries, uncertain int
	waited             time.Duration
}

// Next reports whether to try again, and after what pause. retryAfter is the
// server's Retry-After, or 0. No pause passes ctx's deadline.
func (t *Tries) Next(ctx context.Context, outcome Outcome, retryAfter time.Duration) (pause time.Duration, ok bool) {
	limit := maxRetries
	if outcome == RateLimited && t.MaxWait > 0 {
		limit = maxRateLimitRetries
	}
	if outcome == Uncertain {
		t.uncertain++
	}
	if outcome == Final || t.retries >= limit || t.uncertain > int(t.Repeat) || ctx.Err() != nil {
		return 0, false
	}
	pause = Backoff(t.retries, maxPause)
	if retryAfter > 0 {
		pause = retryAfter + rand.N(firstPause)
	}
	t.retries++
	t.waited += pause
	if deadline, has := ctx.Deadline(); has && time.Until(deadline) < pause {
		return 0, false
	}
	return pause, t.MaxWait == 0 || t.waited <= t.MaxWait
}

// Backoff is the pause after that many earlier pauses. It doubles up to longest, and
// is cut by up to half at random, so that parallel jobs do not all come back at once.
func Backoff(earlier int, longest time.Duration) time.Duration {
	pause := min(firstPause<<min(earlier, 16), longest)
	return pause - rand.N(pause/2)
}

// Sleep waits for d, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
