package mcp

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// maxRemembered bounds the subscriptions and the server's open requests that are kept track of.
const maxRemembered = 1000

// session is what initialize agreed. A server that keeps no state gives it no ID.
type session struct {
	id, version string
	// listener is guarded by the relay's mutex.
	listener listener
}

func (s *session) header() http.Header {
	header := http.Header{}
	if s.id != "" {
		header.Set(headerSession, s.id)
	}
	if s.version != "" {
		header.Set(headerVersion, s.version)
	}
	return header
}

// currentSession is without an ID before initialize, and for a client whose requests stand alone.
func (r *relay) currentSession() *session {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.session == nil {
		return &session{version: r.version}
	}
	return r.session
}

// initialize opens the client's session, in place of any that it had.
func (r *relay) initialize(ctx context.Context, x *exchange) error {
	r.opening.Lock()
	defer r.opening.Unlock()
	r.closeSession(ctx)
	response, err := r.handshake(ctx, x)
	if err != nil {
		return err
	}
	if response.Error == nil {
		r.mutex.Lock()
		r.session = x.session
		r.state = sessionState{initialize: x.request, subscriptions: map[string]*packet{}}
		r.mutex.Unlock()
		// The server may ask something as soon as it hears that the client is ready.
		defer r.listen(x.session)
	}
	r.write(response)
	return nil
}

// handshake sends initialize, and fills in x.session.
func (r *relay) handshake(ctx context.Context, x *exchange) (response *packet, err error) {
	x.onResponse = func(p *packet) { response = p }
	if err := x.run(ctx, http.Header{}); err != nil {
		return nil, err
	}
	if response == nil {
		return nil, fault.New(fault.Invalid, "initialize must have an ID")
	}
	r.mutex.Lock() // the client may be answering a ping that came first
	defer r.mutex.Unlock()
	x.session.version = decodeLeniently[struct{ ProtocolVersion string }](response.Result).ProtocolVersion
	x.session.listener.wanted = true
	return response, nil
}

// forwardInSession sends a message, and sends it once more if the session has to be opened again.
func (r *relay) forwardInSession(ctx context.Context, x *exchange) error {
	x.session = r.currentSession()
	err := r.tryInSession(ctx, x)
	if errors.Is(err, errNoSession) {
		// Other requests will share the new session, so cancelling this one must not stop it.
		if x.session, err = r.reopen(r.life, x.session); err == nil {
			err = r.tryInSession(ctx, x)
		}
	}
	if err == nil {
		r.listen(x.session)
	}
	return err
}

func (r *relay) tryInSession(ctx context.Context, x *exchange) error {
	if x.request.changesState() {
		return r.changeState(ctx, x)
	}
	return x.run(ctx, r.headerFor(x))
}

// reopen replaces an expired session, unless another request has done so.
func (r *relay) reopen(ctx context.Context, expired *session) (*session, error) {
	r.opening.Lock()
	defer r.opening.Unlock()
	r.mutex.Lock()
	current := r.session
	initialize := r.state.initialize
	steps := r.state.afterInitialize()
	r.mutex.Unlock()
	if current != expired {
		return r.currentSession(), nil
	}
	r.console.Host.Debugf("the server has ended the session; opening another")
	r.abandon(expired)
	x := r.newExchange(initialize)
	response, err := r.handshake(ctx, x)
	switch {
	case err != nil:
		return nil, err
	case response.Error != nil:
		return nil, response.Error
	case x.session.version != expired.version:
		r.delete(ctx, x.session)
		return nil, fault.New(fault.Unavailable, "the server has changed to protocol version %s", text.Excerpt(x.session.version)).
			WithHint("restart this MCP server in the client")
	}
	r.listen(x.session)
	for _, p := range steps {
		step := r.newExchange(p)
		step.session = x.session
		step.onResponse = func(*packet) {} // the client has had its response
		if err := step.run(ctx, x.session.header()); err != nil {
			r.abandon(x.session)
			r.delete(ctx, x.session)
			return nil, err
		}
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.session = x.session
	return x.session, nil
}

// closeSession ends the session, if there is one.
func (r *relay) closeSession(ctx context.Context) {
	r.mutex.Lock()
	s := r.session
	r.session = nil
	r.mutex.Unlock()
	if s != nil {
		r.abandon(s)
		r.delete(ctx, s)
	}
}

// delete does its best: a server may refuse, and ends idle sessions by itself.
func (r *relay) delete(ctx context.Context, s *session) {
	if s.id == "" {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if resp, err := r.server.send(ctx, http.MethodDelete, s.header(), nil); err == nil {
		_ = resp.Body.Close()
	}
}
