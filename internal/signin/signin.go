// Package signin signs a person in at an OAuth 2 or OpenID Connect provider, and
// keeps that session alive with its refresh token, which stays in the keychain.
package signin

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/oauth"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/retry"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/vault"
)

// patience is how long a person has for the browser.
const patience = 5 * time.Minute

// Account is a person's profile at its provider.
type Account struct {
	Host     *host.Host
	Vault    *vault.Vault
	Profile  *profile.Profile
	Provider oauth.Provider
	// Client returns the profile's OAuth client, with the secret that is in item.
	Client func(item vault.Item) (*oauth.Client, error)
}

func (a Account) request() oauth.Request {
	return oauth.Request{Scopes: a.Profile.Scopes, Audience: a.Profile.Audience, Params: a.Profile.Params}
}

// Prompt says how to reach the person.
type Prompt struct {
	Out       io.Writer
	NoBrowser bool
}

// Scopes completes the scopes that the user asked for with those that bring an ID
// token and a refresh token, if the provider has them. A list that has openid
// already is the user's own choice, and stays as it is.
func Scopes(asked []string, provider oauth.Provider) []string {
	scopes := strings.Fields(strings.Join(asked, " "))
	if slices.Contains(scopes, "openid") {
		return scopes
	}
	usual := []string{"openid", "offline_access"}
	if len(scopes) == 0 {
		usual = []string{"openid", "profile", "email", "offline_access"}
	}
	for _, scope := range usual {
		offered := provider.Scopes == nil || slices.Contains(provider.Scopes, scope)
		if offered && !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	return scopes
}

// SignIn takes the person through the sign-in. It returns the token for callers,
// and the session to store in item, which holds the client's secret.
func (a Account) SignIn(ctx context.Context, item vault.Item, prompt Prompt) (token.Token, *vault.Session, error) {
	client, err := a.Client(item)
	if err != nil {
		return token.Token{}, nil, err
	}
	session := &vault.Session{}
	var tokens oauth.Tokens
	if a.Profile.SignIn == profile.SignInDevice {
		tokens, err = a.onAnotherDevice(ctx, client, prompt)
	} else {
		session.Nonce = rand.Text()
		tokens, err = a.inBrowser(ctx, client, session.Nonce, prompt)
	}
	if err != nil {
		return token.Token{}, nil, err
	}
	session.RefreshToken = tokens.Refresh
	t, err := a.accept(tokens, session, true)
	if err != nil {
		return token.Token{}, nil, err
	}
	a.askName(ctx, client.HTTP, tokens.Access, session)
	if session.RefreshToken == "" {
		a.Host.Warnf("the provider gave no refresh token, so you must sign in again when this token ends; usually the client must be allowed the scope offline_access and the refresh_token grant")
	}
	return t, session, nil
}

// inBrowser is the authorization code flow for native programs (RFC 8252).
func (a Account) inBrowser(ctx context.Context, client *oauth.Client, nonce string, prompt Prompt) (oauth.Tokens, error) {
	if a.Provider.AuthorizeURL == "" {
		return oauth.Tokens{}, fault.New(fault.Invalid, "%s offers no sign-in in the browser", a.Profile.Issuer).WithHint("try --device, or c1cred add for a machine's credential")
	}
	back, err := listen(ctx, a.Profile.RedirectURL)
	if err != nil {
		return oauth.Tokens{}, err
	}
	defer back.close()
	verifier := oauth2.GenerateVerifier()
	address, err := authorizeURL(a.Provider.AuthorizeURL, a.request(), url.Values{
		"response_type": {"code"}, "client_id": {client.ID}, "redirect_uri": {back.address}, "state": {back.state}, "nonce": {nonce},
		"code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "code_challenge_method": {"S256"},
	})
	if err != nil {
		return oauth.Tokens{}, err
	}
	fmt.Fprintf(prompt.Out, "Sign in at this address:\n\n  %s\n\n", address)
	if prompt.NoBrowser || !Browse(ctx, a.Host, address) {
		fmt.Fprintln(prompt.Out, a.withoutBrowser(prompt))
	}
	fmt.Fprintln(prompt.Out, "Waiting for the sign-in (Ctrl-C stops)...")
	code, err := back.await(ctx, a.Provider)
	if err != nil {
		return oauth.Tokens{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, a.Profile.Deadline())
	defer cancel()
	return client.Redeem(ctx, a.request(), code, verifier, back.address)
}

func (a Account) withoutBrowser(prompt Prompt) string {
	advice := "The browser must be on this machine."
	if !prompt.NoBrowser {
		advice = "No browser opened. Open the address in one on this machine."
	}
	if a.Provider.DeviceURL == "" {
		return advice
	}
	return advice + " To sign in on another, stop and run c1cred login with --device."
}

// authorizeURL keeps any query that the endpoint has. The profile's parameters
// cannot replace those of the protocol, and one with no value is left out.
func authorizeURL(endpoint string, req oauth.Request, protocol url.Values) (string, error) {
	u, err := url.Parse(endpoint)
	if err != nil {
		return "", err
	}
	query := u.Query()
	if slices.Contains(strings.Fields(strings.Join(req.Scopes, " ")), "offline_access") {
		query.Set("prompt", "consent") // OpenID Connect Core, section 11: without it, the scope is ignored
	}
	maps.Copy(query, req.Values())
	maps.DeleteFunc(query, func(_ string, values []string) bool { return len(values) == 1 && values[0] == "" })
	maps.Copy(query, protocol)
	u.RawQuery = query.Encode()
	return u.String(), nil
}

// onAnotherDevice is the device flow (RFC 8628).
func (a Account) onAnotherDevice(ctx context.Context, client *oauth.Client, prompt Prompt) (oauth.Tokens, error) {
	if a.Provider.DeviceURL == "" {
		return oauth.Tokens{}, fault.New(fault.Invalid, "%s offers no sign-in on another device", a.Profile.Issuer).WithHint("sign in without --device")
	}
	device, err := client.StartDevice(ctx, a.Provider.DeviceURL, a.request(), "check the client ID and scopes, and that the client may use the device flow")
	if err != nil {
		return oauth.Tokens{}, err
	}
	step := "enter the code"
	if device.Complete {
		step = "check that it shows the code"
	}
	fmt.Fprintf(prompt.Out, "Open %s\non any device, and %s %s.\n", device.Address, step, device.UserCode)
	if !prompt.NoBrowser {
		Browse(ctx, a.Host, device.Address)
	}
	fmt.Fprintln(prompt.Out, "Waiting for your approval (Ctrl-C stops)...")
	return client.AwaitDevice(ctx, device, retry.Sleep)
}
