package mint

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/retry"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/weburl"
)

// patience bounds each request of a sign-in.
const patience = 30 * time.Second

// Login is a sign-in that the user approves in any browser (RFC 8628).
type Login struct {
	Client              *web.Client
	DeviceURL, TokenURL string
	// OAuthClientID is a public client, and ClientHint says what to do if it is refused.
	OAuthClientID, ClientHint string
	// Grant has whatever else the provider needs: scopes, a client secret, DPoP.
	Grant Grant
	// Sleep waits between polls.
	Sleep func(context.Context, time.Duration) error
}

// Device is a sign-in that waits for the user.
type Device struct {
	UserCode, Address string
	// Complete says that Address holds the code, which the user then only compares.
	Complete bool

	code           string
	life, interval time.Duration
}

func (l Login) attempt() *attempt {
	l.Grant.ClientID = l.OAuthClientID
	return newAttempt(l.Client, l.Grant, l.TokenURL)
}

// Start asks for the code and address to show.
func (l Login) Start(ctx context.Context) (Device, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	endpoint := l.DeviceURL
	a := l.attempt()
	raw, err := l.Client.Fetch(ctx, retry.Safe, func() (*http.Request, error) { return a.authenticated(ctx, endpoint, l.Grant.SignInParams()) }, outcome)
	if err != nil {
		return Device{}, err
	}
	var r struct {
		DeviceCode string `json:"device_code"`
		UserCode   string `json:"user_code"`
		Complete   string `json:"verification_uri_complete"`
		Plain      string `json:"verification_uri"`
		Googles    string `json:"verification_url"`
		ExpiresIn  loose  `json:"expires_in"`
		Interval   loose  `json:"interval"`
	}
	if raw.Status != http.StatusOK || json.Unmarshal([]byte(raw.Body), &r) != nil || r.DeviceCode == "" {
		failure := parseReply(raw).failure(endpoint, a.sensitive...)
		if failure.Code == fault.Rejected {
			return Device{}, failure.WithHint("%s", l.ClientHint)
		}
		return Device{}, failure
	}
	d := Device{
		UserCode: text.Excerpt(r.UserCode), Address: cmp.Or(r.Complete, r.Plain, r.Googles), Complete: r.Complete != "", code: r.DeviceCode,
		life: cmp.Or(r.ExpiresIn.seconds(), 15*time.Minute), interval: cmp.Or(r.Interval.seconds(), 5*time.Second),
	}
	// The address goes to whatever opens URLs here, so it must be a web page.
	if !text.Token(d.Address) || weburl.CheckEndpoint(d.Address) != nil {
		return Device{}, fault.New(fault.Unavailable, "%s gave a sign-in address that is not an https URL", endpoint)
	}
	return d, nil
}

// Wait is [Login.Await] for a sign-in that needs only the access token.
func (l Login) Wait(ctx context.Context, d Device) (string, error) {
	tokens, err := l.Await(ctx, d)
	return tokens.Access.Value, err
}

// Await polls until the user has decided.
func (l Login) Await(ctx context.Context, d Device) (Tokens, error) {
	const slower = 5 * time.Second // RFC 8628, section 3.5
	a, form := l.attempt(), l.Grant.personForm("urn:ietf:params:oauth:grant-type:device_code")
	form.Set("device_code", d.code)
	a.sensitive = append(a.sensitive, d.code)
	expired := fault.New(fault.Rejected, "the code expired before the sign-in was approved").WithHint("run c1cred login again")
	last := error(expired)
	for end := l.Client.Host.Now().Add(d.life); l.Client.Host.Now().Before(end); {
		if err := l.Sleep(ctx, d.interval); err != nil {
			return Tokens{}, err
		}
		r, err := a.poll(ctx, form)
		switch last = expired; {
		case err != nil:
			last, d.interval = err, d.interval+slower
		case r.granted():
			return a.tokens(r)
		case r.Error == "authorization_pending":
		case r.Error == "slow_down":
			d.interval += slower
		case outcome(r.Reply) != retry.Final:
			last, d.interval = r.failure(a.endpoint, a.sensitive...), max(d.interval+slower, r.RetryAfter())
		case r.Error == "expired_token":
			return Tokens{}, expired
		case r.Error == "access_denied", r.Error == "authorization_declined": // the second is Entra's
			return Tokens{}, fault.New(fault.Rejected, "the sign-in was denied")
		case r.Error == "use_dpop_nonce" && r.Header.Get("DPoP-Nonce") != "": // a long wait can outlast a nonce
			a.nonce = r.Header.Get("DPoP-Nonce")
		case !a.learn(r):
			return Tokens{}, r.failure(a.endpoint, a.sensitive...)
		}
	}
	return Tokens{}, last
}

// poll asks once. Waiting and trying again is the caller's part.
func (a *attempt) poll(ctx context.Context, form url.Values) (reply, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	req, err := a.request(ctx, form)
	if err != nil {
		return reply{}, err
	}
	raw, err := a.client.Once(req)
	return parseReply(raw), err
}
