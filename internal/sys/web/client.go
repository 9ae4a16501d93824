// Package web makes every HTTP request of ours: through the user's proxy, with
// the profile's certificates, and without following redirects.
//
// Get a [Client] from a [Pool]. [Client.Fetch] retries, and [Client.Do] sends once.
package web

import (
	"cmp"
	"context"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/sys/host"
)

// Client is safe for concurrent use, and keeps its connections for the next request.
type Client struct {
	Host      *host.Host
	userAgent string
	own       *authorities

	// Loading the system's certificates takes longer than a whole mint. So a client
	// with certificates of its own starts with ownRoots, which trusts only those, and
	// moves to allRoots once a server needs more.
	ownRoots      *route
	allRoots      func() *route
	needsAllRoots atomic.Bool
	used          atomic.Bool
}

// Pool hands out one [Client] for each set of certificates, so that a mint and
// the request that follows it share a connection.
type Pool struct {
	host *host.Host

	mutex   sync.Mutex
	clients map[string]*Client // by their certificates in PEM
}

// NewPool touches nothing outside the process.
func NewPool(h *host.Host) *Pool { return &Pool{host: h, clients: map[string]*Client{}} }

// Client returns the client that trusts the system's certificates and those that
// are in caFiles now. Empty names are skipped.
func (p *Pool) Client(caFiles ...string) (*Client, error) {
	own := &authorities{pool: x509.NewCertPool()}
	for _, path := range caFiles {
		if err := own.read(path); err != nil {
			return nil, err
		}
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	key := string(own.pem)
	if p.clients[key] == nil {
		p.clients[key] = newClient(p.host, own)
	}
	return p.clients[key], nil
}

// Close closes the idle connections, and those that were started early and never used.
func (p *Pool) Close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, c := range p.clients {
		c.ownRoots.close()
		if c.needsAllRoots.Load() {
			c.allRoots().close()
		}
	}
}

func newClient(h *host.Host, own *authorities) *Client {
	c := &Client{Host: h, userAgent: userAgent(h), own: own, ownRoots: newRoute(h, own.pool)}
	c.needsAllRoots.Store(own.pem == nil)
	c.allRoots = sync.OnceValue(func() *route {
		if own.pem == nil {
			return newRoute(h, nil)
		}
		all, err := x509.SystemCertPool()
		if err != nil {
			return c.ownRoots
		}
		all.AppendCertsFromPEM(own.pem)
		return newRoute(h, all)
	})
	return c
}

// Connect starts on the connection for the client's first request, which will go
// to address, so that the handshake overlaps with getting that request ready.
func (c *Client) Connect(address string) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" || c.used.Swap(true) {
		return
	}
	if proxy, err := Proxy(&http.Request{URL: u}); proxy != nil || err != nil {
		return
	}
	r := c.ownRoots
	if c.needsAllRoots.Load() {
		r = c.allRoots()
	}
	r.dialEarly(net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "443")))
}

// Rewind returns a copy of req that can be sent again, or nil if its body is a stream.
func Rewind(req *http.Request) *http.Request {
	again := *req
	if req.Body == nil || req.Body == http.NoBody {
		return &again
	}
	if req.GetBody == nil {
		return nil
	}
	var err error
	if again.Body, err = req.GetBody(); err != nil {
		return nil
	}
	return &again
}

func (c *Client) roundTrip(req *http.Request) (*http.Response, error) {
	// A stream gets only one try, so it cannot risk a failed handshake with ownRoots.
	stream := req.Body != nil && req.Body != http.NoBody && req.GetBody == nil
	if stream || c.needsAllRoots.Load() {
		return c.allRoots().RoundTrip(req)
	}
	resp, err := c.ownRoots.RoundTrip(req)
	if untrusted(err) {
		if again := Rewind(req); again != nil { // the failed handshake sent nothing
			c.needsAllRoots.Store(true)
			return c.allRoots().RoundTrip(again)
		}
	}
	return resp, err
}

// Do sends one request. Its errors are classified.
func (c *Client) Do(req *http.Request) (*http.Response, error) {
	if _, set := req.Header["User-Agent"]; !set {
		req.Header.Set("User-Agent", c.userAgent)
	}
	c.used.Store(true)
	start := time.Now()
	resp, err := c.roundTrip(req)
	if err != nil {
		err = c.unreachable(req, err)
		c.Host.Debugf("%s %s: %v", req.Method, Redacted(req.URL), err)
		return nil, err
	}
	if c.Host.Debugging() {
		c.Host.Debugf("%s %s: %s in %s", req.Method, Redacted(req.URL), resp.Status, time.Since(start).Round(time.Millisecond))
	}
	return resp, nil
}

// Reach fails unless a new connection to u's server can be made, through any proxy and with its handshake.
func (c *Client) Reach(ctx context.Context, u *url.URL) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) {
		connected.Store(true)
		cancel()
	}})
	req, err := http.NewRequestWithContext(ctx, http.MethodOptions, u.Scheme+"://"+u.Host, nil)
	if err != nil {
		return err
	}
	fresh := newRoute(c.Host, c.allRoots().TLSClientConfig.RootCAs)
	defer fresh.close()
	resp, err := fresh.RoundTrip(req)
	if err == nil {
		return resp.Body.Close()
	}
	if connected.Load() {
		return nil
	}
	return err
}

// Redacted is u without the parts that may hold a credential.
func Redacted(u *url.URL) string { return u.Scheme + "://" + u.Host + u.EscapedPath() }

// userAgent names the command, so that a provider's log can tell an AI client from a script.
func userAgent(h *host.Host) string {
	product := "c1cred/" + strings.Trim(h.Version(), "v()")
	if h.Command == "" {
		return product
	}
	return product + " (" + h.Command + ")"
}
