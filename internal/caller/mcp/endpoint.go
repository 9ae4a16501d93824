package mcp

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"mime"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

const (
	headerSession = "Mcp-Session-Id"
	headerVersion = "Mcp-Protocol-Version"

	typeJSON   = "application/json"
	typeEvents = "text/event-stream"
)

// endpoint makes the HTTP requests.
type endpoint struct {
	address string
	profile *profile.Profile
	via     http.RoundTripper
	// reach fails if no new connection can be made to the URL's server.
	reach func(context.Context, *url.URL) error
}

// post waits out 429. It repeats nothing after a 5xx, since a tool may have run.
// The profile's timeout bounds the messages that a server should take at once.
func (e *endpoint) post(ctx context.Context, header http.Header, p *packet) (*http.Response, error) {
	header.Set("Content-Type", typeJSON)
	header.Set("Accept", typeJSON+", "+typeEvents)
	return api.Retry{Profile: e.profile}.Do(ctx, func() (*http.Response, error) {
		if !p.isOrdered() && !p.isAnswer() {
			return e.send(ctx, http.MethodPost, header, p.line)
		}
		ctx, watch := web.Watch(ctx, e.profile.RequestTimeout())
		return watch(e.send(ctx, http.MethodPost, header, p.line))
	})
}

// events opens the session's own stream, or resumes the one that had the event lastID.
func (e *endpoint) events(ctx context.Context, s *session, lastID string) (*http.Response, error) {
	header := s.header()
	header.Set("Accept", typeEvents)
	if lastID != "" {
		header.Set("Last-Event-Id", lastID)
	}
	resp, err := e.send(ctx, http.MethodGet, header, nil)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode != http.StatusOK || mediaType(resp) != typeEvents {
		defer resp.Body.Close()
		return nil, &noStreamError{resp.StatusCode, cmp.Or(api.Failure(resp), wrongType(resp))}
	}
	return resp, nil
}

// noStreamError is the server's refusal of a GET.
type noStreamError struct {
	status int
	error
}

func (e *noStreamError) Unwrap() error { return e.error }

// isTransient reports a failure to open a stream that may be gone in a moment.
// 409 means that the server has not yet noticed the end of the last connection.
func isTransient(err error) bool {
	stream, refused := errors.AsType[*noStreamError](err)
	return errors.Is(err, fault.Unavailable) || (refused && stream.status == http.StatusConflict)
}

// send follows the redirects that keep the method, as from /mcp to /mcp/. The transport refuses a target that the profile does not allow.
func (e *endpoint) send(ctx context.Context, method string, header http.Header, body []byte) (*http.Response, error) {
	const maxRedirects = 5
	target, err := weburl.Parse(e.address)
	if err != nil {
		return nil, err
	}
	for redirects := 0; ; redirects++ {
		resp, err := e.sendTo(ctx, target, method, header, body)
		if err != nil && redirects > 0 {
			return nil, fault.Prefix(err, "the server redirects to %s", text.Excerpt(web.Redacted(target)))
		}
		if err != nil {
			return nil, err
		}
		next, _ := resp.Location() // nil if there is none
		keepsMethod := resp.StatusCode == http.StatusTemporaryRedirect || resp.StatusCode == http.StatusPermanentRedirect
		if !keepsMethod || next == nil || redirects == maxRedirects {
			return resp, nil
		}
		release(resp)
		target = next
	}
}

// sendTo bounds only the time to connect. A tool may work in silence for as long as the client cares to wait.
func (e *endpoint) sendTo(ctx context.Context, target *url.URL, method string, header http.Header, body []byte) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	connecting := time.AfterFunc(math.MaxInt64, func() { cancel(web.TimedOut(target.Host)) })
	defer connecting.Stop()
	conn := e.watchConnection(ctx, cancel, target)
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { connecting.Reset(e.profile.RequestTimeout()) },
		GotConn: func(httptrace.GotConnInfo) {
			connecting.Stop()
			conn.heard()
		},
	})
	req, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(body))
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	req.Header = header
	resp, err := e.via.RoundTrip(req)
	if err != nil {
		if cause := context.Cause(ctx); errors.Is(cause, fault.Unavailable) {
			err = cause
		}
		_ = conn.Close()
		return nil, err
	}
	conn.body = resp.Body
	resp.Body = conn
	return resp, nil
}

// release closes a response whose server should be about to end it. Reading to
// the end keeps the connection, and saves the next message a handshake.
func release(resp *http.Response) {
	const timeout = 100 * time.Millisecond
	timer := time.AfterFunc(timeout, func() { _ = resp.Body.Close() })
	_, _ = io.CopyN(io.Discard, resp.Body, 64<<10)
	if timer.Stop() {
		_ = resp.Body.Close()
	}
}

func mediaType(resp *http.Response) string {
	kind, _, _ := mime.ParseMediaType(resp.Header.Get("Content-Type"))
	return kind
}

func wrongType(resp *http.Response) error {
	return fault.New(fault.Internal, "%s answered %d with the content type %q",
		web.Redacted(resp.Request.URL), resp.StatusCode, text.Excerpt(mediaType(resp))).
		WithHint("check that it is an MCP endpoint with streamable HTTP")
}

// refusal reads a response with an error status. The server's own JSON-RPC error
// is kept as it is, because clients negotiate by it.
func refusal(resp *http.Response) error {
	body, _ := text.ReadAll(resp.Body)
	if reply, err := parsePacket(body); err == nil && reply.Error != nil {
		if resp.Header.Get("WWW-Authenticate") != "" {
			reply.Error.Message += " (c1cred: " + fault.From(api.Failure(resp)).Error() + ")"
		}
		return reply.Error
	}
	failure := api.ExplainBody(resp, body)
	switch {
	case resp.StatusCode/100 == 3:
		return failure.WithHint("%s; if that is the endpoint, give it as --url", cmp.Or(failure.Hint, "the redirect names no target"))
	case failure.Hint != "": // it knows the cause
	case resp.StatusCode == http.StatusForbidden || resp.StatusCode == http.StatusNotFound:
		return failure.WithHint("check the address; at a tenant, an administrator must enable MCP and allow your network")
	}
	return failure
}
