package oauth

import (
	"context"
	"net/http"
	"net/url"

	"github.com/c1cred/c1cred/internal/retry"
)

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
func (c *Client) Refresh(ctx context.Context, r Request, refreshToken string) (Tokens, error) {
	form := r.followUp("refresh_token")
	form.Set("refresh_token", refreshToken)
	return c.send(ctx, grant{form: fixed(form), repeat: retry.Once})
}

// Revoke ends a refresh token at the provider (RFC 7009).
func (c *Client) Revoke(ctx context.Context, endpoint, refreshToken string) error {
	form := url.Values{"token": {refreshToken}, "token_type_hint": {"refresh_token"}}
	raw, err := c.HTTP.Fetch(ctx, retry.Safe, func() (*http.Request, error) { return c.post(ctx, endpoint, form) }, outcome)
	// Google answers invalid_token, where the RFC has 200, for a token that has ended already.
	if r := parseReply(raw); err == nil && raw.Status/100 != 2 && r.Error != "invalid_token" {
		return r.failure(endpoint, c.sent...)
	}
	return err
}
