package oauth

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/url"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/retry"
)

const grantType = "urn:ietf:params:oauth:grant-type:"

// Request is what a token is asked to be good for.
type Request struct {
	Scopes   []string
	Audience string
	// Params are further parameters, each as NAME=VALUE.
	Params []string
}

// Values is the request as a form or a query.
func (r Request) Values() url.Values {
	form := url.Values{}
	if scope := strings.Join(r.Scopes, " "); scope != "" {
		form.Set("scope", scope)
	}
	if r.Audience != "" {
		form.Set("audience", r.Audience)
	}
	for _, param := range r.Params {
		name, value, _ := strings.Cut(param, "=")
		form.Add(name, value)
	}
	return form
}

// Sorted returns the same request with its lists in order, for comparing.
func (r Request) Sorted() Request {
	return Request{
		Scopes:   slices.Sorted(slices.Values(r.Scopes)),
		Audience: r.Audience,
		Params:   slices.Sorted(slices.Values(r.Params)),
	}
}

// ClientCredentials gets a token for the client itself.
func (c *Client) ClientCredentials(ctx context.Context, r Request) (Tokens, error) {
	form := r.Values()
	form.Set("grant_type", "client_credentials")
	return c.send(ctx, grant{form: fixed(form), repeat: retry.Safe})
}

// Exchange trades another token for one of the provider's (RFC 8693). subjectType is a URN, or its last part.
func (c *Client) Exchange(ctx context.Context, r Request, subject, subjectType string) (Tokens, error) {
	if !strings.Contains(subjectType, ":") {
		subjectType = "urn:ietf:params:oauth:token-type:" + subjectType
	}
	form := r.Values()
	form.Set("grant_type", grantType+"token-exchange")
	form.Set("subject_token", subject)
	form.Set("subject_token_type", subjectType)
	return c.send(ctx, grant{form: fixed(form), repeat: retry.Safe})
}

// ServiceAccount is the jwt-bearer grant (RFC 7523, section 2.1) as Google takes it: all
// that is asked for is in the assertion. With an audience, it gets an ID token. The
// parameter sub names the user whom an account with domain-wide delegation acts for.
func (c *Client) ServiceAccount(ctx context.Context, r Request, account string, key Assertion) (Tokens, error) {
	// Google refuses a request without a scope. This one leaves it to the account's roles what the token may do.
	const anyScope = "https://www.googleapis.com/auth/cloud-platform"
	form := Request{Params: r.Params}.Values()
	claims := assertionClaims{Issuer: account, Subject: form.Get("sub"), TargetAudience: r.Audience}
	if r.Audience == "" {
		claims.Scope = cmp.Or(strings.Join(r.Scopes, " "), anyScope)
	}
	return c.signedBearer(ctx, form, key, claims)
}

// SignedBearer is the jwt-bearer grant as other providers take it, with the request
// in the form. The parameter sub names another subject than the client itself.
func (c *Client) SignedBearer(ctx context.Context, r Request, clientID string, key Assertion) (Tokens, error) {
	form := r.Values()
	return c.signedBearer(ctx, form, key, assertionClaims{Issuer: clientID, Subject: cmp.Or(form.Get("sub"), clientID)})
}

func (c *Client) signedBearer(ctx context.Context, form url.Values, key Assertion, claims assertionClaims) (Tokens, error) {
	form.Del("sub")
	form.Set("grant_type", grantType+"jwt-bearer")
	return c.send(ctx, grant{repeat: retry.Safe, idTokenOnly: claims.TargetAudience != "", form: func() (url.Values, error) {
		if claims.Scope == "" && claims.TargetAudience == "" { // Google's have no ID
			claims.ID = rand.Text()
		}
		assertion, err := key.sign(ctx, c, claims)
		form.Set("assertion", assertion)
		return form, err
	}})
}

// Bearer is the jwt-bearer grant with another issuer's token as the assertion.
func (c *Client) Bearer(ctx context.Context, r Request, assertion string) (Tokens, error) {
	form := r.Values()
	form.Set("grant_type", grantType+"jwt-bearer")
	form.Set("assertion", assertion)
	return c.send(ctx, grant{form: fixed(form), repeat: retry.Safe})
}

// followUp starts the token request that follows a sign-in. Of the sign-in's
// parameters, only the resource (RFC 8707) has to be said again.
func (r Request) followUp(grantType string) url.Values {
	form := url.Values{"grant_type": {grantType}}
	if resources := r.Values()["resource"]; resources != nil {
		form["resource"] = resources
	}
	return form
}

// Redeem trades an authorization code for tokens, with its PKCE verifier (RFC 7636).
func (c *Client) Redeem(ctx context.Context, r Request, code, verifier, redirect string) (Tokens, error) {
	form := r.followUp("authorization_code")
	form.Set("code", code)
	form.Set("code_verifier", verifier)
	form.Set("redirect_uri", redirect)
	return c.send(ctx, grant{form: fixed(form), repeat: retry.Once})
}

// Refresh trades a refresh token for new tokens. Even beside an error, the result
// may hold the refresh token that takes its place.
func (c *Client) Refresh(ctx context.Context, r Request, refreshToken, scope string) (Tokens, error) {
	form := r.followUp("refresh_token")
	form.Set("refresh_token", refreshToken)
	if scope != "" {
		form.Set("scope", scope)
	}
	return c.send(ctx, grant{form: fixed(form), repeat: retry.Once})
}

// Revoke ends a refresh token at the provider (RFC 7009).
func (c *Client) Revoke(ctx context.Context, endpoint, refreshToken string) error {
	form := url.Values{"token": {refreshToken}, "token_type_hint": {"refresh_token"}}
	raw, err := c.postElsewhere(ctx, endpoint, form)
	// Google answers invalid_token, where the RFC has 200, for a token that has ended already.
	if r := parseReply(raw); err == nil && raw.Status/100 != 2 && r.Error != "invalid_token" {
		return r.failure(endpoint, c.sent...)
	}
	return err
}
