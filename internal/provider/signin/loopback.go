package signin

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
)

// callback is the listener on loopback to which the provider sends the browser back.
type callback struct {
	// address is the redirect URL, and state the random key that a request must carry.
	address, state string
	path           string
	server         *http.Server
	answers        chan url.Values
}

// listen takes a redirect URL that profile.ParseRedirect accepts.
func listen(ctx context.Context, redirect string) (*callback, error) {
	u, err := profile.ParseRedirect(redirect)
	if err != nil {
		return nil, fault.New(fault.Invalid, "redirect_url %w", err)
	}
	ip := u.Hostname()
	named := u.Hostname() == "localhost"
	if named {
		ip = "127.0.0.1"
	}
	var config net.ListenConfig
	first, err := config.Listen(ctx, "tcp", net.JoinHostPort(ip, cmp.Or(u.Port(), "0")))
	if err != nil {
		return nil, fault.New(fault.Invalid, "cannot wait for the browser at %s: %w", u.Host, err).
			WithHint("stop the program that uses that port, or sign in with another --redirect-url or with --device")
	}
	_, port, _ := net.SplitHostPort(first.Addr().String())
	listeners := []net.Listener{first}
	if named { // the browser may try either address first
		if second, err := config.Listen(ctx, "tcp", net.JoinHostPort("::1", port)); err == nil {
			listeners = append(listeners, second)
		}
	}
	u.Host = net.JoinHostPort(u.Hostname(), port)
	c := &callback{address: u.String(), state: rand.Text(), path: cmp.Or(u.Path, "/"), answers: make(chan url.Values, 1)}
	c.server = &http.Server{Handler: c, ReadHeaderTimeout: 10 * time.Second, ErrorLog: log.New(io.Discard, "", 0)}
	for _, listener := range listeners {
		go func() { _ = c.server.Serve(listener) }() // it ends with close
	}
	return c, nil
}

// close lets the page finish, but does not wait for the spare connections that browsers open.
func (c *callback) close() {
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	_ = c.server.Shutdown(ctx)
	_ = c.server.Close()
}

// ServeHTTP passes over a request without the state, so that no other page can end the sign-in.
func (c *callback) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	switch {
	case r.URL.Path != c.path || r.Method != http.MethodGet:
		http.NotFound(w, r)
		return
	case !c.hasState(query):
		page(w, http.StatusBadRequest, "This is not the sign-in that c1cred is waiting for", "Use the address that the terminal shows.")
		return
	case query.Has("error"):
		page(w, http.StatusOK, "You are not signed in", "The terminal says why. You can close this tab.")
	default:
		page(w, http.StatusOK, "Back to the terminal", "c1cred finishes the sign-in there. You can close this tab.")
	}
	c.deliver(query)
}

func (c *callback) hasState(query url.Values) bool {
	return subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(c.state)) == 1
}

func (c *callback) deliver(query url.Values) {
	select {
	case c.answers <- query:
	default: // a reload
	}
}

// page shows fixed words only, and loads nothing, since its address holds the code.
func page(w http.ResponseWriter, status int, title, body string) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.WriteHeader(status)
	fmt.Fprintf(w,
		`<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
<title>c1cred</title><body style="font: 1.1rem system-ui; max-width: 32rem; margin: 20vh auto; `+
			`padding: 1rem"><h1>%s</h1><p>%s</p></body></html>
`, title, body)
}

// takePaste reads the addresses that the person pastes, until one is this sign-in's or ctx ends.
func (c *callback) takePaste(ctx context.Context, device *terminal.Terminal, out io.Writer) error {
	for {
		line, err := device.Await(ctx)
		if err != nil {
			return err
		}
		u, err := url.Parse(text.Unwrap(line))
		if err == nil && cmp.Or(u.Path, "/") == c.path && c.hasState(u.Query()) {
			c.deliver(u.Query())
			return nil
		}
		if line != "" {
			fmt.Fprintf(out, "That is not this sign-in's redirect address. Paste the whole address, which begins with %s\n", c.address)
		}
	}
}

// await returns the authorization code, once the browser has come back from the account's provider.
func (c *callback) await(ctx context.Context, a Account, out io.Writer) (string, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	var reading sync.WaitGroup
	defer reading.Wait()
	defer cancel(nil)
	if device := a.Host.Terminal(); device != nil {
		reading.Go(func() {
			if err := c.takePaste(ctx, device, out); errors.Is(err, terminal.ErrInterrupted) {
				cancel(err)
			}
		})
	}
	var answer url.Values
	select {
	case answer = <-c.answers:
	case <-ctx.Done():
		return "", fault.New(fault.Unavailable, "%w", context.Cause(ctx))
	case <-time.After(timeout):
		return "", fault.New(fault.Rejected, "the sign-in was not finished in %.0f minutes", timeout.Minutes()).
			WithHint("if the provider showed an error, check that the client allows the redirect URL %s", c.address)
	}
	issuer := answer.Get("iss")
	want := a.Provider.Issuer
	switch {
	case want != "" && issuer != want && (issuer != "" || a.Provider.SendsIssuer): // RFC 9207
		return "", fault.New(fault.Rejected, "the browser came back from the issuer %q, and not from %s", text.Excerpt(issuer), want)
	case answer.Has("error"):
		reason := strings.TrimSuffix(answer.Get("error")+": "+answer.Get("error_description"), ": ")
		denied := fault.New(fault.Rejected, "the sign-in was denied: %s", text.Excerpt(reason))
		if answer.Get("error") == "invalid_scope" {
			return "", denied.WithHint("%s", ScopeHint(a.Profile))
		}
		return "", denied
	case answer.Get("code") == "":
		return "", fault.New(fault.Unavailable, "the browser came back without a code")
	}
	return answer.Get("code"), nil
}
