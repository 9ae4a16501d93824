package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/text"
)

// Reply is a whole response.
type Reply struct {
	Status int
	Header http.Header
	Body   string
	// Sent is when the request left, and Received when the headers came.
	Sent, Received time.Time
}

// StatusText is the status as in "503 Service Unavailable".
func (r Reply) StatusText() string {
	return strings.TrimSpace(fmt.Sprintf("%d %s", r.Status, http.StatusText(r.Status)))
}

// Busy reports a status that blames the server's state, and not the request.
func (r Reply) Busy() bool { return r.Outcome() != retry.Final || r.Status >= 500 }

// Outcome judges the reply by its status alone.
func (r Reply) Outcome() retry.Outcome {
	switch {
	case r.Status == http.StatusTooManyRequests:
		return retry.RateLimited
	case r.Status == http.StatusNotImplemented: // final, unlike other 5xx
	case r.Status == http.StatusRequestTimeout || r.Status >= 500:
		return retry.Uncertain
	}
	return retry.Final
}

// Skew is how far the server's clock is ahead of ours, if it says, to about a second.
func (r Reply) Skew() time.Duration {
	date, err := http.ParseTime(r.Header.Get("Date"))
	if err != nil {
		return 0
	}
	return date.Sub(r.Received.Truncate(time.Second))
}

// RetryAfter is how long the server asked us to wait, or 0.
func (r Reply) RetryAfter() time.Duration {
	value := strings.TrimSpace(r.Header.Get("Retry-After"))
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if when, err := http.ParseTime(value); err == nil {
		return max(when.Sub(r.Received.Truncate(time.Second).Add(r.Skew())), 0)
	}
	return 0
}

// Form returns a form-encoded POST.
func Form(ctx context.Context, address string, values url.Values) (*http.Request, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(values.Encode()))
	if err == nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	return req, err
}

// Once sends req and reads a reply of at most [text.Limit] bytes.
func (c *Client) Once(req *http.Request) (Reply, error) {
	reply := Reply{Sent: c.Host.Now()}
	resp, err := c.Do(req)
	if err != nil {
		return reply, err
	}
	defer resp.Body.Close()
	reply.Status = resp.StatusCode
	reply.Header = resp.Header
	reply.Received = c.Host.Now()
	body, err := text.ReadAll(resp.Body)
	if errors.Is(err, text.ErrTooLarge) {
		return reply, fault.New(fault.Unavailable, "the reply from %s is %w", req.URL.Host, err)
	}
	if err != nil {
		return reply, c.unreachable(req, err)
	}
	reply.Body = text.Decode(body)
	return reply, nil
}

// Fetch is [Client.Once] with the retries that package retry allows. It builds each
// request again, and has judge say what became of each that got a reply.
func (c *Client) Fetch(
	ctx context.Context, repeat retry.Repeat, build func() (*http.Request, error), judge func(Reply) retry.Outcome,
) (Reply, error) {
	tries := retry.Tries{Repeat: repeat}
	for {
		req, err := build()
		if err != nil {
			return Reply{}, err
		}
		ctx, cancel := budget.Try(ctx)
		defer cancel() // deferring in a loop is fine for a few tries
		var connected atomic.Bool
		trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}
		reply, err := c.try(httptrace.WithClientTrace(ctx, trace), repeat, req, build)
		outcome := retry.Declined
		switch {
		case err == nil:
			outcome = judge(reply)
		case untrusted(err) || errors.Is(err, text.ErrTooLarge):
			outcome = retry.Final
		case connected.Load():
			outcome = retry.Uncertain
		}
		pause, again := tries.Next(ctx, outcome, reply.RetryAfter())
		if !again {
			return reply, err
		}
		c.Host.Debugf("trying again in %s", pause.Round(time.Millisecond))
		if retry.Sleep(ctx, pause) != nil {
			return reply, err
		}
	}
}

// try sends req. If that is safe to repeat and the server is silent, it builds and sends another beside it.
func (c *Client) try(ctx context.Context, repeat retry.Repeat, req *http.Request, build func() (*http.Request, error)) (Reply, error) {
	first := func(ctx context.Context) (Reply, error) { return c.Once(req.WithContext(ctx)) }
	if repeat != retry.Safe {
		return first(ctx)
	}
	second := func(ctx context.Context) (Reply, error) {
		c.Host.Debugf("no answer yet, so asking again")
		again, err := build()
		if err != nil {
			return Reply{}, err
		}
		return c.Once(again.WithContext(ctx))
	}
	return retry.Hedge(ctx, first, second)
}

// Get fetches address, with an Authorization header if one is given.
func (c *Client) Get(ctx context.Context, address, authorization string) (Reply, error) {
	return c.Fetch(ctx, retry.Safe, func() (*http.Request, error) {
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
		if err == nil && authorization != "" {
			req.Header.Set("Authorization", authorization)
		}
		return req, err
	}, Reply.Outcome)
}
