package retry

import (
	"context"
	"testing"
	"time"
)

func TestHowOftenARequestIsSent(t *testing.T) {
	for name, c := range map[string]struct {
		tries      Tries
		outcome    Outcome
		retryAfter time.Duration
		want       int
	}{
		"a final answer":            {Tries{Repeat: Safe}, Final, 0, 1},
		"unsafe, and uncertain":     {Tries{Repeat: Never}, Uncertain, 0, 1},
		"single-use, and uncertain": {Tries{Repeat: Once}, Uncertain, 0, 2},
		"safe, and uncertain":       {Tries{Repeat: Safe}, Uncertain, 0, 4},
		"unsafe, but declined":      {Tries{Repeat: Never}, Declined, 0, 4},
		"a rate limit":              {Tries{}, RateLimited, 0, 4},
		"a rate limit, patiently":   {Tries{MaxWait: time.Minute}, RateLimited, 0, 9},
		"beyond its patience":       {Tries{MaxWait: time.Minute}, RateLimited, 25 * time.Second, 3},
		"beyond the deadline":       {Tries{}, RateLimited, 2 * time.Hour, 1},
	} {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		sent := 1
		for ; ; sent++ {
			pause, again := c.tries.Next(ctx, c.outcome, c.retryAfter)
			if !again {
				break
			}
			if pause < max(c.retryAfter, firstPause/2) {
				t.Errorf("%s: a pause of %s", name, pause)
			}
		}
		cancel()
		if sent != c.want {
			t.Errorf("%s: sent %d times, want %d", name, sent, c.want)
		}
	}
}
