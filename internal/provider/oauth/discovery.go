package oauth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Provider is what an issuer says of itself (RFC 8414, OpenID Connect Discovery).
// Each endpoint in it is safe to send a credential to.
type Provider struct {
	Issuer      string   `json:"issuer"`
	TokenURL    string   `json:"token_endpoint"`
	AuthMethods []string `json:"token_endpoint_auth_methods_supported,omitempty"`

	// Grants and the algorithms only explain a refusal, since providers list fewer than they take.
	Grants              []string `json:"grant_types_supported,omitempty"`
	AssertionAlgorithms []string `json:"token_endpoint_auth_signing_alg_values_supported,omitempty"`
	ProofAlgorithms     []string `json:"dpop_signing_alg_values_supported,omitempty"`

	// The rest is for a person's sign-in.
	AuthorizeURL  string   `json:"authorization_endpoint,omitempty"`
	DeviceURL     string   `json:"device_authorization_endpoint,omitempty"`
	RevokeURL     string   `json:"revocation_endpoint,omitempty"`
	UserInfoURL   string   `json:"userinfo_endpoint,omitempty"`
	Scopes        []string `json:"scopes_supported,omitempty"`
	PKCEMethods   []string `json:"code_challenge_methods_supported,omitempty"`
	ResponseTypes []string `json:"response_types_supported,omitempty"`
	PushURL       string   `json:"pushed_authorization_request_endpoint,omitempty"`
	// RequiresPush and RequiresSignedRequest are the demands of RFC 9126 and RFC 9101.
	RequiresPush          bool `json:"require_pushed_authorization_requests,omitempty"`
	RequiresSignedRequest bool `json:"require_signed_request_object,omitempty"`
	// Unsafe lists the endpoints that were named and are left out, since they lack https.
	Unsafe []string `json:"c1cred_unsafe_endpoints,omitempty"`
	// SendsIssuer says that a redirect carries the issuer (RFC 9207).
	SendsIssuer bool `json:"authorization_response_iss_parameter_supported,omitempty"`
}

// Discover reads the issuer's document from the first well-known place that has a usable one.
func Discover(ctx context.Context, client *web.Client, issuer string) (Provider, error) {
	issuer = strings.TrimSuffix(issuer, "/")
	u, err := url.Parse(issuer)
	if err != nil {
		return Provider{}, err
	}
	const (
		openID = "/.well-known/openid-configuration"
		oauth  = "/.well-known/oauth-authorization-server"
	)
	origin := u.Scheme + "://" + u.Host
	path := u.EscapedPath()
	places := []string{issuer + openID, origin + oauth + path}
	if path != "" { // RFC 8414, section 5, and providers that put its name where OpenID Connect would
		places = append(places, origin+openID+path, issuer+oauth)
	}
	var clearest error
	for _, address := range places {
		raw, err := client.Get(ctx, address, "")
		if err != nil && !errors.Is(err, text.ErrTooLarge) {
			return Provider{}, cmp.Or(clearest, err) // the other places are on the same server
		}
		provider, err := readProvider(raw, address, issuer)
		if err == nil {
			return provider, nil
		}
		// The error about a wrong document helps more than one about a missing document.
		if clearest == nil || (errors.Is(err, fault.Invalid) && !errors.Is(clearest, fault.Invalid)) {
			clearest = err
		}
	}
	return Provider{}, clearest
}

func readProvider(raw web.Reply, address, issuer string) (Provider, error) {
	var p Provider
	err := json.Unmarshal([]byte(raw.Body), &p)
	if _, oneField := errors.AsType[*json.UnmarshalTypeError](err); oneField {
		err = nil // that field stays empty, and the others count
	}
	if raw.Status != http.StatusOK || err != nil || p.TokenURL == "" {
		return Provider{}, fault.New(fault.Unavailable, "%s names no token endpoint: %s", address, parseReply(raw).reason(nil)).
			WithHint("check the issuer; a provider without discovery needs --token-url in its place, and login --authorize-url too")
	}
	if strings.TrimSuffix(p.Issuer, "/") != issuer {
		return Provider{}, anotherIssuer(address, p.Issuer)
	}
	if err := checkNamed(p.TokenURL, issuer); err != nil {
		return Provider{}, fault.New(fault.Invalid, "the token endpoint that %s names %w", address, err)
	}
	p.Unsafe = nil
	for _, optional := range []*string{&p.AuthorizeURL, &p.DeviceURL, &p.RevokeURL, &p.UserInfoURL, &p.PushURL} {
		if *optional != "" && checkNamed(*optional, issuer) != nil {
			p.Unsafe = append(p.Unsafe, text.Excerpt(*optional))
			*optional = ""
		}
	}
	return p, nil
}

func anotherIssuer(address, described string) error {
	const placeholder = "{tenantid}" // in Entra's document for all tenants
	err := fault.New(fault.Invalid, "%s describes another issuer, %q", address, text.Excerpt(described))
	if strings.Contains(described, placeholder) {
		return err.WithHint("set issuer to that, with your tenant's ID in place of %s", placeholder)
	}
	return err.WithHint("if that is your provider, set issuer to it")
}

// checkNamed checks an endpoint that an issuer has named. An issuer on https cannot name plain http.
func checkNamed(endpoint, issuer string) error {
	if err := weburl.CheckEndpoint(endpoint); err != nil {
		return err
	}
	if !text.IsPrintableASCII(endpoint) {
		return errors.New("has a character that is not plain ASCII")
	}
	if strings.HasPrefix(issuer, "https:") && !strings.HasPrefix(endpoint, "https:") {
		return errors.New("does not use https")
	}
	return nil
}

// TakesOnlyPost reports a provider that takes a password in the body, and not as HTTP Basic.
func (p Provider) TakesOnlyPost() bool {
	return slices.Contains(p.AuthMethods, "client_secret_post") && !slices.Contains(p.AuthMethods, "client_secret_basic")
}
