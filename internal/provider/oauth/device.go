package oauth

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"time"

	"golang.org/x/oauth2"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// requestTimeout bounds each request of a sign-in.
const requestTimeout = 30 * time.Second

// Device is a sign-in that waits for the user to approve it in any browser (RFC 8628).
type Device struct {
	UserCode, Address string
	// Complete says that Address holds the code, which the user then only compares.
	Complete bool

	form           url.Values // of each poll
	life, interval time.Duration
}

// StartDevice asks the device endpoint for the code and address to show. hint says what to do if the client is refused.
func (c *Client) StartDevice(ctx context.Context, at Provider, req Request, hint string) (Device, error) {
	endpoint := at.DeviceURL
	form := req.Values()
	poll := req.followUp(grantType + "device_code")
	c.alwaysNamed = true
	if slices.Contains(at.PKCEMethods, "S256") { // Keycloak may enforce it here too
		verifier := oauth2.GenerateVerifier()
		form.Set("code_challenge", oauth2.S256ChallengeFromVerifier(verifier))
		form.Set("code_challenge_method", "S256")
		poll.Set("code_verifier", verifier)
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	raw, err := c.postElsewhere(ctx, endpoint, form)
	if err != nil {
		return Device{}, err
	}
	var r struct {
		DeviceCode string  `json:"device_code"`
		UserCode   string  `json:"user_code"`
		Complete   string  `json:"verification_uri_complete"`
		Plain      string  `json:"verification_uri"`
		GoogleURL  string  `json:"verification_url"`
		ExpiresIn  anyText `json:"expires_in"`
		Interval   anyText `json:"interval"`
	}
	if raw.Status != http.StatusOK || json.Unmarshal([]byte(raw.Body), &r) != nil || r.DeviceCode == "" {
		failure := parseReply(raw).failure(endpoint, c.sent...)
		if Refused(failure, "invalid_scope") && c.Hint != nil {
			hint = c.Hint(RefusalOf(failure))
		}
		if failure.Code == fault.Rejected {
			return Device{}, failure.WithHint("%s", hint)
		}
		return Device{}, failure
	}
	d := Device{
		UserCode: text.Excerpt(r.UserCode), Address: cmp.Or(r.Complete, r.Plain, r.GoogleURL), Complete: r.Complete != "", form: poll,
		life: cmp.Or(r.ExpiresIn.seconds(), 15*time.Minute), interval: cmp.Or(r.Interval.seconds(), 5*time.Second),
	}
	d.form.Set("device_code", r.DeviceCode)
	// The address goes to whatever opens URLs here, so it must be a web page.
	if !text.IsPrintableASCII(d.Address) || weburl.CheckEndpoint(d.Address) != nil {
		return Device{}, fault.New(fault.Unavailable, "%s gave a sign-in address that is not an https URL", endpoint)
	}
	return d, nil
}

// AwaitDevice polls until the user has decided, and calls sleep between the polls.
func (c *Client) AwaitDevice(ctx context.Context, d Device, sleep func(context.Context, time.Duration) error) (Tokens, error) {
	const slower = 5 * time.Second // RFC 8628, section 3.5
	expired := fault.New(fault.Rejected, "the code expired before the sign-in was approved").WithHint("run c1cred login again")
	last := error(expired)
	for end := c.HTTP.Host.Now().Add(d.life); c.HTTP.Host.Now().Before(end); {
		if err := sleep(ctx, d.interval); err != nil {
			return Tokens{}, err
		}
		r, err := c.poll(ctx, d.form)
		last = expired
		switch {
		case err != nil:
			last = err
			d.interval += slower
		case r.granted():
			return c.accept(r)
		case r.Error == "authorization_pending": // ask again
		case r.Error == "slow_down":
			d.interval += slower
		case outcome(r.Reply) != retry.Final:
			last = r.failure(c.TokenURL, c.sent...)
			d.interval = max(d.interval+slower, r.RetryAfter())
		case r.Error == "expired_token":
			return Tokens{}, expired
		case r.Error == "access_denied", r.Error == "authorization_declined": // the second is Entra's
			return Tokens{}, fault.New(fault.Rejected, "the sign-in was denied")
		case r.wantedNonce() != "": // a long wait can outlast a nonce
			c.nonce = r.wantedNonce()
		case !c.adaptTo(r):
			return Tokens{}, c.failure(r, c.TokenURL)
		}
	}
	return Tokens{}, last
}

// poll asks once. Waiting and trying again is the caller's part.
func (c *Client) poll(ctx context.Context, form url.Values) (reply, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	req, err := c.tokenRequest(ctx, form)
	if err != nil {
		return reply{}, err
	}
	raw, err := c.HTTP.Once(req)
	return parseReply(raw), err
}
