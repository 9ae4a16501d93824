// Package shutdown keeps a process alive until it has stored a secret that the server sends only
// once: a new refresh token, or a credential that has just been created.
//
// Read [Guard.Protect] first.
package shutdown

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"sync"
	"syscall"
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

	// The rest is for a command.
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
	g.steps++
	if g.say != nil {
		g.holdSignals()
	}
	return context.WithoutCancel(ctx), g.endStep, nil
}

func (g *Guard) endStep() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.steps--
	if g.steps == 0 && g.say != nil {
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

// CatchSignals makes a signal wait for the protected steps, and tell the user so
// with say. A second Ctrl-C still ends the process at once. Nothing is installed
// before the first step, so a cache hit pays nothing.
func (g *Guard) CatchSignals(say func(message string)) { g.say = say }

// Context is for a command that ends by itself: a signal cancels the returned
// context in place of ending the process, until stop is called.
func (g *Guard) Context(ctx context.Context) (_ context.Context, stop func()) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	ctx, cancel := context.WithCancel(ctx)
	g.cancel = cancel
	g.listen()
	signal.Notify(g.signals, os.Interrupt) // even in a shell's background job, which starts with it ignored
	return ctx, func() {
		g.mutex.Lock()
		defer g.mutex.Unlock()
		cancel()
		g.cancel = nil
	}
}

// PassOn leaves signals to the program that this process runs, until stop is called.
func (g *Guard) PassOn() (stop func()) {
	set := func(passedOn bool) {
		g.mutex.Lock()
		defer g.mutex.Unlock()
		g.passedOn = passedOn
	}
	set(true)
	return func() { set(false) }
}

// listen starts the goroutine that answers signals for the rest of the process.
// Windows reports Ctrl-Break as an interrupt, and a closing console as SIGTERM.
func (g *Guard) listen() {
	if g.signals != nil {
		return
	}
	g.signals = make(chan os.Signal, 4)
	g.brokenPipes = make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(g.signals, s)
		}
	}
	go func() {
		for s := range g.signals {
			g.answer(s)
		}
	}()
}

func (g *Guard) holdSignals() {
	g.listen()
	signal.Notify(g.brokenPipes, syscall.SIGPIPE) // a closed stderr then only fails the write
}

func (g *Guard) releaseSignals() {
	signal.Stop(g.brokenPipes)
	if g.postponed != nil {
		die(g.postponed)
	}
	if g.passedOn { // the program has outlived that Ctrl-C
		g.interrupted = time.Time{}
	}
}

func (g *Guard) answer(s os.Signal) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	switch {
	case g.passedOn:
		if s == os.Interrupt && g.steps > 0 {
			g.interrupted = time.Now()
		}
		return
	case s == os.Interrupt && g.isSecondInterrupt():
		die(s)
	case g.cancel != nil && s != syscall.SIGQUIT:
		g.cancel()
	case g.steps == 0:
		die(s)
	default:
		g.postponed = s
	}
	if g.interrupted.IsZero() {
		g.interrupted = time.Now()
		if g.steps > 0 {
			g.say("waiting to store the server's answer; a second Ctrl-C exits at once, and may lose it")
		}
	}
}

// isSecondInterrupt ignores a repeat within 50 ms. Wrappers such as timeout and
// npm pass on a signal that the whole process group has had.
func (g *Guard) isSecondInterrupt() bool {
	const repeatWindow = 50 * time.Millisecond
	return !g.interrupted.IsZero() && time.Since(g.interrupted) > repeatWindow
}

// die ends the process as the signal would have, so that a shell's loop stops too.
func die(s os.Signal) {
	signal.Reset(s)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil { // Windows cannot
		time.Sleep(time.Second)
	}
	number, _ := s.(syscall.Signal)
	os.Exit(128 + int(number))
}
