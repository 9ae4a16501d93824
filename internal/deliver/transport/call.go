package transport

import (
	"bufio"
	"cmp"
	"io"
	"maps"
	"net/http"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/readonly"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// call is one request, with the repeats that it has used up.
type call struct {
	*Transport
	server weburl.Origin

	nonce       string // the one in the last proof
	noncesTaken int
	tokensTaken int
	refusedAt   time.Time // when its first token was refused
}

func (c *call) send(req *http.Request) (*http.Response, source.Lease, error) {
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
	if lease.Relay.Host != "" {
		resp, err := c.relay(req, &out, lease)
		return resp, lease, err
	}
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
	origin := c.server
	allowed := c.allowed.Load()
	if allowed == nil || allowed.profile != p || allowed.origin != origin {
		_, whole := p.Match(weburl.Location{Origin: origin})
		allowed = &allowedServer{profile: p, origin: origin, whole: whole, whyReadOnly: p.WhyReadOnly(c.host)}
		c.allowed.Store(allowed)
	}
	if !allowed.whole && req.Context().Value(extraOriginKey{}) != origin {
		if err := p.Admit(origin.At(req.URL)); err != nil {
			return err
		}
	}
	if allowed.whyReadOnly == "" {
		return nil
	}
	if cause := readonly.Refusal(req, origin == p.Tenant.Origin); cause != "" {
		return readOnlyError{allowed.whyReadOnly, cause}
	}
	return nil
}

// relay sends a request through the exec above, which serves only the tenant.
func (c *call) relay(req, out *http.Request, lease source.Lease) (*http.Response, error) {
	if c.server != lease.Profile.Tenant.Origin {
		return nil, unsent(req, fault.New(fault.Invalid, "below a read-only c1cred exec, requests can go only to the tenant").
			WithHint("for another server, run c1cred proxy --read-only --target URL outside"))
	}
	target := *req.URL
	target.Scheme = lease.Relay.Scheme
	target.Host = lease.Relay.Authority()
	out.URL = &target
	out.Host = ""
	resp, err := lease.Client.Do(out)
	if err == nil {
		resp.Request = req
	}
	return resp, err
}

func (c *call) prove(req *http.Request, lease source.Lease) (string, error) {
	if nonce, ok := c.nonces.Load(c.server); ok {
		c.nonce = nonce.(string)
	}
	return lease.Prover.Prove(req.Context(), oauth.Proof{
		Method: cmp.Or(req.Method, http.MethodGet), URL: req.URL.String(), Token: lease.Token.Value, Nonce: c.nonce,
		Time: lease.Client.Host.Now().Add(lease.Token.Skew),
	})
}

// worthRepeating learns what it can from a response, for this request and later ones.
func (c *call) worthRepeating(resp *http.Response, lease source.Lease) bool {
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
func (c *call) mayChangeToken(lease source.Lease) bool {
	const maxTokens = 3
	now := lease.Client.Host.Now()
	t := lease.Token
	c.tokensTaken++
	if c.tokensTaken == 1 {
		c.refusedAt = now
	}
	expiredInTransit := t.Life > 0 && now.Sub(t.Issued) >= t.Life
	mintedAfterRefusal := c.tokensTaken > 1 && t.Issued.After(c.refusedAt)
	isNew := !lease.Renewable || mintedAfterRefusal
	switch last := c.lastRefused.Load(); {
	case expiredInTransit:
		return c.tokensTaken < maxTokens
	case last != nil && last.token == t.Value && time.Now().Before(last.until):
		return false
	case isNew || c.tokensTaken == maxTokens:
		c.lastRefused.Store(&refusedToken{t.Value, time.Now().Add(mintPause)})
		return false
	}
	return true
}
