// Package transport sends HTTP requests with a profile's token. It is the one
// place that adds the token and its DPoP proof, follows a nonce, and replaces a
// token that was refused.
//
// An engine.Renewer gives it tokens from the cache. Checks of a credential, which
// must go around the cache, give it a single token, with [WithLease].
package transport

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// Supplier is where a [Transport] gets its tokens. It is safe for concurrent use.
type Supplier interface {
	// Lease returns a token that is valid now. It calls admit before any mint, and stops at its error.
	Lease(ctx context.Context, admit func(*profile.Profile) error) (source.Lease, error)
	// Refused makes sure that the lease's token is not supplied again.
	Refused(source.Lease)
}

// New returns a transport that gets its tokens from supplier.
func New(h *host.Host, supplier Supplier) *Transport { return &Transport{Supplier: supplier, host: h} }

// For returns a transport with the tokens that req describes.
func For(e *engine.Engine, req engine.Request) *Transport {
	req.Kept = true
	return New(e.Host(), e.Hold(req))
}

// WithLease returns a transport that has only that token.
func WithLease(lease source.Lease) *Transport {
	lease.Renewable = false
	return New(lease.Client.Host, fixedLease{lease})
}

type fixedLease struct{ lease source.Lease }

func (f fixedLease) Lease(context.Context, func(*profile.Profile) error) (source.Lease, error) {
	return f.lease, nil
}

// Refused does nothing, since there is no other token.
func (fixedLease) Refused(source.Lease) {}

// Transport is an http.RoundTripper that is safe for concurrent use.
type Transport struct {
	Supplier Supplier

	host        *host.Host
	nonces      sync.Map // the last DPoP-Nonce of each weburl.Origin
	lastRefused atomic.Pointer[refusedToken]
	parsed      atomic.Pointer[parsedServer]
	allowed     atomic.Pointer[allowedServer]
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
	// whyReadOnly is as in [profile.Profile.WhyReadOnly].
	whyReadOnly string
}

// refusedToken records that a server refused a token that was brand new. Minting does
// not help with that server, so a stream of requests must not mint for each.
type refusedToken struct {
	token string
	until time.Time
}

const mintPause = 10 * time.Second

type extraOriginKey struct{}

// Allowing lets the requests with the returned context go to one more server than
// their profile names.
func Allowing(ctx context.Context, origin weburl.Origin) context.Context {
	return context.WithValue(ctx, extraOriginKey{}, origin)
}

// RoundTrip refuses a URL that the profile does not allow. An http.Client calls
// it again for each redirect, so that holds for those too. With read-only access,
// it answers a request that may write with a 403 of its own.
func (t *Transport) RoundTrip(req *http.Request) (*http.Response, error) {
	c := call{Transport: t}
	var err error
	if c.server, err = t.destination(req); err != nil {
		return nil, unsent(req, err)
	}
	for {
		resp, lease, err := c.send(req)
		if refused, ok := errors.AsType[readOnlyError](err); ok {
			return refused.response(req), nil
		}
		if err != nil {
			return nil, err
		}
		if !c.worthRepeating(resp, lease) {
			return resp, nil
		}
		req = web.Rewind(req)
		if req == nil {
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
	t.parsed.Store(&parsedServer{scheme: u.Scheme, opaque: u.Opaque, host: u.Host, origin: origin})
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
