package web

import (
	"context"
	"errors"
	"io"
	"math"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
)

// Watch returns the context for one request that gives up on a server that stays
// silent for patience. Pass the result of sending it through watch.
//
// The time counts from each try to connect, so that a passphrase prompt before it does not.
func Watch(ctx context.Context, timeout time.Duration) (_ context.Context, watch func(*http.Response, error) (*http.Response, error)) {
	w := &watched{timeout: timeout}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	var server atomic.Pointer[string]
	w.timer = time.AfterFunc(math.MaxInt64, func() { w.cancel(TimedOut(*server.Load())) })
	trace := &httptrace.ClientTrace{
		GetConn: func(address string) {
			server.Store(&address)
			w.timer.Reset(timeout)
		},
		PutIdleConn: func(error) { w.timer.Stop() },
	}
	return httptrace.WithClientTrace(w.ctx, trace), func(resp *http.Response, err error) (*http.Response, error) {
		w.timer.Stop()
		if err != nil {
			defer w.cancel(nil)
			return nil, w.explain(err)
		}
		w.inner = resp.Body
		resp.Body = w
		return resp, nil
	}
}

// watched is a response body that gives up on a server that has gone silent.
type watched struct {
	inner   io.ReadCloser
	ctx     context.Context
	cancel  context.CancelCauseFunc
	timer   *time.Timer
	timeout time.Duration
}

func (w *watched) Read(p []byte) (int, error) {
	w.timer.Reset(w.timeout)
	n, err := w.inner.Read(p)
	w.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = w.explain(fault.New(fault.Unavailable, "the reply broke off: %w", err))
	}
	return n, err
}

func (w *watched) explain(err error) error {
	if cause := context.Cause(w.ctx); errors.Is(cause, fault.Unavailable) {
		return cause
	}
	return err
}

func (w *watched) Close() error {
	defer w.cancel(nil)
	return w.inner.Close()
}
