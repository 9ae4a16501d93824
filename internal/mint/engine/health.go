package engine

import (
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
)

type condition int

const (
	healthy condition = iota
	// failing means that renewal fails, and a live token is left.
	failing
	down
)

// A provider that comes and goes gets lineBurst lines, and then one for each linePause.
const (
	lineBurst = 12
	linePause = time.Minute
)

// Health tells whoever watches a long-running program when its renewal begins to fail, when
// its last token ends, and when it recovers. It is safe for concurrent use.
type Health struct {
	host *host.Host
	down chan error

	mutex sync.Mutex
	told  condition
	// paidUntil moves on by linePause with each line.
	paidUntil time.Time
}

// NewHealth starts out healthy.
func NewHealth(h *host.Host) *Health { return &Health{host: h, down: make(chan error, 1)} }

// Down receives the failure once no live token is left.
func (h *Health) Down() <-chan error { return h.down }

// Update takes the last failure, or nil, and the time that the token in use has left. subject names
// what is renewed. A line that is held back comes with a later call, if it still holds.
func (h *Health) Update(subject string, err error, left time.Duration) {
	now := healthy
	switch {
	case err != nil && left > 0:
		now = failing
	case err != nil:
		now = down
		select {
		case h.down <- err:
		default: // nobody has taken the last one
		}
	}
	if !h.mayTell(now) {
		return
	}
	switch now {
	case healthy:
		h.host.Eventf("%s has a live token again", subject)
	case failing:
		h.host.Eventf("cannot renew a token that has %s left, and will try again: %v", left.Round(time.Second), fault.From(err))
	case down:
		h.host.Eventf("%s has no live token: %v", subject, fault.From(err))
	}
}

func (h *Health) mayTell(now condition) bool {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if now == h.told || time.Until(h.paidUntil) > (lineBurst-1)*linePause {
		return false
	}
	h.told = now
	if h.paidUntil.Before(time.Now()) {
		h.paidUntil = time.Now()
	}
	h.paidUntil = h.paidUntil.Add(linePause)
	return true
}
