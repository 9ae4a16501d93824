package mcp

import (
	"context"
	"maps"
	"slices"
)

// sessionState is what the client did to its session. A client on stdio never hears that a
// session has expired, so the relay does all of it again in the next one.
type sessionState struct {
	initialize, initialized, logLevel *packet
	subscriptions                     map[string]*packet // by URI
}

// changesState reports a message that [sessionState.record] takes.
func (p *packet) changesState() bool {
	switch p.Method {
	case "notifications/initialized", "logging/setLevel", "resources/subscribe", "resources/unsubscribe":
		return true
	}
	return false
}

func (s *sessionState) record(p *packet) {
	switch p.Method {
	case "notifications/initialized":
		s.initialized = p
	case "logging/setLevel":
		s.logLevel = p
	case "resources/subscribe":
		if s.subscriptions != nil && len(s.subscriptions) < maxRemembered {
			s.subscriptions[p.params.URI] = p
		}
	case "resources/unsubscribe":
		delete(s.subscriptions, p.params.URI)
	}
}

func (s *sessionState) afterInitialize() []*packet {
	steps := slices.AppendSeq([]*packet{s.initialized, s.logLevel}, maps.Values(s.subscriptions))
	return slices.DeleteFunc(steps, func(p *packet) bool { return p == nil })
}

// changeState sends a message that later sessions need too. The client gets the response
// only once the change is recorded, since its next message may find the session gone.
func (r *relay) changeState(ctx context.Context, x *exchange) error {
	var response *packet // stays nil for a notification
	x.onResponse = func(p *packet) { response = p }
	if err := x.run(ctx, r.headerFor(x)); err != nil {
		return err
	}
	if accepted := response == nil || response.Error == nil; accepted && !r.recordIn(x.session, x.request) {
		x.expectResponses()
		return errNoSession
	}
	if response != nil {
		r.write(response)
	}
	return nil
}

// recordIn records a change that the session s accepted. It returns false if s has been
// replaced meanwhile, by a session that lacks the change.
func (r *relay) recordIn(s *session, change *packet) bool {
	r.opening.Lock()
	defer r.opening.Unlock()
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.session != nil && r.session != s {
		return false
	}
	r.state.record(change)
	return true
}
