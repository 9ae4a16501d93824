// Package transport sends HTTP requests with a profile's token. It is the one
// place that adds the token and its DPoP proof, follows a nonce, and replaces a
// token that was refused.
//
// An engine.Renewer gives it tokens from the cache. Checks of a credential, which
// must go around the cache, give it a single [Lease].
package transport

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/token"
)

// Lease is a token with all that it takes to send it.
type Lease struct {
	Profile *profile.Profile
	Client  *web.Client
	Token   token.Token
	// Prover is nil for a bearer token.
	Prover oauth.Prover
	// Renewable says that the token is older than the request, so that a new
	// one might be accepted where this one is refused.
	Renewable bool
}

// Supplier is where a [Transport] gets its tokens. It is safe for concurrent use.
type Supplier interface {
	// Lease returns a token that is valid now. It calls admit before any mint, and stops at its error.
	Lease(ctx context.Context, admit func(*profile.Profile) error) (Lease, error)
	// Refused makes sure that the lease's token is not supplied again.
	Refused(Lease)
}

// Lease makes a Lease the [Supplier] of itself alone.
func (l Lease) Lease(context.Context, func(*profile.Profile) error) (Lease, error) {
	l.Renewable = false
	return l, nil
}

// Refused does nothing, since there is no other token.
func (Lease) Refused(Lease) {}

// Transport is an http.RoundTripper that is safe for concurrent use.
type Transport struct {
	Supplier Supplier

	nonces  sync.Map // the last DPoP-Nonce of each weburl.Origin
	futile  atomic.Pointer[futileToken]
	parsed  atomic.Pointer[parsedServer]
	allowed atomic.Pointer[allowedServer]
}

// parsedServer is the server that was last called, as its URL had it and as parsed.
// Parsing it for each request would be a third of what the transport costs.
type parsedServer struct {
	scheme, opaque, host string
	origin               weburl.Origin
}

// allowedServer records whether a profile allows all of the server that was last
// called. If so, the next request need not parse the profile's urls again.
type allowedServer struct {
	profile *profile.Profile
	origin  weburl.Origin
	whole   bool
}

// futileToken records that a server refused a token that was brand new. Minting does
// not help with that server, so a stream of requests must not mint for each.
type futileToken struct {
	token string
	until time.Time
}

const futileFor = 10 * time.Second

type alsoKey struct{}

// Allowing lets the requests with the returned context go to one more server than
// their profile names.
func Allowing(ctx context.Context, origin weburl.Origin) context.Context {
	return context.WithValue(ctx, alsoKey{}, origin)
}

// RoundTrip refuses a URL that the profile does not allow. An http.Client calls
// it again for each redirect, so that holds for those too.
func (t *Transport) RoundTrip(req *http.Request) (*http.Response, error) {
	c := call{Transport: t}
	var err error
	if c.server, err = t.destination(req); err != nil {
		return nil, unsent(req, err)
	}
	for {
		resp, lease, err := c.send(req)
		if err != nil {
			return nil, err
		}
		if !c.worthRepeating(resp, lease) {
			return resp, nil
		}
		if req = web.Rewind(req); req == nil {
			return resp, nil
		}
		// A short body that is read to its end leaves the connection for the next try.
		if resp.ContentLength > 0 && resp.ContentLength < 64<<10 {
			_, _ = io.Copy(io.Discard, resp.Body)
		}
		_ = resp.Body.Close()
	}
}

func (t *Transport) destination(req *http.Request) (weburl.Origin, error) {
	u := req.URL
	if req.Host != "" && !strings.EqualFold(req.Host, u.Host) {
		return weburl.Origin{}, badAddress(errors.New("differs from the request's Host"))
	}
	if last := t.parsed.Load(); last != nil && last.scheme == u.Scheme && last.opaque == u.Opaque && last.host == u.Host {
		return last.origin, nil
	}
	origin, err := weburl.Server(u)
	if err != nil {
		return origin, badAddress(err)
	}
	t.parsed.Store(&parsedServer{u.Scheme, u.Opaque, u.Host, origin})
	return origin, nil
}

func badAddress(why error) error {
	return fault.New(fault.Invalid, "the requested address %w", why).Because(profile.ErrNoMatch)
}

// unsent closes the body of a request that will not be sent, as a RoundTripper must.
func unsent(req *http.Request, err error) error {
	if req.Body != nil {
		_ = req.Body.Close()
	}
	return UnsentError{err}
}

// UnsentError is a failure before the request left, such as for want of a token.
type UnsentError struct{ error }

func (e UnsentError) Unwrap() error { return e.error }

// call is one request, with the repeats that it has used up.
type call struct {
	*Transport
	server weburl.Origin

	nonce       string // the one in the last proof
	noncesTaken int
	tokensTaken int
	refusedAt   time.Time // when its first token was refused
}

func (c *call) send(req *http.Request) (*http.Response, Lease, error) {
	admit := func(p *profile.Profile) error { return c.admit(req, p) }
	lease, err := c.Supplier.Lease(req.Context(), admit)
	if err == nil {
		err = admit(lease.Profile)
	}
	if err != nil {
		return nil, lease, unsent(req, err)
	}
	out := *req
	out.Header = make(http.Header, len(req.Header)+2)
	maps.Copy(out.Header, req.Header)
	out.Header["Authorization"] = []string{lease.Token.Type + " " + lease.Token.Value}
	delete(out.Header, "Dpop")
	if lease.Prover != nil {
		proof, err := c.prove(req, lease)
		if err != nil {
			return nil, lease, unsent(req, err)
		}
		out.Header.Set("DPoP", proof)
	}
	resp, err := lease.Client.Do(&out)
	return resp, lease, err
}

func (c *call) admit(req *http.Request, p *profile.Profile) error {
	origin, allowed := c.server, c.allowed.Load()
	if allowed == nil || allowed.profile != p || allowed.origin != origin {
		_, whole := p.Match(weburl.Location{Origin: origin})
		allowed = &allowedServer{p, origin, whole}
		c.allowed.Store(allowed)
	}
	if allowed.whole {
		return nil
	}
	if also, ok := req.Context().Value(alsoKey{}).(weburl.Origin); ok && also == origin {
		return nil
	}
	return p.Admit(origin.At(req.URL))
}

func (c *call) prove(req *http.Request, lease Lease) (string, error) {
	if nonce, ok := c.nonces.Load(c.server); ok {
		c.nonce = nonce.(string)
	}
	return lease.Prover.Prove(req.Context(), oauth.Proof{
		Method: cmp.Or(req.Method, http.MethodGet), URL: req.URL.String(), Token: lease.Token.Value, Nonce: c.nonce,
		Time: lease.Client.Host.Now().Add(lease.Token.Skew),
	})
}

// worthRepeating learns what it can from a response, for this request and later ones.
func (c *call) worthRepeating(resp *http.Response, lease Lease) bool {
	h := lease.Client.Host
	switch {
	case lease.Prover != nil && c.wantsNewNonce(resp):
		h.Debugf("the server asks for a proof with its DPoP nonce")
		c.noncesTaken++
		return c.noncesTaken <= 2 // since a new token may bring a new nonce
	case resp.StatusCode == http.StatusUnauthorized && c.mayChangeToken(lease):
		h.Debugf("the cached token was refused; repeating the request with a new one")
		c.Supplier.Refused(lease)
		return true
	}
	return false
}

// wantsNewNonce also keeps a new nonce for later requests.
func (c *call) wantsNewNonce(resp *http.Response) bool {
	nonce := strings.TrimSpace(resp.Header.Get("DPoP-Nonce"))
	if nonce == "" || nonce == c.nonce {
		return false
	}
	c.nonces.Store(c.server, nonce)
	return demandsNonce(resp)
}

// demandsNonce tells a refusal for want of a nonce from any other reply that brings one.
func demandsNonce(resp *http.Response) bool {
	const code = "use_dpop_nonce"
	challenge := strings.Join(resp.Header.Values("WWW-Authenticate"), ",")
	switch resp.StatusCode {
	case http.StatusUnauthorized: // ConductorOne's middleware names no error
		return strings.Contains(challenge, code) || !strings.Contains(challenge, "error=")
	case http.StatusBadRequest: // as a token endpoint says it
		body := bufio.NewReader(resp.Body)
		resp.Body = struct {
			io.Reader
			io.Closer
		}{body, resp.Body}
		start, _ := body.Peek(body.Size()) // the body's reader meets any error again
		return strings.Contains(challenge+string(start), code)
	}
	return false
}

// mayChangeToken reports whether another token might be accepted. The second one
// may fail too, if it was minted ahead of time and a revocation took both.
func (c *call) mayChangeToken(lease Lease) bool {
	const mostTokens = 3
	now, token := lease.Client.Host.Now(), lease.Token
	if c.tokensTaken++; c.tokensTaken == 1 {
		c.refusedAt = now
	}
	expiredOnItsWay := token.Life > 0 && now.Sub(token.Issued) >= token.Life
	brandNew := !lease.Renewable || c.tokensTaken > 1 && token.Issued.After(c.refusedAt)
	switch d := c.futile.Load(); {
	case expiredOnItsWay:
		return c.tokensTaken < mostTokens
	case d != nil && d.token == token.Value && time.Now().Before(d.until):
		return false
	case brandNew || c.tokensTaken == mostTokens:
		c.futile.Store(&futileToken{token.Value, time.Now().Add(futileFor)})
		return false
	}
	return true
}
