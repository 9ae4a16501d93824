package web

import (
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/internal/text"
)

// clientTrusting returns a client whose ca_file has that content.
func clientTrusting(t *testing.T, certificates string) (*Client, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(path, []byte(certificates), 0o600); err != nil {
		t.Fatal(err)
	}
	pool := NewPool(host.New(host.Config{Env: []string{}}))
	t.Cleanup(pool.Close)
	return pool.Client(path)
}

// served is a TLS server, and a client that trusts it.
type served struct {
	*Client
	url      string
	requests atomic.Int32
}

func serve(t *testing.T, handle func(n int32, w http.ResponseWriter, r *http.Request)) *served {
	t.Helper()
	s := &served{}
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(s.requests.Add(1), w, r) }))
	t.Cleanup(server.Close)
	s.url = server.URL
	var err error
	if s.Client, err = clientTrusting(t, "  "+strings.ReplaceAll(tenant.CA(), "\n", "\n  ")); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestARedirectIsNotFollowed(t *testing.T) {
	s := serve(t, func(_ int32, w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/next", http.StatusTemporaryRedirect)
	})
	reply, err := s.Get(t.Context(), s.url, "Bearer token")
	if err != nil || reply.Status != http.StatusTemporaryRedirect || s.requests.Load() != 1 {
		t.Errorf("status %d after %d requests: %v", reply.Status, s.requests.Load(), err)
	}
}

func TestOnlyASafeRequestIsRepeatedAfterAServerError(t *testing.T) {
	for repeat, want := range map[retry.Repeat]int{retry.Safe: http.StatusOK, retry.Never: http.StatusBadGateway} {
		s := serve(t, func(n int32, w http.ResponseWriter, _ *http.Request) {
			if n == 1 {
				w.WriteHeader(http.StatusBadGateway)
			}
		})
		build := func() (*http.Request, error) { return Form(t.Context(), s.url, url.Values{}) }
		if reply, err := s.Fetch(t.Context(), repeat, build, Reply.Outcome); err != nil || reply.Status != want {
			t.Errorf("status %d, want %d: %v", reply.Status, want, err)
		}
	}
}

func TestAnEndlessReplyIsRefusedOnce(t *testing.T) {
	s := serve(t, func(_ int32, w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, text.Limit+1)) })
	if _, err := s.Get(t.Context(), s.url, ""); !errors.Is(err, text.ErrTooLarge) || s.requests.Load() != 1 {
		t.Errorf("%d requests: %v", s.requests.Load(), err)
	}
}

func TestAnUntrustedServerGetsNothing(t *testing.T) {
	s := serve(t, func(int32, http.ResponseWriter, *http.Request) {})
	stranger, err := NewPool(s.Host).Client()
	if err != nil {
		t.Fatal(err)
	}
	_, err = stranger.Get(t.Context(), s.url, "Bearer token")
	if !errors.Is(err, fault.Unavailable) || !strings.Contains(err.Error(), "ca_file") || s.requests.Load() != 0 {
		t.Errorf("%d requests: %v", s.requests.Load(), err)
	}
}

func TestRetryAfterGoesByTheServersClock(t *testing.T) {
	ours := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	theirs := ours.Add(time.Hour)
	for value, want := range map[string]time.Duration{
		"7":    7 * time.Second,
		"soon": 0,
		theirs.Add(time.Minute).Format(http.TimeFormat):  time.Minute,
		theirs.Add(-time.Minute).Format(http.TimeFormat): 0,
	} {
		reply := Reply{Received: ours, Header: http.Header{"Retry-After": {value}, "Date": {theirs.Format(http.TimeFormat)}}}
		if got := reply.RetryAfter(); got != want {
			t.Errorf("%s: %s", value, got)
		}
	}
}

func TestWatchGivesUpOnABodyThatStalls(t *testing.T) {
	s := serve(t, func(_ int32, w http.ResponseWriter, _ *http.Request) {
		w.(http.Flusher).Flush()
		<-t.Context().Done() // not the request's, at whose end the reply would be finished
	})
	ctx, watch := Watch(t.Context(), 200*time.Millisecond)                //nolint:bodyclose // watch returns the response that it is given
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, s.url, nil) // the address is sound
	resp, err := watch(s.Do(req))                                         //nolint:bodyclose // as above
	if err == nil {
		defer resp.Body.Close()
		_, err = io.ReadAll(resp.Body)
	}
	if !errors.Is(err, ErrTimedOut) {
		t.Error(err)
	}
}

func TestShownHidesWhatMayBeACredential(t *testing.T) {
	u, _ := url.Parse("https://me:password@a.test/path?token=t#f") // it is sound
	if got := Redacted(u); got != "https://a.test/path" {
		t.Error(got)
	}
}
