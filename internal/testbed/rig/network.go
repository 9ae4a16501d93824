package rig

import (
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// Fetch makes a request to a local server, as a program or a browser would.
func Fetch(t *testing.T, method, address string, header http.Header) int {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, address, nil)
	Must(t, err)
	req.Header = header
	resp, err := (&http.Transport{TLSClientConfig: tenant.TLSConfig(), DisableKeepAlives: true}).RoundTrip(req)
	Must(t, err)
	defer resp.Body.Close()
	return resp.StatusCode
}

// Hold keeps the server's next request waiting. It returns once start has caused
// that request, with the function that lets it go on.
func Hold(t *testing.T, server *tenant.Server, start func()) (release func()) {
	t.Helper()
	arrived := make(chan struct{})
	released := make(chan struct{})
	release = sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)
	server.Intercept(tenant.First(1, func(http.ResponseWriter, *http.Request) bool {
		close(arrived)
		<-released
		return false
	}))
	start()
	Await(t, "the request", func() bool {
		select {
		case <-arrived:
			return true
		default:
			return false
		}
	})
	return release
}

// Crowd starts n callers, and returns once every one has missed the cache.
func Crowd(t *testing.T, h *Home, n int) (waits []func() Result) {
	t.Helper()
	for i := range n {
		log, err := os.Create(h.Path("log" + strconv.Itoa(i)))
		Must(t, err)
		cmd := h.With("C1CRED_DEBUG=1").Command("c1cred", "token", "work")
		cmd.Stderr = log
		waits = append(waits, h.Start(cmd))
		Must(t, log.Close())
	}
	for i := range n {
		Await(t, "a caller", func() bool { return strings.Contains(h.Read("log"+strconv.Itoa(i)), "cache miss") })
	}
	return waits
}
