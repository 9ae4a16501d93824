package mint

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/retry"
	"github.com/c1cred/c1cred/internal/sys/web"
)

// Tokens are what a provider issues for a person.
type Tokens struct {
	Access Token
	// ID and Refresh are empty if the provider sent none.
	ID, Refresh string
	// Skew is how far the provider's clock was ahead of ours, to about a second.
	Skew time.Duration
}

// ErrSpent is the cause when the provider no longer takes a refresh token.
var ErrSpent = errors.New("the refresh token was refused")

// SignInParams are the grant's parameters for the start of a person's sign-in.
func (g Grant) SignInParams() url.Values {
	form := newAttempt(nil, g, "").form()
	form.Del("grant_type")
	return form
}

// personForm starts a token request for a person. Of the parameters of the
// sign-in, only the resource (RFC 8707) has to be said again.
func (g Grant) personForm(grantType string) url.Values {
	form := url.Values{"grant_type": {grantType}}
	if resources := g.SignInParams()["resource"]; resources != nil {
		form["resource"] = resources
	}
	return form
}

// Redeem trades an authorization code for tokens, with its PKCE verifier (RFC 7636).
func Redeem(ctx context.Context, client *web.Client, grant Grant, code, verifier, redirect string) (Tokens, error) {
	form := grant.personForm("authorization_code")
	form.Set("code", code)
	form.Set("code_verifier", verifier)
	form.Set("redirect_uri", redirect)
	a := newAttempt(client, grant, grant.TokenURL)
	a.sensitive = append(a.sensitive, code, verifier)
	return a.spend(ctx, form)
}

// Refresh trades a refresh token for new tokens. Even beside an error, the result
// may hold the refresh token that takes its place.
func Refresh(ctx context.Context, client *web.Client, grant Grant, refreshToken string) (Tokens, error) {
	form := grant.personForm("refresh_token")
	form.Set("refresh_token", refreshToken)
	a := newAttempt(client, grant, grant.TokenURL)
	a.sensitive = append(a.sensitive, refreshToken)
	return a.spend(ctx, form)
}

// spend sends a form that is good for one use.
func (a *attempt) spend(ctx context.Context, form url.Values) (Tokens, error) {
	for {
		raw, err := a.client.Fetch(ctx, retry.Once, func() (*http.Request, error) { return a.request(ctx, form) }, spentOutcome)
		if err != nil {
			return Tokens{}, err
		}
		r := parseReply(raw)
		if r.granted() {
			return a.tokens(r)
		}
		failure := r.failure(a.endpoint, a.sensitive...)
		switch {
		case r.Error == "invalid_grant":
			return Tokens{}, failure.Because(ErrSpent)
		case failure.Code != fault.Rejected:
			return Tokens{Refresh: r.RefreshToken}, failure
		case !a.learn(r):
			return Tokens{}, a.explainToPerson(failure, r)
		}
	}
}

// spentOutcome is [outcome] for a single-use grant, where a success that cannot be read is a lost answer.
func spentOutcome(raw web.Reply) retry.Outcome {
	r := parseReply(raw)
	page := strings.HasPrefix(strings.TrimSpace(r.Body), "<") // a proxy's or a hotel's
	if r.Status/100 == 2 && r.Error == "" && r.AccessToken+r.RefreshToken == "" && !page {
		return retry.Uncertain
	}
	return outcome(raw)
}

func (a *attempt) tokens(r reply) (Tokens, error) {
	access, err := a.accept(r)
	return Tokens{Access: access, ID: strings.TrimSpace(r.IDToken), Refresh: r.RefreshToken, Skew: r.Skew()}, err
}

func (a *attempt) explainToPerson(failure *fault.Error, r reply) error {
	if a.Secret.Text == "" && (r.Error == "invalid_client" || strings.Contains(string(r.Description), "client_secret")) {
		return failure.WithHint("check the client ID; if the client has a secret, sign in with --auth post or --auth basic, which asks for it")
	}
	return a.explain(failure, r)
}

// Revoke ends a refresh token at the provider (RFC 7009).
func Revoke(ctx context.Context, client *web.Client, grant Grant, endpoint, refreshToken string) error {
	a := newAttempt(client, grant, grant.TokenURL)
	form := url.Values{"token": {refreshToken}, "token_type_hint": {"refresh_token"}}
	raw, err := client.Fetch(ctx, retry.Safe, func() (*http.Request, error) { return a.authenticated(ctx, endpoint, form) }, outcome)
	// Google answers invalid_token, where the RFC has 200, for a token that has ended already.
	if r := parseReply(raw); err == nil && raw.Status/100 != 2 && r.Error != "invalid_token" {
		return r.failure(endpoint, append(a.sensitive, refreshToken)...)
	}
	return err
}
