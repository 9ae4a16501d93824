// Package oauth speaks OAuth 2 to a provider: discovery, the grants, client
// authentication and DPoP. It stores nothing, and knows neither profiles nor vendors.
//
// Fill in a [Client], and call the method for a grant. A provider's refusal is a
// [fault.Rejected] error whose cause is a [Refusal].
package oauth

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
)

// Client is one OAuth client at one provider. It learns from the provider's
// answers, so it is not safe for concurrent use.
type Client struct {
	HTTP         *web.Client
	ID, TokenURL string
	// Auth is nil for a client that only gives its ID.
	Auth ClientAuth
	// Prover, if set, asks for tokens that are bound with DPoP.
	Prover Prover
	// AssumedLife is for a token whose life the provider does not state.
	AssumedLife time.Duration
	// Label names the client in a warning.
	Label string
	// Hint, if set, says what may fix a refusal.
	Hint func(*Refusal) string

	nonce string
	// alwaysNamed puts the client's ID in the body even beside Basic, for Dex's device flow and for a pushed request.
	alwaysNamed bool
	// signed says that a request has depended on our clock, to which skew is added.
	signed bool
	skew   time.Duration
	// signingTook is how long the last signature took, and signedAgain says that it has been made anew for that.
	signingTook time.Duration
	signedAgain bool
	// sent is all that a reply must not echo to the user.
	sent []string
}

// Tokens are what a grant brings.
type Tokens struct {
	Access token.Token
	// ID and Refresh are empty if the provider sent none.
	ID, Refresh string
	// Scope is what was granted, if the provider said.
	Scope string
	// Skew is how far the provider's clock was ahead of ours, to about a second.
	Skew time.Duration
}

// grant is one kind of token request.
type grant struct {
	// form is called for each try, since what it signs is good for one use.
	form   func() (url.Values, error)
	repeat retry.Repeat
	// idTokenOnly takes the reply's ID token in place of an access token.
	idTokenOnly bool
}

func fixed(form url.Values) func() (url.Values, error) {
	return func() (url.Values, error) { return form, nil }
}

// send asks the token endpoint. Even beside an error, the result may hold a new refresh token.
func (c *Client) send(ctx context.Context, g grant) (Tokens, error) {
	judge := outcome
	if g.repeat == retry.Once {
		judge = singleUseOutcome
	}
	for {
		raw, err := c.HTTP.Fetch(ctx, g.repeat, func() (*http.Request, error) {
			form, err := g.form()
			if err != nil {
				return nil, err
			}
			return c.tokenRequest(ctx, form)
		}, judge)
		if err != nil {
			return Tokens{}, err
		}
		r := parseReply(raw)
		if g.idTokenOnly {
			r.AccessToken = r.IDToken
			r.ExpiresIn = ""
		}
		if r.granted() {
			return c.accept(r)
		}
		if failure := c.failure(r, c.TokenURL); failure.Code != fault.Rejected || !c.adaptTo(r) {
			return Tokens{Refresh: r.RefreshToken}, failure
		}
	}
}

// tokenRequest is a post to the token endpoint, with a DPoP proof if the client has a key for one.
func (c *Client) tokenRequest(ctx context.Context, form url.Values) (*http.Request, error) {
	req, err := c.post(ctx, c.TokenURL, form)
	if err != nil || c.Prover == nil {
		return req, err
	}
	proof, err := c.Prover.Prove(ctx, Proof{Method: http.MethodPost, URL: c.TokenURL, Nonce: c.nonce, Time: c.signingTime()})
	req.Header.Set("DPoP", proof)
	return req, err
}

// secretFields are the fields of a form that no message may repeat.
var secretFields = []string{
	"client_secret", "client_assertion", "assertion", "subject_token", "code", "code_verifier", "device_code", "refresh_token", "token",
}

// post is a request to any of the provider's endpoints, with a copy of form and the client's authentication.
func (c *Client) post(ctx context.Context, endpoint string, form url.Values) (*http.Request, error) {
	form = maps.Clone(form)
	header := http.Header{"Accept": {"application/json"}}
	if c.ID != "" {
		form.Set("client_id", c.ID)
	}
	if c.Auth != nil {
		if err := c.Auth.authenticate(ctx, c, form, header); err != nil {
			return nil, err
		}
	}
	if c.alwaysNamed {
		form.Set("client_id", c.ID)
	}
	for _, name := range secretFields {
		c.sent = append(c.sent, form[name]...)
	}
	req, err := web.Form(ctx, endpoint, form)
	if err == nil {
		maps.Copy(req.Header, header)
	}
	return req, err
}

// postElsewhere asks one of the provider's endpoints other than that for tokens. An assertion is
// first for the token endpoint, as Keycloak demands, and then for the one that is asked, as Okta does.
func (c *Client) postElsewhere(ctx context.Context, endpoint string, form url.Values) (web.Reply, error) {
	ask := func() (web.Reply, error) {
		return c.HTTP.Fetch(ctx, retry.Safe, func() (*http.Request, error) { return c.post(ctx, endpoint, form) }, outcome)
	}
	raw, err := ask()
	assertion, isAssertion := c.Auth.(Assertion)
	if err != nil || !isAssertion || parseReply(raw).Error != "invalid_client" {
		return raw, err
	}
	defer func(usual ClientAuth) { c.Auth = usual }(c.Auth)
	assertion.Audience = endpoint
	c.Auth = assertion
	return ask()
}

func (c *Client) signingTime() time.Time {
	c.signed = true
	return c.HTTP.Host.Now().Add(c.skew)
}

func (c *Client) accept(r reply) (Tokens, error) {
	access, err := r.token(c.TokenURL)
	access.Skew = c.skew
	access.Life = cmp.Or(access.Life, c.AssumedLife)
	switch {
	case err != nil: // returned below
	case access.Type == token.DPoP && c.Prover == nil:
		err = fault.New(fault.Invalid, "the server issued a DPoP token").WithHint("set dpop = true in the profile (--dpop)")
	case access.Type == token.Bearer && c.Prover != nil:
		c.HTTP.Host.Warnf("the server did not bind the token of %s to its key: it is a plain bearer token", c.Label)
	}
	return Tokens{Access: access, ID: strings.TrimSpace(r.IDToken), Refresh: r.RefreshToken, Scope: string(r.Scope), Skew: r.Skew()}, err
}

func (c *Client) failure(r reply, endpoint string) *fault.Error {
	failure := r.failure(endpoint, c.sent...)
	if refusal := RefusalOf(failure); refusal != nil && c.Hint != nil {
		return failure.WithHint("%s", c.Hint(refusal))
	}
	return failure
}

// SkewTolerance is how far our clock may be from a server's before it counts as wrong.
const SkewTolerance = 10 * time.Second

// harmlessSkew is the largest clock difference that cannot explain a refusal. It is
// [backdating] less the two seconds by which the server's Date may be off.
const harmlessSkew = backdating - 2*time.Second

// slowSigning is how long a signer may wait for a touch before a server may find the assertion too old.
const slowSigning = 10 * time.Second

// adaptTo takes a DPoP nonce or the server's clock from a refusal, or sees that the
// signer was slow, each once. It reports whether another try may now succeed.
func (c *Client) adaptTo(r reply) bool {
	if nonce := r.wantedNonce(); c.Prover != nil && nonce != "" && c.nonce == "" {
		c.nonce = nonce
		return true
	}
	if c.signingTook > slowSigning && !c.signedAgain {
		c.signedAgain = true
		c.HTTP.Host.Warnf("signing took %s, so the provider may have found the assertion too old; signing once more",
			c.signingTook.Round(time.Second))
		return true
	}
	if !c.signed || c.skew != 0 || r.Skew().Abs() <= harmlessSkew {
		return false
	}
	c.skew = r.Skew()
	say := c.HTTP.Host.Debugf
	if c.skew.Abs() > SkewTolerance {
		say = c.HTTP.Host.Warnf
	}
	say("this machine's clock is %s; signing by the server's clock instead", DescribeSkew(c.skew))
	return true
}

// DescribeSkew words [web.Reply.Skew], to follow "our clock is".
func DescribeSkew(skew time.Duration) string {
	if skew > 0 {
		return skew.String() + " behind the server's"
	}
	return skew.Abs().String() + " ahead of the server's"
}
