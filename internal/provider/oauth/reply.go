package oauth

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// maxLife bounds how long a token is believed, whatever the server says.
const maxLife = 24 * time.Hour

// reply is a token endpoint's answer, read by its content whatever its Content-Type.
type reply struct {
	web.Reply    `json:"-"`
	AccessToken  string  `json:"access_token"`
	IDToken      string  `json:"id_token"`
	RefreshToken string  `json:"refresh_token"`
	TokenType    string  `json:"token_type"`
	ExpiresIn    anyText `json:"expires_in"`
	Scope        anyText `json:"scope"`
	Error        anyText `json:"error"`
	Description  anyText `json:"error_description"`
	Message      anyText `json:"message"`
}

// anyText takes any JSON value as text.
type anyText string

func (t *anyText) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(t)) != nil && string(data) != "false" {
		*t = anyText(data)
	}
	return nil
}

// seconds is 0 for anything but a number above zero.
func (t anyText) seconds() time.Duration {
	n, err := strconv.ParseFloat(strings.TrimSpace(string(t)), 64)
	isNumber := (err == nil || errors.Is(err, strconv.ErrRange)) && !math.IsNaN(n)
	if !isNumber || n <= 0 {
		return 0
	}
	return time.Duration(min(n, maxLife.Seconds()) * float64(time.Second))
}

func parseReply(raw web.Reply) reply {
	r := reply{Reply: raw}
	if body := strings.TrimSpace(raw.Body); strings.HasPrefix(body, "{") {
		_ = json.Unmarshal([]byte(body), &r) // what cannot be read stays empty, and is reported as missing
	} else if form, err := url.ParseQuery(body); err == nil {
		r.AccessToken = form.Get("access_token")
		r.TokenType = form.Get("token_type")
		r.ExpiresIn = anyText(form.Get("expires_in"))
		r.IDToken = form.Get("id_token")
		r.RefreshToken = form.Get("refresh_token")
		r.Scope = anyText(form.Get("scope"))
		r.Error = anyText(form.Get("error"))
		r.Description = anyText(form.Get("error_description"))
	}
	return r
}

func (r reply) granted() bool { return r.Status/100 == 2 && r.Error == "" && r.AccessToken != "" }

// tokens lists what no message may repeat.
func (r reply) tokens() []string { return []string{r.AccessToken, r.IDToken, r.RefreshToken} }

// outcome judges a reply of any of a provider's endpoints.
func outcome(raw web.Reply) retry.Outcome {
	// Envoy also says 503 when the server behind it broke off, and then names the reset.
	unavailable := raw.Status == http.StatusServiceUnavailable && !strings.Contains(raw.Body, "reset")
	switch code := parseReply(raw).Error; {
	case unavailable || code == "temporarily_unavailable":
		return retry.Declined
	case code == "too_many_requests" || code == "rate_limit_exceeded":
		return retry.RateLimited
	case code == "server_error":
		return retry.Uncertain
	}
	return raw.Outcome()
}

// singleUseOutcome also takes a success that cannot be read for a lost answer.
func singleUseOutcome(raw web.Reply) retry.Outcome {
	r := parseReply(raw)
	page := strings.HasPrefix(strings.TrimSpace(r.Body), "<") // a proxy's or a hotel's
	if r.Status/100 == 2 && r.Error == "" && r.AccessToken == "" && r.RefreshToken == "" && !page {
		return retry.Uncertain
	}
	return outcome(raw)
}

// wantedNonce is the DPoP nonce that the reply demands, or "".
func (r reply) wantedNonce() string {
	if r.Error != "use_dpop_nonce" {
		return ""
	}
	return r.Header.Get("DPoP-Nonce")
}

func (r reply) token(endpoint string) (token.Token, error) {
	t := token.Token{Value: strings.TrimSpace(r.AccessToken), Issued: r.Sent, Life: r.ExpiresIn.seconds()}
	if t.Life == 0 {
		t.Life = r.statedLife(t.Value)
	}
	switch strings.ToLower(strings.TrimSpace(r.TokenType)) {
	case "bearer", "bearertoken", "", "n_a": // Apigee says BearerToken, and RFC 8693 N_A for what is not an access token
		t.Type = token.Bearer
	case "dpop":
		t.Type = token.DPoP
	default:
		return token.Token{}, fault.New(fault.Unavailable, "%s issued a token of the unknown type %q",
			endpoint, text.Excerpt(r.TokenType, r.tokens()...))
	}
	if !text.IsPrintableASCII(t.Value) {
		return token.Token{}, fault.New(fault.Unavailable,
			"%s issued a token with a line break, space or other character that cannot go in a header", endpoint)
	}
	return t, nil
}

// statedLife is what a JWT in the reply has left by the server's clock, or 0 if it does not say.
func (r reply) statedLife(value string) time.Duration {
	end, ok := jwt.Expiry(value)
	if !ok {
		return 0
	}
	now := r.Received
	if date, err := http.ParseTime(r.Header.Get("Date")); err == nil {
		now = date.Add(time.Second) // Date is rounded down
	}
	return min(max(end.Sub(now), 0), maxLife)
}

// Refusal is the cause when a provider has understood a request, and said no.
type Refusal struct {
	// Code is OAuth's, such as invalid_grant, or "". Reason is all that the provider said.
	Code, Reason string
	Status       int
	// Time is the provider's.
	Time time.Time
}

func (r *Refusal) Error() string { return r.Reason }

// AboutClient reports a refusal of the client itself, whatever the grant. Gitea has
// one code for that and for a dead refresh token, so its words count too.
func (r *Refusal) AboutClient() bool {
	said := strings.ReplaceAll(strings.ToLower(r.Reason), "_", " ")
	phrases := []string{"invalid client", "client secret", "client id", "client authentication", "unsupported grant type", "dpop"}
	return r.Code != "invalid_grant" && slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(said, phrase) })
}

// AboutScope reports a refusal of what was asked for. AADSTS90009 is Entra's for a missing scope.
func (r *Refusal) AboutScope() bool {
	said := strings.ToLower(r.Reason)
	return r.Code == "invalid_target" || (r.Code != "invalid_grant" && strings.Contains(said, "scope")) ||
		strings.Contains(said, "aadsts90009")
}

// AboutGrant reports that the provider calls a refresh token dead, for which each has its own code.
func (r *Refusal) AboutGrant() bool {
	if r.AboutClient() || r.AboutScope() {
		return false
	}
	switch r.Code {
	case "invalid_grant",
		"interaction_required", "login_required", "consent_required", // Entra
		"bad_refresh_token", // GitHub
		"token_inactive":    // Hydra
		return true
	case "invalid_request", // Dex
		"unauthorized_client": // Gitea
		// These codes have other meanings, so the words must agree.
		said := strings.ToLower(r.Reason)
		return strings.Contains(said, "token") || strings.Contains(said, "grant does not exist")
	}
	return false
}

// RefusalOf returns the refusal behind err, or nil.
func RefusalOf(err error) *Refusal {
	refusal, _ := errors.AsType[*Refusal](err)
	return refusal
}

// Refused reports whether err is a refusal with one of those codes.
func Refused(err error, codes ...string) bool {
	refusal := RefusalOf(err)
	return refusal != nil && slices.Contains(codes, refusal.Code)
}

// failure classifies a reply that did not bring what was asked for.
func (r reply) failure(endpoint string, sensitive ...string) *fault.Error {
	reason := r.reason(append(sensitive, r.tokens()...))
	switch {
	case outcome(r.Reply) != retry.Final:
		err := fault.New(fault.Unavailable, "%s is unavailable: %s", endpoint, reason)
		if wait := r.RetryAfter(); wait > 0 {
			return err.WithHint("the server asks to try again in %s", wait)
		}
		return err.WithHint("try again later")
	case r.Status/100 == 3:
		target, _, _ := strings.Cut(r.Header.Get("Location"), "?")
		return fault.New(fault.Unavailable, "%s redirects to %q, and credentials do not follow redirects",
			endpoint, text.Excerpt(target, sensitive...)).
			WithHint("check the address")
	case r.Error != "" && r.Status != http.StatusNotFound,
		r.Status == http.StatusBadRequest, r.Status == http.StatusUnauthorized, r.Status == http.StatusForbidden:
		refusal := &Refusal{Code: string(r.Error), Reason: reason, Status: r.Status, Time: r.Received.Add(r.Skew())}
		return fault.New(fault.Rejected, "%s refused the credential: %s", endpoint, reason).Because(refusal)
	}
	return fault.New(fault.Unavailable, "%s gave no usable answer: %s", endpoint, reason).
		WithHint("check the address, and whether a proxy or a sign-in page answered instead")
}

// reason is the server's own words. It never quotes a body that may hold a token.
func (r reply) reason(sensitive []string) string {
	body := strings.TrimSpace(r.Body)
	said := strings.Trim(string(r.Error+": "+cmp.Or(r.Description, r.Message)), ": ")
	switch {
	case said != "": // the server has given its reason
	case body == "":
		said = "an empty reply"
	case strings.HasPrefix(body, "<"):
		said = "a web page"
		if _, rest, ok := strings.Cut(body, "<title>"); ok {
			title, _, _ := strings.Cut(rest, "<")
			said += " titled " + title
		}
	case r.Status/100 == 2 || mentionsToken(body):
		said = "a reply that is malformed or incomplete"
	default:
		said = body
	}
	return text.Excerpt(said, sensitive...) + " (" + r.StatusText() + ")"
}

func mentionsToken(body string) bool {
	return strings.Contains(body, "access_token") || strings.Contains(body, "refresh_token") || strings.Contains(body, "id_token")
}

// Failure classifies any reply that did not bring what was asked for, in the
// server's own words less all that is sensitive.
func Failure(raw web.Reply, endpoint string, sensitive ...string) *fault.Error {
	return parseReply(raw).failure(endpoint, sensitive...)
}
