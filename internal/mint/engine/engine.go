// Package engine decides when to ask an issuer for a token, and who waits meanwhile.
// It knows no kind of credential.
//
// [Engine.Get] gives one answer, through the cache that all processes share.
// [Engine.Hold] keeps a token fresh in memory, for a program that runs for long.
// [Engine.Close] waits for whatever either has left running.
package engine

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shutdown"
	"github.com/c1cred/c1cred/internal/token"
)

// Engine is safe for concurrent use. Its fields are pointers, since helper.Helper is the same type.
type Engine struct {
	host    *host.Host
	issuers *issuer.Factory
	tasks   *tasks
}

// New touches nothing outside the process.
func New(h *host.Host) *Engine {
	e := &Engine{host: h, tasks: newTasks()}
	e.issuers = issuer.NewFactory(h, e)
	return e
}

// Host is the engine's surroundings.
func (e *Engine) Host() *host.Host { return e.host }

// Issuers compiles profiles for this engine.
func (e *Engine) Issuers() *issuer.Factory { return e.issuers }

// Close stops all background work. It first lets a refresh that has been sent store its answer.
func (e *Engine) Close() {
	e.tasks.stop()
	e.host.Guard.Close()
	e.tasks.wait()
	e.issuers.Close()
}

// Request says which token is wanted.
type Request struct {
	// Profile and URL choose the profile, as in [profile.Choose].
	Profile, URL string
	// Use, if set, picks the access token or the ID token, over the profile's own choice.
	Use  string
	Need token.Need
	// AWS asks for the keys of the profile's role, in place of its token.
	AWS bool
	// Admit, if set, may refuse the profile before anything is minted.
	Admit func(*profile.Profile) error
}

// Result is a token, and what goes with it.
type Result struct {
	token.Token
	Source *issuer.Source
	// Prover is nil for a bearer token.
	Prover oauth.Prover
}

var errChanged = errors.New("the profile changed while its token was being fetched")

// Get returns a token that is valid now. It starts over if the profile changes meanwhile.
func (e *Engine) Get(ctx context.Context, req Request) (result Result, err error) {
	if e.tasks.ctx.Err() != nil {
		return result, errClosed
	}
	for range 5 {
		p, chooseErr := profile.Choose(e.host, req.Profile, req.URL)
		if chooseErr != nil {
			return result, chooseErr
		}
		result, err = e.get(budget.New(ctx, p.Deadline()), p, req)
		if err = e.explain(p, err); !errors.Is(err, errChanged) {
			break
		}
		e.host.Debugf("%v; starting again", err)
	}
	return result, err
}

func (e *Engine) get(ctx context.Context, p *profile.Profile, req Request) (r Result, err error) {
	compile := e.issuers.For
	if req.AWS {
		compile = e.issuers.ForAWS
	}
	if p, err = p.Using(cmp.Or(req.Use, p.UseAtURL(req.URL))); err != nil {
		return r, err
	}
	if req.Admit != nil {
		if err := req.Admit(p); err != nil {
			return r, err
		}
	}
	if r.Source, err = compile(ctx, p); err != nil {
		return r, err
	}
	if r.Token, err = r.Source.Token(ctx, req.Need); err != nil {
		return r, err
	}
	r.Prover, err = r.Source.Prover(ctx, r.Token)
	return r, err
}

// explain says which profile has failed. It passes nil through.
func (e *Engine) explain(p *profile.Profile, err error) error {
	return fault.Prefix(e.issuers.BlameExec(p, err), "%s", p.Label())
}

var errClosed = fault.New(fault.Unavailable, "%w", shutdown.ErrClosed)

// tasks owns the engine's goroutines.
type tasks struct {
	ctx    context.Context // ends at stop
	cancel context.CancelFunc

	mutex   sync.Mutex
	running sync.WaitGroup
}

func newTasks() *tasks {
	ctx, cancel := context.WithCancel(context.Background())
	return &tasks{ctx: ctx, cancel: cancel}
}

// start runs task in the background, and reports false if it is too late for that.
func (t *tasks) start(task func(context.Context)) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.ctx.Err() != nil {
		return false
	}
	t.running.Go(func() { task(t.ctx) })
	return true
}

func (t *tasks) stop() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.cancel()
}

// wait gives up on a task that is blocked at a prompt, which no context can end.
func (t *tasks) wait() {
	ended := make(chan struct{})
	go func() {
		t.running.Wait()
		close(ended)
	}()
	select {
	case <-ended:
	case <-time.After(2 * time.Second):
	}
}
