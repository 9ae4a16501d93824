// Package proxy is the reverse proxy of c1cred proxy and c1cred exec --renew. Its
// clients hold only a random key, and each request leaves with a live token.
//
// Read [Proxy.ServeHTTP] first. run.go adds TLS for exec --renew.
package proxy

import (
	"bytes"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/protocol"
)

// Proxy sends one profile's requests to one server.
type Proxy struct {
	host   *host.Host
	engine *engine.Engine
	// profile is the one whose tokens the renewer holds.
	profile *profile.Profile
	renewer *engine.Renewer
	target  weburl.Origin

	// These are set before it serves.
	key string
	// parentKey opens source.ParentPath. It is empty, and the path an ordinary one, except for exec --renew.
	parentKey string
	// hosts are the values of the Host header that name this proxy.
	hosts []string
	// aliases are further names for it, at any port.
	aliases []string
	// distrusted warns of a client that refuses the run's certificate.
	distrusted sync.Once
	forward    *httputil.ReverseProxy
	server     *http.Server
}

// New returns a proxy to target with the tokens of req.Chosen. With a zero target it forwards nothing.
func New(e *engine.Engine, req engine.Request, target weburl.Origin) *Proxy {
	req.Kept = true
	return &Proxy{host: e.Host(), engine: e, profile: req.Chosen, renewer: e.Hold(req), target: target}
}

// AllowHost lets clients call the proxy by one more name, as those in a container must.
func (p *Proxy) AllowHost(name string) error {
	origin, err := weburl.ParseOrigin(weburl.Pasted(name).Authority)
	if err != nil {
		return fault.New(fault.Invalid, "--allow-host takes one host name, such as host.docker.internal")
	}
	p.aliases = append(p.aliases, origin.Host)
	return nil
}

// isNamed is false for any other site's name, as after DNS rebinding.
func (p *Proxy) isNamed(host string) bool {
	host = strings.ToLower(host)
	return slices.Contains(p.hosts, host) || slices.Contains(p.aliases, (&url.URL{Host: host}).Hostname())
}

// Renewer holds the proxy's tokens. Run it before the proxy serves.
func (p *Proxy) Renewer() *engine.Renewer { return p.renewer }

// Serve starts to answer the requests that carry key. The channel gets the error that ends it.
func (p *Proxy) Serve(listener net.Listener, key string) <-chan error {
	errorLog := log.New(serverLog{p}, "", 0)
	p.key = key
	p.hosts = namesOf(listener.Addr())
	p.forward = &httputil.ReverseProxy{
		Transport:    transport.New(p.host, p.renewer),
		Rewrite:      p.rewrite,
		ErrorHandler: p.fail,
		ErrorLog:     errorLog,
		BufferPool:   &buffers{},
	}
	p.server = &http.Server{
		Handler: p, ErrorLog: errorLog, DisableGeneralOptionsHandler: true,
		ReadHeaderTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	ended := make(chan error, 1)
	go func() { ended <- p.server.Serve(listener) }()
	return ended
}

// Stop closes the listener, and gives requests a moment to finish.
func (p *Proxy) Stop() {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	if p.server.Shutdown(ctx) != nil {
		_ = p.server.Close() // cuts off the streams that are left
	}
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case !p.isNamed(r.Host):
		refuse(w, http.StatusForbidden, fault.New(fault.Invalid, "the Host header does not name this proxy").
			WithHint("use %s, or start c1cred proxy with --allow-host NAME", p.hosts[0]))
	case p.parentKey != "" && r.URL.Path == source.ParentPath && carries(r, p.parentKey):
		p.answer(w, r)
	case !carries(r, p.key):
		w.Header().Set("WWW-Authenticate", `Bearer realm="c1cred proxy"`)
		refuse(w, http.StatusUnauthorized, fault.New(fault.Rejected, "the proxy's key is missing or wrong").
			WithHint("send the header Authorization: Bearer KEY"))
	case r.Method == http.MethodTrace || r.Method == http.MethodConnect: // TRACE would echo the token
		refuse(w, http.StatusMethodNotAllowed, fault.New(fault.Invalid, "the proxy does not pass on %s", r.Method))
	case repeatsKey(r, p.key):
		refuse(w, http.StatusBadRequest, fault.New(fault.Invalid, "the request would send the proxy's key to the server").
			WithHint("put it only in the Authorization header"))
	case p.target.Host == "":
		refuse(w, http.StatusBadGateway, fault.New(fault.Invalid, "the profile has no tenant to pass requests to"))
	default:
		p.pass(w, r)
	}
}

func carries(r *http.Request, key string) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare([]byte(strings.TrimSpace(given)), []byte(key)) == 1
}

// repeatsKey reports whether the key is in the URL, or in a header that is passed on.
func repeatsKey(r *http.Request, key string) bool {
	holds := func(value string) bool { return strings.Contains(value, key) }
	for name, values := range r.Header {
		if name != "Authorization" && slices.ContainsFunc(values, holds) {
			return true
		}
	}
	return holds(r.RequestURI)
}

func (p *Proxy) pass(w http.ResponseWriter, r *http.Request) {
	out := &reply{ResponseWriter: w, proxy: p, to: r}
	if r.ContentLength != 0 {
		var err error
		if r, out.upload, err = withRepeatableBody(w, r); err != nil {
			refuse(w, http.StatusBadRequest, fault.New(fault.Invalid, "the request's body broke off: %w", err))
			return
		}
	}
	p.forward.ServeHTTP(out, r)
}

func (p *Proxy) rewrite(r *httputil.ProxyRequest) {
	// The query goes as it came: ReverseProxy drops the parts that Go cannot parse.
	in := r.In.URL
	*r.Out.URL = url.URL{
		Scheme:   p.target.Scheme,
		Host:     p.target.Authority(),
		Path:     in.Path,
		RawPath:  weburl.EscapePath(in.RawPath),
		RawQuery: in.RawQuery,
	}
	r.Out.Host = ""
	delete(r.Out.Header, "Authorization")
	delete(r.Out.Header, "Expect") // our server has answered it
}

// fail answers 503 only for a request that never left, and so is safe to send again.
func (p *Proxy) fail(w http.ResponseWriter, _ *http.Request, err error) {
	_, unsent := errors.AsType[transport.UnsentError](err)
	status := http.StatusBadGateway
	switch {
	case errors.Is(err, profile.ErrNoMatch):
		status = http.StatusForbidden
	case unsent && (errors.Is(err, fault.Unavailable) || errors.Is(err, fault.Keychain)):
		w.Header().Set("Retry-After", "1")
		status = http.StatusServiceUnavailable
	}
	p.host.Debugf("answering %d: %v", status, err)
	refuse(w, status, fault.From(err))
}

// refuse answers with an error of the native protocol.
func refuse(w http.ResponseWriter, status int, failure *fault.Error) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Connection", "close") // a client without the key must not keep a connection open
	w.WriteHeader(status)
	body := protocol.Status{Version: protocol.Version, Error: &protocol.Error{Code: protocol.Code(failure.Code), Message: failure.Error()}}
	_ = json.NewEncoder(w).Encode(body) // the client may have gone
}

// serverLog keeps net/http's complaints about clients off the program's stderr, but for one that the user must act on.
type serverLog struct{ *Proxy }

func (l serverLog) Write(line []byte) (int, error) {
	l.host.Debugf("%s", strings.TrimSpace(string(line)))
	if bytes.Contains(line, []byte("remote error: tls: ")) && bytes.Contains(line, []byte("certificate")) {
		l.distrusted.Do(func() { l.host.Warnf("a program refused the certificate of c1cred exec --renew: %s", distrustAdvice()) })
	}
	return len(line), nil
}

// buffers saves ReverseProxy a new buffer for each response, most of what it allocates.
type buffers struct{ pool sync.Pool }

type buffer = [32 << 10]byte

func (b *buffers) Get() []byte {
	if used, ok := b.pool.Get().(*buffer); ok {
		return used[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(used []byte) { b.pool.Put((*buffer)(used)) }
