// Package mint asks OAuth 2 token endpoints for tokens, and signs what they need
// signed. It caches nothing, and knows no vendor: a [Grant] brings the [Habits] of one.
package mint

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/retry"
	"github.com/c1cred/c1cred/internal/sys/web"
)

// Token types.
const (
	Bearer = "Bearer"
	DPoP   = "DPoP"
)

// Token is an access token as it was issued.
type Token struct {
	Value, Type string
	// Life counts from Issued, when the request left. It is 0 if the server gave no end.
	Issued time.Time
	Life   time.Duration
	// Skew is what to add to our clock when signing for this server.
	Skew time.Duration
}

// attempt is a grant on its way, with what the server has taught us so far.
type attempt struct {
	Grant
	client   *web.Client
	endpoint string
	nonce    string
	skew     time.Duration
	// literal is the password to send in place of the secret's Text.
	literal string
	// sensitive is all that we sent which a reply must not echo to the user.
	sensitive []string
}

func newAttempt(client *web.Client, grant Grant, endpoint string) *attempt {
	return &attempt{Grant: grant, client: client, endpoint: endpoint, sensitive: []string{grant.Secret.Text, grant.Subject}}
}

// Mint gets a new token.
func Mint(ctx context.Context, client *web.Client, grant Grant) (Token, error) {
	if err := grant.checkIDToken(); err != nil {
		return Token{}, err
	}
	a := newAttempt(client, grant, grant.TokenURL)
	for {
		raw, err := client.Fetch(ctx, retry.Safe, func() (*http.Request, error) {
			if a.asAccount() {
				return a.accountRequest(ctx)
			}
			return a.request(ctx, a.form())
		}, outcome)
		if err != nil {
			return Token{}, err
		}
		reply := parseReply(raw)
		if a.WantIDToken {
			reply.AccessToken, reply.ExpiresIn = reply.IDToken, ""
		}
		if reply.granted() {
			return a.accept(reply)
		}
		failure := reply.failure(a.endpoint, a.sensitive...)
		if failure.Code != fault.Rejected {
			return Token{}, failure
		}
		if !a.learn(reply) && !a.reconsider(reply) {
			return Token{}, a.explain(failure, reply)
		}
	}
}

// form holds the grant's own parameters, without the client's authentication.
func (a *attempt) form() url.Values {
	form := url.Values{"grant_type": {"client_credentials"}}
	for name, value := range map[string]string{"scope": strings.Join(a.Scopes, " "), "audience": a.Audience} {
		if value != "" {
			form.Set(name, value)
		}
	}
	for _, param := range a.Params {
		name, value, _ := strings.Cut(param, "=")
		form.Add(name, value)
	}
	if a.Subject != "" && !a.SubjectAsAssertion {
		kind := a.SubjectType
		if !strings.Contains(kind, ":") {
			kind = "urn:ietf:params:oauth:token-type:" + kind
		}
		form.Set("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange")
		form.Set("subject_token", a.Subject)
		form.Set("subject_token_type", kind)
	}
	return form
}

// SkewTolerance is how far our clock may be from a server's before it counts as wrong.
const SkewTolerance = 10 * time.Second

// harmlessSkew is the most that a refusal is not blamed on. The server's Date is
// good to a second or two, so it is that much below [backdating].
const harmlessSkew = backdating - 2*time.Second

// learn reports whether a refusal says how to do better. Each lesson is taken once.
func (a *attempt) learn(reply reply) bool {
	nonce := reply.Header.Get("DPoP-Nonce")
	if a.DPoP && reply.Error == "use_dpop_nonce" && nonce != "" && a.nonce == "" {
		a.nonce = nonce
		return true
	}
	signed := a.DPoP || a.Secret.Key != nil && a.method() == AuthAssertion
	if signed && a.skew == 0 && reply.Skew().Abs() > harmlessSkew {
		a.skew = reply.Skew()
		say := a.client.Host.Debugf
		if a.skew.Abs() > SkewTolerance {
			say = a.client.Host.Warnf
		}
		say("this machine's clock is %s; signing by the server's clock instead", DescribeSkew(a.skew))
		return true
	}
	return false
}

// reconsider reports whether a refusal leaves another reading of the secret to try.
// Each is the one that the first release had, so a profile that worked then still does.
func (a *attempt) reconsider(reply reply) bool {
	switch {
	case a.Secret.Literal != "" && (reply.Error == "invalid_client" || reply.Status == http.StatusUnauthorized):
		a.literal, a.Secret.Literal = a.Secret.Literal, ""
		a.sensitive = append(a.sensitive, a.literal)
		return true
	case a.asAccount() && !a.WantIDToken && reply.Error == "unsupported_grant_type":
		a.Secret.Account = "" // a provider other than Google may know the key as a client's
		return true
	}
	return false
}

// DescribeSkew words [web.Reply.Skew], to follow "our clock is".
func DescribeSkew(skew time.Duration) string {
	if skew > 0 {
		return skew.String() + " behind the server's"
	}
	return skew.Abs().String() + " ahead of the server's"
}

func (a *attempt) accept(reply reply) (Token, error) {
	token, err := reply.token(a.endpoint)
	token.Skew = a.skew
	switch {
	case err != nil:
		return Token{}, err
	case token.Type == DPoP && !a.DPoP:
		return Token{}, fault.New(fault.Invalid, "the server issued a DPoP token").WithHint("set dpop = true in the profile")
	case token.Type == Bearer && a.DPoP:
		a.client.Host.Warnf("the server did not bind the token of profile %q to its key: it is a plain bearer token", a.Profile)
	}
	return token, nil
}

// explain adds the likely cause to a refusal.
func (a *attempt) explain(failure *fault.Error, reply reply) error {
	switch {
	case !a.DPoP && strings.Contains(strings.ToLower(failure.Message), "dpop"):
		return failure.WithHint("this credential seems to require DPoP: set dpop = true in the profile (--dpop)")
	case reply.Error == "invalid_scope" || reply.Error == "invalid_target":
		return failure.WithHint("check the profile's scopes, audience and params")
	case a.Secret.Doubt != "":
		return failure.WithHint("%s", a.Secret.Doubt)
	case a.asAccount():
		return failure.WithHint("usually the key was deleted or the service account disabled; a sub in params needs domain-wide delegation")
	case a.Subject != "":
		return failure.WithHint("%s", a.diagnoseSubject(reply.Received.Add(reply.Skew())))
	case a.Habits.RefusalHint != "":
		return failure.WithHint("%s", a.Habits.RefusalHint)
	case reply.Error == "invalid_grant" && !a.DPoP:
		return failure.WithHint("the client was recognised; if the provider requires DPoP of it, set dpop = true in the profile (--dpop)")
	case a.method() == AuthBasic && url.QueryEscape(a.ClientID+a.Secret.Text) != a.ClientID+a.Secret.Text:
		return failure.WithHint(`usually the secret is wrong or has expired, or the provider expects another auth method: "post", or "basic-raw" if it does not form-decode Basic`)
	}
	return failure.WithHint("usually the secret is wrong or has expired, or the provider expects another auth method than %s, or another assertion_audience or key_id", a.method())
}
