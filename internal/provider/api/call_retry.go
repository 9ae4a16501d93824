package api

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/readonly"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// defaultMaxWait outlasts a rate limit that is counted by the minute.
const defaultMaxWait = 2 * time.Minute

// Retry repeats one request while the server is busy.
type Retry struct {
	// Profile's timeout, if it sets one, bounds the sum of the pauses.
	Profile *profile.Profile
	Repeat  retry.Repeat
	// Waiting, if set, hears of each pause.
	Waiting func(status string, pause time.Duration)
}

// Do calls send until a response is final, or the tries or the time are used up.
// It returns the last response.
func (r Retry) Do(ctx context.Context, send func() (*http.Response, error)) (*http.Response, error) {
	tries := (retry.Tries{Repeat: r.Repeat, MaxWait: cmp.Or(r.Profile.Timeout, defaultMaxWait)})
	for {
		resp, err := send()
		if err != nil {
			return nil, err
		}
		reply := head(resp)
		pause, again := tries.Next(ctx, reply.Outcome(), reply.RetryAfter())
		if !again {
			return resp, nil
		}
		_ = resp.Body.Close()
		if r.Waiting != nil {
			r.Waiting(reply.StatusText(), pause)
		}
		if err := retry.Sleep(ctx, pause); err != nil {
			return nil, err
		}
	}
}

func repeatable(p *profile.Profile, method string, target *url.URL) bool {
	return method == http.MethodPut || method == http.MethodDelete || onlyReads(p, method, target)
}

// OnlyReads reports whether the request is known to change nothing.
func (req Request) OnlyReads(p *profile.Profile) bool {
	target, err := address(p, req)
	return err != nil || onlyReads(p, req.Method, target) // without an address, nothing is sent
}

func onlyReads(p *profile.Profile, method string, target *url.URL) bool {
	server, err := weburl.Server(target)
	return readonly.Reads(method, target.EscapedPath(), err == nil && server == p.Tenant.Origin)
}
