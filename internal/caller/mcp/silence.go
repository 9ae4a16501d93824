package mcp

import (
	"context"
	"io"
	"math"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
)

// watchedConn is one request's connection, and then its response's body.
//
// TCP's keep-alive notices a dead peer, but not behind a proxy or a VPN client that goes on
// answering for it. Nor can silence alone tell, since a tool may be slow. So after each
// timeout of silence it checks that the server still takes new connections.
type watchedConn struct {
	body    io.ReadCloser
	cancel  context.CancelCauseFunc
	timeout time.Duration
	silence *time.Timer
	// misses counts the checks that have failed since anything was heard.
	misses atomic.Int32
}

// maxMisses is more than one, so that a request outlasts a short break in the network.
const maxMisses = 2

func (e *endpoint) watchConnection(ctx context.Context, cancel context.CancelCauseFunc, target *url.URL) *watchedConn {
	l := &watchedConn{cancel: cancel, timeout: e.profile.RequestTimeout()}
	l.silence = time.AfterFunc(math.MaxInt64, func() {
		probe, done := context.WithTimeout(ctx, l.timeout)
		defer done()
		switch err := e.reach(probe, target); {
		case ctx.Err() != nil: // the request is over
		case err == nil:
			l.heard()
		case l.misses.Add(1) < maxMisses:
			l.silence.Reset(l.timeout)
		default:
			cancel(fault.New(fault.Unavailable, "%s has stopped answering, and accepts no new connection", target.Host).WithHint(mayHaveRun))
		}
	})
	return l
}

func (c *watchedConn) heard() {
	c.misses.Store(0)
	c.silence.Reset(c.timeout)
}

func (c *watchedConn) Read(p []byte) (int, error) {
	n, err := c.body.Read(p)
	if n > 0 {
		c.heard()
	}
	return n, err
}

// Close also releases the request's context.
func (c *watchedConn) Close() error {
	defer c.cancel(nil)
	c.silence.Stop()
	if c.body == nil {
		return nil
	}
	return c.body.Close()
}

// renewWhenQuiet closes a stream that has brought nothing for ten timeouts. It is for those that lose
// nothing by being opened again, whose connection may be dead though the server is back.
func renewWhenQuiet(body io.ReadCloser, timeout time.Duration) io.ReadCloser {
	return quietLimit{body, 10 * timeout}
}

type quietLimit struct {
	io.ReadCloser
	limit time.Duration
}

func (q quietLimit) Read(p []byte) (int, error) {
	timer := time.AfterFunc(q.limit, func() { _ = q.Close() })
	defer timer.Stop()
	return q.ReadCloser.Read(p)
}
