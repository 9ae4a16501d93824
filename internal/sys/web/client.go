// Package web makes every HTTP request of ours: through the user's proxy, with
// the profile's certificates, and without following redirects.
//
// Get a [Client] from a [Pool]. [Client.Fetch] retries, and [Client.Do] sends once.
package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// Client is safe for concurrent use, and keeps its connections for the next request.
type Client struct {
	Host      *host.Host
	userAgent string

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
	pem, roots, err := readCertificates(caFiles)
	if err != nil {
		return nil, err
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.clients[string(pem)] == nil {
		p.clients[string(pem)] = newClient(p.host, pem, roots)
	}
	return p.clients[string(pem)], nil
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

func readCertificates(paths []string) (pem []byte, roots *x509.CertPool, err error) {
	roots = x509.NewCertPool()
	for _, path := range paths {
		if path == "" {
			continue
		}
		data, err := files.Read(path)
		if err != nil {
			return nil, nil, fault.New(fault.Invalid, "cannot read the certificates in %s: %w", path, files.Reason(err))
		}
		data = unindent(text.Decode(data))
		if !roots.AppendCertsFromPEM(data) {
			return nil, nil, fault.New(fault.Invalid, "%s holds no PEM certificate", path).
				WithHint("convert a DER file with: openssl x509 -inform der -in FILE")
		}
		pem = append(pem, data...)
	}
	return pem, roots, nil
}

func newClient(h *host.Host, pem []byte, roots *x509.CertPool) *Client {
	c := &Client{Host: h, userAgent: userAgent(h), ownRoots: newRoute(h, roots)}
	c.needsAllRoots.Store(pem == nil)
	c.allRoots = sync.OnceValue(func() *route {
		if pem == nil {
			return newRoute(h, nil)
		}
		all, err := x509.SystemCertPool()
		if err != nil {
			return c.ownRoots
		}
		all.AppendCertsFromPEM(pem)
		return newRoute(h, all)
	})
	return c
}

// unindent fixes a PEM file that was copied out of YAML or an email.
func unindent(pem string) (data []byte) {
	for line := range strings.Lines(pem) {
		data = append(data, text.Trim(line)+"\n"...)
	}
	return data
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
		err = unreachable(req, err)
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

func untrusted(err error) bool {
	_, ok := errors.AsType[*tls.CertificateVerificationError](err)
	return ok
}

// NoClientCertificate is the hint for a server that demands one.
const NoClientCertificate = "the server wants a client certificate, and c1cred has no mutual TLS; ask for an endpoint without it"

// ErrTimedOut is the cause of [TimedOut].
var ErrTimedOut = errors.New("the server did not answer")

// TimedOut is the error for a server that has outlasted the profile's timeout.
func TimedOut(where string) error {
	return fault.New(fault.Unavailable, "timed out waiting for %s", where).Because(ErrTimedOut).
		WithHint("check the network, or raise timeout in the profile")
}

func unreachable(req *http.Request, err error) error {
	where := req.URL.Host
	proxy, proxyErr := Proxy(req)
	if proxyErr != nil { // its text would repeat the proxy's password
		return fault.New(fault.Unavailable, "HTTPS_PROXY or ALL_PROXY is not a URL")
	}
	if proxy != nil {
		where += " through the proxy " + proxy.Host
	}
	problem := fault.New(fault.Unavailable, "cannot reach %s: %s", where, text.Excerpt(err.Error())).Because(err)
	dns, _ := errors.AsType[*net.DNSError](err)
	switch {
	case errors.Is(req.Context().Err(), context.DeadlineExceeded):
		return TimedOut(where)
	case strings.Contains(err.Error(), "tls: certificate required"), strings.Contains(err.Error(), "remote error: tls: bad certificate"):
		return problem.WithHint(NoClientCertificate)
	case untrusted(err):
		return problem.WithHint("if a private authority signed the server's certificate, name it in ca_file (--ca-file)")
	case dns != nil && dns.IsNotFound:
		return problem.WithHint("check the spelling of the host, and HTTPS_PROXY if you need a proxy")
	}
	return problem
}

// userAgent names the command, so that a provider's log can tell an AI client from a script.
func userAgent(h *host.Host) string {
	product := "c1cred/" + strings.Trim(h.Version(), "v()")
	if h.Command == "" {
		return product
	}
	return product + " (" + h.Command + ")"
}
