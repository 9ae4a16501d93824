// Package engine answers requests for tokens: it chooses the profile, has it compiled, and asks
// the resulting source. It knows no kind of credential.
//
// [Engine.Get] gives one answer, through the cache that all processes share.
// [Engine.Hold] keeps a token fresh in memory, for a program that runs for long.
// [Engine.Close] waits for whatever either has left running.
package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
)

// Engine is safe for concurrent use. Its fields are pointers, since helper.Helper is the same type.
type Engine struct {
	host    *host.Host
	sources *source.Factory
	tasks   *tasks
}

// New touches nothing outside the process.
func New(h *host.Host) *Engine {
	return &Engine{host: h, sources: source.NewFactory(h), tasks: newTasks()}
}

// Host is the engine's surroundings.
func (e *Engine) Host() *host.Host { return e.host }

// Sources compiles profiles for this engine.
func (e *Engine) Sources() *source.Factory { return e.sources }

// Close stops all background work. It first lets a refresh that has been sent store its answer.
func (e *Engine) Close() {
	e.tasks.stop()
	e.host.Guard.Close()
	e.tasks.wait()
	e.sources.Close()
}

// Request says which token is wanted.
type Request struct {
	// Profile and URL choose the profile, as in [profile.Choose].
	Profile, URL string
	// Chosen is the profile, if the command has chosen it already. Profile is then not looked at.
	Chosen *profile.Profile
	// Use, if set, picks the access token or the ID token, over the profile's own choice.
	Use  string
	Need token.Need
	// Kept promises that the token stays with c1cred, as in a transport. Only then does read-only access give one.
	Kept bool
	// Compile, if set, takes the place of [source.Factory.For].
	Compile func(*source.Factory, context.Context, *profile.Profile) (*source.Source, error)
	// Admit, if set, may refuse the profile before anything is minted.
	Admit func(*profile.Profile) error
}

// load chooses the profile at its first call, and reads the same one again at each later call.
// So whoever keeps a Request keeps one identity, whatever becomes the default meanwhile.
func (req *Request) load(h *host.Host) (*profile.Profile, error) {
	if req.Chosen != nil {
		return req.Chosen.Reload(h, req.URL)
	}
	p, err := profile.Choose(h, req.Profile, req.URL)
	if err == nil {
		req.Chosen = p
	}
	return p, err
}

// Result is a token, and what goes with it.
type Result struct {
	token.Token
	Source *source.Source
	// Prover is nil for a bearer token.
	Prover oauth.Prover
}

// Get returns a token that is valid now. It starts over if the profile changes meanwhile.
func (e *Engine) Get(ctx context.Context, req Request) (result Result, err error) {
	if e.tasks.ctx.Err() != nil {
		return result, errClosed
	}
	for range 5 {
		p, loadErr := req.load(e.host)
		if loadErr != nil {
			return result, loadErr
		}
		result, err = e.get(budget.New(ctx, p.RequestTimeout()), p, req)
		if err = e.explain(p, err); !errors.Is(err, cache.ErrChanged) {
			break
		}
		e.host.Debugf("%v; starting again", err)
	}
	return result, err
}

func (e *Engine) get(ctx context.Context, p *profile.Profile, req Request) (r Result, err error) {
	compile := req.Compile
	if compile == nil {
		compile = (*source.Factory).For
	}
	if p, err = p.Using(cmp.Or(req.Use, p.UseAtURL(req.URL))); err != nil {
		return r, err
	}
	if !req.Kept {
		if err := p.RequireHandout(e.host); err != nil {
			return r, err
		}
	}
	if req.Admit != nil {
		if err := req.Admit(p); err != nil {
			return r, err
		}
	}
	if r.Source, err = compile(e.sources, ctx, p); err != nil {
		return r, err
	}
	if r.Token, err = r.Source.Issue(ctx, req.Need); err != nil {
		return r, err
	}
	r.Prover, err = r.Source.Prover(ctx, r.Token)
	return r, err
}

// explain says which profile has failed. It passes nil through.
func (e *Engine) explain(p *profile.Profile, err error) error {
	return fault.Prefix(e.sources.ExplainExec(p, err), "%s", p.Label())
}
