package mcp

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

const (
	// maxConcurrent requests are with the server. Further ones wait their turn.
	maxConcurrent = 128
	// The messages that are under way may hold maxBacklog bytes, each counted with the cost of its goroutine.
	maxBacklog  = 64 << 20
	messageCost = 16 << 10
)

var (
	errCancelled = errors.New("cancelled by the client")
	errEnding    = fault.New(fault.Unavailable, "the relay ended before the server had answered")
)

// relay carries one client's messages to the server, and the server's back.
type relay struct {
	console *console.Console
	server  *endpoint
	tools   toolHeaders

	slots   chan struct{}
	backlog atomic.Int64
	// turn is closed when the last message that holds up others is done. Only run touches it.
	turn chan struct{}
	// running counts all messages, and awaited those worth waiting for at the end.
	running, awaited sync.WaitGroup

	// life ends with the relay.
	life context.Context
	end  context.CancelCauseFunc

	writing sync.Mutex
	// opening is held while a session is opened.
	opening sync.Mutex

	mutex          sync.Mutex
	calls          map[idKey]*call
	serverRequests map[idKey]serverRequest
	session        *session
	state          sessionState
	// version is that of the latest request that needed no session.
	version string
}

// call is a request of the client's that can still be cancelled.
type call struct {
	cancel     context.CancelCauseFunc
	standalone bool
}

func newRelay(con *console.Console, server *endpoint) *relay {
	r := &relay{
		console: con, server: server, slots: make(chan struct{}, maxConcurrent), turn: make(chan struct{}),
		calls: map[idKey]*call{}, serverRequests: map[idKey]serverRequest{},
	}
	close(r.turn)
	return r
}

// run relays until stdin or ctx ends, and then ends the session.
func (r *relay) run(ctx context.Context, stdin io.Reader) error {
	r.life, r.end = context.WithCancelCause(ctx)
	defer r.closeSession(context.WithoutCancel(ctx))
	defer r.running.Wait()
	defer r.end(errEnding)
	input := readLines(stdin)
	for {
		var in inputLine
		select {
		case <-r.life.Done():
			return nil
		case in = <-input:
		}
		r.accept(in)
		switch {
		case errors.Is(in.err, io.EOF):
			r.awaitReplies()
			return nil
		case in.last():
			return fault.New(fault.Internal, "cannot read stdin: %w", in.err)
		}
	}
}

type inputLine struct {
	data []byte
	err  error
}

func (in inputLine) last() bool { return in.err != nil && !errors.Is(in.err, errTooLarge) }

// readLines reads in the background, since a read of stdin cannot be interrupted.
func readLines(stdin io.Reader) <-chan inputLine {
	input := make(chan inputLine)
	go func() {
		lines := newLineReader(stdin)
		var in inputLine
		for !in.last() {
			in.data, in.err = lines.next()
			input <- in
		}
	}()
	return input
}

// awaitReplies serves a script that pipes its requests in, and closes stdin at once.
func (r *relay) awaitReplies() {
	done := make(chan struct{})
	go func() {
		r.awaited.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-r.life.Done():
	case <-time.After(r.server.profile.RequestTimeout()):
	}
}

// accept never waits, because a request that is under way may depend on the client's next line.
func (r *relay) accept(in inputLine) {
	if errors.Is(in.err, errTooLarge) {
		r.reject(nil, codeInvalidRequest, in.err)
		return
	}
	if len(bytes.TrimSpace(in.data)) == 0 {
		return
	}
	switch p, err := parsePacket(in.data); {
	case errors.Is(err, errNotJSON):
		r.reject(nil, codeParse, err)
	case err != nil:
		r.reject(p.ID, codeInvalidRequest, err)
	case p.Method == "notifications/cancelled":
		if serverNeedsIt := r.cancel(p.params.RequestID); serverNeedsIt {
			r.start(p)
		}
	default:
		r.start(p)
	}
}

// cancel drops a request's connection, and reports whether the server needs the
// notification too. For a request that stands alone, the dropping is the signal.
func (r *relay) cancel(id json.RawMessage) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	c, ok := r.calls[keyOf(id)]
	if !ok {
		return r.session != nil
	}
	c.cancel(errCancelled)
	return !c.standalone
}

func (r *relay) start(p *packet) {
	cost := int64(len(p.line) + messageCost)
	x := r.newExchange(p)
	if r.backlog.Add(cost) > maxBacklog {
		r.backlog.Add(-cost)
		r.fail(x, fault.New(fault.Unavailable, "more messages are waiting than the limit of %d MiB allows", maxBacklog>>20))
		return
	}
	ctx, finish := r.track(p)
	turn := r.turn
	done := make(chan struct{})
	if p.isOrdered() {
		r.turn = done
	}
	r.running.Go(func() {
		defer r.backlog.Add(-cost)
		defer finish()
		defer close(done)
		err := r.forwardInTurn(ctx, x, turn)
		switch cause := context.Cause(ctx); {
		case err == nil || errors.Is(cause, errCancelled): // nobody waits for an error
		case cause == nil:
			r.fail(x, err)
		case !p.isSubscription():
			r.fail(x, errEnding)
		}
	})
}

// track makes a message known to cancel and to awaitReplies, until finish is called.
func (r *relay) track(p *packet) (_ context.Context, finish func()) {
	ctx, cancel := context.WithCancelCause(r.life)
	c := &call{cancel, p.version != ""}
	key := keyOf(p.ID)
	if !p.isSubscription() {
		r.awaited.Add(1)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if p.isRequest() {
		r.calls[key] = c
	}
	return ctx, func() {
		cancel(nil)
		if !p.isSubscription() {
			r.awaited.Done()
		}
		r.mutex.Lock()
		defer r.mutex.Unlock()
		if r.calls[key] == c { // the client may have used the ID again
			delete(r.calls, key)
		}
	}
}

func (r *relay) forwardInTurn(ctx context.Context, x *exchange, turn <-chan struct{}) error {
	if x.request.isAnswer() {
		return r.answer(ctx, x)
	}
	select {
	case <-turn:
	case <-ctx.Done():
		return ctx.Err()
	}
	if !x.request.isOrdered() {
		select {
		case r.slots <- struct{}{}:
			defer func() { <-r.slots }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	switch {
	case x.request.version != "":
		return r.forwardStateless(ctx, x)
	case x.request.Method == "initialize":
		return r.initialize(ctx, x)
	}
	return r.forwardInSession(ctx, x)
}

// fail answers each request that is still open with an error, and tells stderr of those that are ours.
func (r *relay) fail(x *exchange, err error) {
	reply, theirs := errors.AsType[*rpcError](err)
	if !theirs {
		failure := fault.From(fault.Prefix(err, "%s", r.server.profile.Label()))
		// An older server's refusal of server/discover is expected: the client then tries initialize.
		if x.request.Method != "server/discover" || failure.Code != fault.Internal {
			r.console.LogError(failure)
		}
		reply = &rpcError{Code: codeInternal, Message: "c1cred: " + failure.Error(), Data: encode(failure)}
	} else if len(x.open) == 0 {
		r.console.Logf("the server refused a message: %s", text.Excerpt(reply.Message))
	}
	for _, m := range x.request.messages {
		if m.isRequest() && x.open[keyOf(m.ID)] {
			r.write(compose(message{ID: m.ID, Error: reply}))
		}
	}
}

// reject answers a line that cannot be sent on.
func (r *relay) reject(id json.RawMessage, code int, why error) {
	if id == nil {
		id = json.RawMessage("null")
	}
	r.console.Logf("a line on stdin is %v", why)
	r.write(compose(message{ID: id, Error: &rpcError{Code: code, Message: "c1cred: the message is " + why.Error()}}))
}

// write is the only way to stdout.
func (r *relay) write(p *packet) {
	r.writing.Lock()
	defer r.writing.Unlock()
	if _, err := r.console.Stdout.Write(append(p.line, '\n')); err != nil {
		r.end(errEnding)
	}
}
