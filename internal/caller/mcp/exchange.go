package mcp

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/retry"
)

// errNoSession is the cause of a failure whose message has had no effect, as its session is gone.
var errNoSession = errors.New("the session has ended")

// exchange is one POST, and all that comes back for it.
type exchange struct {
	relay   *relay
	request *packet
	// open holds the requests that have no response yet.
	open map[idKey]bool
	// session is zero for a request that stands alone.
	session *session
	// onResponse gets the responses to request. The server's other messages go straight to the client.
	onResponse func(*packet)

	cursor       cursor
	acknowledged bool
}

func (r *relay) newExchange(p *packet) *exchange {
	x := &exchange{relay: r, request: p, open: map[idKey]bool{}, session: &session{}, onResponse: r.write}
	x.expectResponses()
	return x
}

// expectResponses counts each of the requests as open.
func (x *exchange) expectResponses() {
	for _, m := range x.request.messages {
		if m.isRequest() {
			x.open[keyOf(m.ID)] = true
		}
	}
}

// run returns nil once each request has had its response.
func (x *exchange) run(ctx context.Context, header http.Header) error {
	resp, err := x.post(ctx, header)
	switch {
	case err != nil:
		return err
	case len(x.open) == 0:
		release(resp)
		return nil
	case mediaType(resp) == typeEvents:
		return x.follow(ctx, resp, header)
	}
	defer resp.Body.Close()
	if mediaType(resp) != typeJSON {
		return wrongType(resp)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxMessage+1))
	switch {
	case err != nil:
		return fault.New(fault.Unavailable, "the reply broke off: %w", err)
	case len(body) > maxMessage:
		return badMessage(errTooLarge)
	}
	if err := x.receive(body); !errors.Is(err, errEnough) {
		return cmp.Or[error](err, fault.New(fault.Internal, "the server's reply does not answer the request"))
	}
	return nil
}

func (x *exchange) post(ctx context.Context, header http.Header) (*http.Response, error) {
	resp, err := x.relay.server.post(ctx, header, x.request)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode/100 == 2 {
		if x.request.Method == "initialize" {
			x.session.id = resp.Header.Get(headerSession)
		}
		return resp, nil
	}
	defer resp.Body.Close()
	failure := refusal(resp)
	if header.Get(headerSession) != "" && losesSession(resp.StatusCode, failure) {
		return nil, errors.Join(failure, errNoSession)
	}
	return nil, failure
}

// losesSession also knows the 400 of the SDKs' example servers, where the specification has 404.
func losesSession(status int, failure error) bool {
	said := strings.ToLower(failure.Error())
	blamesSession := strings.Contains(said, "session") || strings.Contains(said, "not initialized")
	return status == http.StatusNotFound || (status == http.StatusBadRequest && blamesSession)
}

// receive takes one message of the server's, and returns [errEnough] after the last response.
func (x *exchange) receive(data []byte) error {
	p, err := parsePacket(data)
	switch {
	case err != nil:
		return badMessage(err)
	case p.Error != nil && !p.hasID():
		return p.Error // the client could not tell which request it is for
	case p.Method == "notifications/subscriptions/acknowledged":
		if x.acknowledged { // the subscription was renewed, which the client need not hear
			return nil
		}
		x.acknowledged = true
	case p.Method == "notifications/cancelled" && x.request.isSubscription() && x.open[keyOf(p.params.RequestID)]:
		x.relay.write(p) // the server has ended it, and sends no response
		return errEnough
	}
	before := len(x.open)
	for _, m := range p.messages {
		if m.isResponse() {
			delete(x.open, keyOf(m.ID))
		}
	}
	if len(x.open) == before {
		x.relay.passToClient(x.session, p)
		return nil
	}
	x.onResponse(p)
	if len(x.open) == 0 {
		return errEnough
	}
	return nil
}

// follow reads an event stream to the last response, over as many connections as that takes.
func (x *exchange) follow(ctx context.Context, resp *http.Response, header http.Header) error {
	var tries reconnection
	for {
		tries.connected(x.cursor)
		if x.request.isSubscription() {
			resp.Body = renewWhenQuiet(resp.Body, x.relay.server.profile.RequestTimeout())
		}
		err := readEvents(resp.Body, &x.cursor, x.receive)
		if errors.Is(err, errEnough) {
			release(resp)
			return nil
		}
		_ = resp.Body.Close()
		if !errors.Is(err, errCut) {
			return err
		}
		tries.disconnected(x.cursor)
		for err != nil {
			if !isTransient(err) || !x.mayReconnect(tries) {
				return err
			}
			if err := tries.pause(ctx, x.cursor); err != nil {
				return err
			}
			resp, err = x.reconnect(ctx, header) //nolint:bodyclose // the outer loop closes it
		}
	}
}

func (x *exchange) mayReconnect(tries reconnection) bool {
	const maxFailures = 6
	resumable := x.cursor.lastID != "" && x.request.version == ""
	return x.request.isSubscription() || (resumable && tries.failures < maxFailures)
}

// reconnect resumes the stream. A subscription cannot be resumed, but does no harm if it is made again.
func (x *exchange) reconnect(ctx context.Context, header http.Header) (*http.Response, error) {
	if x.request.isSubscription() {
		return x.post(ctx, header)
	}
	resp, err := x.relay.server.events(ctx, x.session, x.cursor.lastID)
	if err != nil && !isTransient(err) {
		return nil, fault.New(fault.From(err).Code, "cannot resume the server's stream: %s", fault.From(err).Message).
			WithHint(mayHaveRun)
	}
	return resp, err
}

// reconnection spaces out the connections of one stream.
type reconnection struct {
	// failures counts the tries since the stream last brought an event.
	failures int
	since    time.Time
	from     string
}

func (r *reconnection) connected(at cursor) {
	r.since = time.Now()
	r.from = at.lastID
}

func (r *reconnection) disconnected(at cursor) {
	const healthy = 5 * time.Second // a quiet stream that lasted so long was cut for its age
	if at.lastID != r.from || time.Since(r.since) > healthy {
		r.failures = 0
	}
}

// pause waits at least as long as the server asked, and longer with each try.
func (r *reconnection) pause(ctx context.Context, at cursor) error {
	pause := max(at.retry, retry.Backoff(r.failures, 30*time.Second))
	r.failures++
	return retry.Sleep(ctx, pause)
}
