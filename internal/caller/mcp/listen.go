package mcp

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"sync"
	"time"
)

// maxRefusals of the GET stream in a row mean that the server has none, whatever status it gives.
const maxRefusals = 3

// listener is the GET stream, on which the server speaks outside any request.
type listener struct {
	// wanted holds from initialize until the session is abandoned.
	wanted bool
	// cancel is set while the stream is being kept open.
	cancel   context.CancelFunc
	refusals int
	// cursor belongs to the goroutine that reads.
	cursor cursor
}

// listen opens a session's GET stream unless it is open, and gives the server a moment to accept it.
// It is called after each message that got through, since what stopped the stream may be over.
func (r *relay) listen(s *session) {
	const timeout = time.Second // some servers hold back the headers until their first event
	r.mutex.Lock()
	l := &s.listener
	if !l.wanted || l.cancel != nil || l.refusals >= maxRefusals {
		r.mutex.Unlock()
		return
	}
	ctx, cancel := context.WithCancel(r.life)
	l.cancel = cancel
	r.mutex.Unlock()

	tried := make(chan struct{})
	r.running.Go(func() {
		defer cancel()
		err := r.keepListening(ctx, s, sync.OnceFunc(func() { close(tried) }))
		r.console.Host.Debugf("not listening for the server's own messages: %v", err)
		r.mutex.Lock()
		defer r.mutex.Unlock()
		l.cancel = nil
		if stream, ok := errors.AsType[*noStreamError](err); ok {
			l.refusals++
			l.cursor = cursor{}
			if stream.status == http.StatusMethodNotAllowed {
				l.refusals = maxRefusals
			}
		}
	})
	select {
	case <-tried:
	case <-time.After(timeout):
	}
}

// keepListening connects again and again, until a failure that waiting will not fix.
// To go on after a locked keychain or a refused secret would raise a dialog or an alarm each time.
func (r *relay) keepListening(ctx context.Context, s *session, tried func()) error {
	at := &s.listener.cursor
	var tries reconnection
	for {
		resp, err := r.server.events(ctx, s, at.lastID)
		tried()
		stream, refused := errors.AsType[*noStreamError](err)
		switch {
		case err == nil:
			tries.connected(*at)
			r.relayEvents(s, resp)
			tries.disconnected(*at)
		case refused && stream.status == http.StatusBadRequest && at.lastID != "":
			at.lastID = "" // the server has forgotten that event
		case !isTransient(err):
			return err
		}
		if err := tries.pause(ctx, *at); err != nil {
			return err
		}
	}
}

// relayEvents passes on what one connection brings.
func (r *relay) relayEvents(s *session, resp *http.Response) {
	defer resp.Body.Close()
	r.mutex.Lock()
	s.listener.refusals = 0
	r.mutex.Unlock()
	err := readEvents(renewWhenQuiet(resp.Body, r.server.profile.RequestTimeout()), &s.listener.cursor, func(data []byte) error {
		if p, err := parsePacket(data); err != nil {
			r.console.Logf("%v", badMessage(err))
		} else {
			r.passToClient(s, p)
		}
		return nil
	})
	if !errors.Is(err, errCut) {
		r.console.Logf("%v", err)
		s.listener.cursor.lastID = "" // resuming would bring the same message
	}
}

// serverRequest is a request of the server's that the client has not answered yet.
type serverRequest struct {
	id   json.RawMessage
	from *session
}

// passToClient gives the client a request or a notification of the server's.
func (r *relay) passToClient(s *session, p *packet) {
	if p.isAnswer() {
		r.console.Host.Debugf("dropping a response that no request is waiting for")
		return
	}
	r.mutex.Lock()
	if p.isRequest() && len(r.serverRequests) < maxRemembered {
		r.serverRequests[keyOf(p.ID)] = serverRequest{p.ID, s}
	} else if p.Method == "notifications/cancelled" {
		delete(r.serverRequests, keyOf(p.params.RequestID))
	}
	r.mutex.Unlock()
	r.write(p)
}

// answer sends the client's response to the session that asked, which may still be opening.
func (r *relay) answer(ctx context.Context, x *exchange) error {
	x.session = r.currentSession()
	r.mutex.Lock()
	if q, ok := r.serverRequests[keyOf(x.request.ID)]; ok {
		x.session = q.from
		delete(r.serverRequests, keyOf(q.id))
	}
	header := x.session.header()
	r.mutex.Unlock()
	return x.run(ctx, header)
}

// abandon stops listening to a session, and withdraws its requests from the
// client: the next session will use the same IDs for others.
func (r *relay) abandon(s *session) {
	var withdrawn []json.RawMessage
	r.mutex.Lock()
	s.listener.wanted = false
	if s.listener.cancel != nil {
		s.listener.cancel()
	}
	for key, q := range r.serverRequests {
		if q.from == s {
			withdrawn = append(withdrawn, q.id)
			delete(r.serverRequests, key)
		}
	}
	r.mutex.Unlock()
	for _, id := range withdrawn {
		r.write(compose(message{Method: "notifications/cancelled", Params: encode(params{RequestID: id})}))
	}
}
