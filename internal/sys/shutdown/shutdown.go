// Package shutdown keeps a process alive until it has stored what it cannot get
// twice: the answer to a refresh, or a credential that has just been created.
package shutdown

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
)

// ErrClosed reports a request that came after [Guard.Close].
var ErrClosed = errors.New("the helper is closed")

// Guard knows which protected steps are under way. The zero Guard touches no
// signal, which suits a library: its program calls [Guard.Close] before it exits.
type Guard struct {
	mutex  sync.Mutex
	steps  int
	done   sync.WaitGroup
	closed bool

	// The rest is for a command. See signals.go.
	say         func(message string)
	signals     chan os.Signal
	brokenPipes chan os.Signal
	cancel      context.CancelFunc
	passedOn    bool
	interrupted time.Time
	postponed   os.Signal
}

// Protect begins a step that must not be cut off. Run the step with the returned
// context, which is never cancelled, and then call end. It fails, and nothing is
// to be sent, if ctx has ended or the process is ending.
func (g *Guard) Protect(ctx context.Context) (_ context.Context, end func(), err error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if err = ctx.Err(); err == nil && g.closed {
		err = ErrClosed
	}
	if err != nil {
		return nil, nil, fault.New(fault.Unavailable, "%w", err)
	}
	g.done.Add(1)
	if g.steps++; g.say != nil {
		g.holdSignals()
	}
	return context.WithoutCancel(ctx), g.endStep, nil
}

func (g *Guard) endStep() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.steps--; g.steps == 0 && g.say != nil {
		g.releaseSignals()
	}
	g.done.Done()
}

// Close lets no more steps begin, and waits for those that have.
func (g *Guard) Close() {
	g.mutex.Lock()
	g.closed = true
	g.mutex.Unlock()
	g.done.Wait()
	if g.signals != nil {
		signal.Stop(g.signals)
	}
}
