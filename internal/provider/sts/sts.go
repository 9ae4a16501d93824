// Package sts trades a token for temporary AWS keys. It reads AWS's own variables
// and files, to reach the endpoint that AWS's tools would. Read [RoleOf] and [AssumeRole] first.
package sts

import (
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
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

// ErrTokenRefused is the cause when STS objects to the token itself, so that a
// new one may do better.
var ErrTokenRefused = errors.New("STS refused the token")

// Role is an AWS role and how to assume it.
type Role struct {
	Endpoint, ARN, SessionName string
	Duration                   time.Duration
	// Custom says that the endpoint is not one of AWS's own.
	Custom bool
}

// Keys splits the value of a token from [AssumeRole].
func Keys(value string) (id, secret, sessionToken string) {
	id, rest, _ := strings.Cut(value, " ")
	secret, sessionToken, _ = strings.Cut(rest, " ")
	return id, secret, sessionToken
}

// reply is either of STS's documents: the keys, or an error.
type reply struct {
	AccessKeyID     string `xml:"AssumeRoleWithWebIdentityResult>Credentials>AccessKeyId"`
	SecretAccessKey string `xml:"AssumeRoleWithWebIdentityResult>Credentials>SecretAccessKey"`
	SessionToken    string `xml:"AssumeRoleWithWebIdentityResult>Credentials>SessionToken"`
	Expiration      string `xml:"AssumeRoleWithWebIdentityResult>Credentials>Expiration"`
	Code            string `xml:"Error>Code"`
	Message         string `xml:"Error>Message"`
}

func (r reply) hasKeys() bool {
	return text.IsPrintableASCII(r.AccessKeyID) && text.IsPrintableASCII(r.SecretAccessKey) && text.IsPrintableASCII(r.SessionToken)
}

// maxTags also bounds the depth. STS's own replies have some 40.
const maxTags = 1000

// parseReply returns the zero reply for a body that is not XML, or has too many tags.
func parseReply(body string) reply {
	var r reply
	if strings.Count(body, "<") > maxTags || xml.Unmarshal([]byte(body), &r) != nil {
		return reply{}
	}
	for _, field := range []*string{&r.AccessKeyID, &r.SecretAccessKey, &r.SessionToken, &r.Expiration, &r.Code} {
		*field = strings.TrimSpace(*field)
	}
	return r
}

// outcome also knows the codes that STS gives a temporary failure.
func outcome(raw web.Reply) retry.Outcome {
	code := parseReply(raw.Body).Code
	if code == "IDPCommunicationError" || code == "RequestLimitExceeded" || strings.HasPrefix(code, "Throttling") {
		return retry.Declined
	}
	return raw.Outcome()
}

// AssumeRole trades a token for AWS keys with AssumeRoleWithWebIdentity, which
// needs no request signature.
func AssumeRole(ctx context.Context, client *web.Client, role Role, identity string) (token.Token, error) {
	const maxTokenLength = 20000
	if len(identity) > maxTokenLength {
		return token.Token{}, fault.New(fault.Invalid, "the token has %d characters, and STS takes %d at most", len(identity), maxTokenLength)
	}
	form := url.Values{
		"Action":           {"AssumeRoleWithWebIdentity"},
		"Version":          {"2011-06-15"},
		"RoleSessionName":  {role.SessionName},
		"DurationSeconds":  {strconv.Itoa(int(role.Duration.Seconds()))},
		"WebIdentityToken": {identity},
	}
	if role.ARN != "" {
		form.Set("RoleArn", role.ARN)
	}
	raw, err := client.Fetch(ctx, retry.Safe, func() (*http.Request, error) { return web.Form(ctx, role.Endpoint, form) }, outcome)
	if err != nil {
		return token.Token{}, err
	}
	if strings.Count(raw.Body, "<") > maxTags {
		return token.Token{}, fault.New(fault.Unavailable, "%s gave no AWS keys, but more than the limit of %d tags (%s)",
			role.Endpoint, maxTags, raw.StatusText())
	}
	r := parseReply(raw.Body)
	if r.Code != "" {
		return token.Token{}, failure(r, outcome(raw) != retry.Final, identity)
	}
	expiry, err := time.Parse(time.RFC3339, r.Expiration)
	if raw.Status != http.StatusOK || err != nil || !r.hasKeys() {
		return token.Token{}, fault.New(fault.Unavailable, "%s gave no AWS keys (%s)", role.Endpoint, raw.StatusText())
	}
	// The expiry is by the server's clock, which counts once ours is clearly off.
	life := expiry.Sub(raw.Sent)
	if raw.Skew().Abs() > 2*time.Second {
		life = expiry.Sub(raw.Received) - raw.Skew() - time.Second
	}
	if life <= 0 {
		return token.Token{}, fault.New(fault.Unavailable, "%s gave keys that have expired", role.Endpoint)
	}
	return token.Token{
		Value:  r.AccessKeyID + " " + r.SecretAccessKey + " " + r.SessionToken,
		Issued: raw.Sent,
		Life:   min(life, role.Duration),
	}, nil
}

// Verifier says which tokens STS can check.
var Verifier = &jwt.Verifier{Name: "AWS STS", Families: []string{"RS", "ES"}}

func failure(r reply, temporary bool, identity string) error {
	err := fault.New(fault.Rejected, "AWS STS answered %s", text.Excerpt(r.Code+": "+r.Message, identity))
	if temporary {
		err.Code = fault.Unavailable
	}
	switch r.Code {
	case "InvalidIdentityToken":
		why := Verifier.Unverifiable(identity)
		if jwt.Algorithm(identity) == "" {
			return err.WithHint("%s; ask the provider for one, usually with audience or scopes", why)
		}
		if why != "" {
			return err.WithHint("%s; use another provider, directly or through subject_profile", why)
		}
		return err.Because(ErrTokenRefused).WithHint("IAM needs an OIDC provider with the token's issuer and audience")
	case "ExpiredTokenException":
		return err.Because(ErrTokenRefused).WithHint("check the clock of the token's issuer")
	case "AccessDenied", "IDPRejectedClaim":
		return err.WithHint("the role's trust policy must allow sts:AssumeRoleWithWebIdentity for the token's issuer, audience and subject")
	case "IDPCommunicationError":
		return err.WithHint("AWS must be able to fetch the issuer's discovery document and keys")
	case "RegionDisabledException":
		return err.WithHint("activate STS in that region, or set another aws_region")
	case "ValidationError":
		err.Code = fault.Invalid
		return err.WithHint("aws_duration may not exceed the role's maximum session duration")
	}
	return err
}
