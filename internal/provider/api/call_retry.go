package api

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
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
	switch method {
	case "", http.MethodGet, http.MethodHead, http.MethodOptions:
		return true
	case http.MethodPost:
		// Only the tenant's paths are known to tell what a POST does.
		server, err := weburl.Server(target)
		return err == nil && server == p.Tenant.Origin && isSearch(target.Path)
	}
	return false
}

// isSearch recognises the paths at which a POST to the tenant only reads.
func isSearch(target string) bool {
	versioned, ok := strings.CutPrefix(target, "/api/")
	_, below, _ := strings.Cut(versioned, "/")
	if !ok {
		return false
	}
	if strings.HasPrefix(below, "search/") || strings.HasSuffix(target, "/search") || strings.HasSuffix(target, "/list") {
		return true
	}
	return slices.ContainsFunc(otherSearches, func(pattern string) bool {
		matches, _ := path.Match(pattern, below) // the patterns are well formed
		return matches
	})
}

// otherSearches are the searches whose paths do not say so.
var otherSearches = []string{
	"app_users/owned_service_accounts",
	"grants/feed",
	"role-mining/suggestions/*/users",
	"settings/email-provider/audit-events",
	"systemlog/events",
	"systemlog/exports/*/events",
	"task/audits",
}
