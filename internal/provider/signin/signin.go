// Package signin signs a person in at an OAuth 2 or OpenID Connect provider, and
// keeps that session alive with its refresh token, which stays in the keychain.
//
// Read [Account.SignIn] and [Account.Renew] first. claim.go keeps a refresh token from being sent twice.
package signin

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// timeout is how long a person has for the browser.
const timeout = 5 * time.Minute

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
	scopes := a.Profile.Scopes
	if len(scopes) == 0 { // in a profile that was written by hand
		scopes = a.Scopes()
	}
	return oauth.Request{Scopes: strings.Fields(strings.Join(scopes, " ")), Audience: a.Profile.Audience, Params: a.Profile.Params}
}

// Prompt says how to reach the person.
type Prompt struct {
	Out       io.Writer
	NoBrowser bool
}

// Scopes completes the scopes that the user asked for with those that bring an ID
// token and a refresh token, if the provider has them. A list that has openid
// already is the user's own choice, and stays as it is.
func (a Account) Scopes() []string {
	p := a.Profile
	provider := a.Provider
	scopes := strings.Fields(strings.Join(p.Scopes, " "))
	plainOAuth := p.Issuer == "" && p.Use != profile.UseIDToken
	if slices.Contains(scopes, "openid") || p.ExactScopes || plainOAuth {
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

// ScopeHint is for a provider that has refused the scopes of a sign-in.
func ScopeHint(p *profile.Profile) string {
	if p.ExactScopes {
		return "sign in with other scopes (--scope), or allow the client these at the provider"
	}
	return "to ask for only the scopes that the client has, sign in with --exact-scopes and --scope"
}

// SignIn takes the person through the sign-in. It returns the token for callers,
// and the session to store in item, which holds the client's secret.
func (a Account) SignIn(ctx context.Context, item vault.Item, prompt Prompt) (token.Token, *vault.Session, error) {
	client, err := a.Client(item)
	if err != nil {
		return token.Token{}, nil, err
	}
	for _, endpoint := range a.Provider.Unsafe {
		a.Host.Warnf("not using the provider's endpoint %s, which is not a plain https URL", endpoint)
	}
	session := &vault.Session{}
	var tokens oauth.Tokens
	if a.Profile.SignIn == profile.SignInDevice {
		tokens, err = a.onAnotherDevice(ctx, client, prompt)
	} else {
		if slices.Contains(a.request().Scopes, "openid") {
			session.Nonce = rand.Text()
		}
		tokens, err = a.inBrowser(ctx, client, session.Nonce, prompt)
	}
	if err != nil {
		return token.Token{}, nil, err
	}
	session.RefreshToken = tokens.Refresh
	session.Scope = tokens.Scope
	t, err := a.accept(tokens, session, true)
	if err != nil {
		return token.Token{}, nil, err
	}
	a.fetchName(ctx, client.HTTP, tokens.Access, session)
	if withheld := withheldScopes(a.request().Scopes, tokens.Scope); withheld != nil {
		a.Host.Warnf("the provider did not grant the scope %s", strings.Join(withheld, ", "))
	}
	if session.RefreshToken == "" {
		a.Host.Warnf("the provider gave no refresh token, so you must sign in again when this token ends; %s", a.RefreshHint())
	}
	return t, session, nil
}

// withheldScopes passes over those of OpenID Connect, which providers rename or leave
// out of their reply, and allows for Entra, which adds or drops a scope's resource.
func withheldScopes(asked []string, granted string) (withheld []string) {
	for _, scope := range asked {
		name := strings.ToLower(path.Base(scope))
		isGranted := func(other string) bool { return strings.EqualFold(path.Base(other), name) }
		isUnlisted := slices.Contains([]string{"openid", "profile", "email", "offline_access", ".default"}, name)
		if granted != "" && !isUnlisted && !slices.ContainsFunc(strings.Fields(strings.ReplaceAll(granted, ",", " ")), isGranted) {
			withheld = append(withheld, scope)
		}
	}
	return withheld
}

// RefreshHint says how to get a refresh token from a provider that gave none.
func (a Account) RefreshHint() string {
	asked := a.request()
	again := "c1cred login --profile " + a.Profile.Name
	isGoogle := strings.HasPrefix(a.Provider.AuthorizeURL, "https://accounts.google.com/")
	switch {
	case isGoogle:
		if !asked.Values().Has("access_type") {
			return "it has no scope for one; Google gives one after: " + again + " --param access_type=offline --param prompt=consent"
		}
	case a.Profile.Issuer != "" && !slices.Contains(asked.Scopes, "offline_access"):
		return "ask for one with: " + again + " --scope " + shell.Quote(strings.Join(append(asked.Scopes, "offline_access"), " "))
	case a.Profile.Issuer != "":
		return "allow the client the scope offline_access and the refresh_token grant at the provider"
	}
	return "allow the client the refresh_token grant at the provider"
}

// inBrowser is the authorization code flow for native programs (RFC 8252).
func (a Account) inBrowser(ctx context.Context, client *oauth.Client, nonce string, prompt Prompt) (oauth.Tokens, error) {
	if err := a.checkBrowserFlow(); err != nil {
		return oauth.Tokens{}, err
	}
	back, err := listen(ctx, a.Profile.RedirectURL)
	if err != nil {
		return oauth.Tokens{}, err
	}
	defer back.close()
	verifier := oauth2.GenerateVerifier()
	protocol := url.Values{
		"response_type": {"code"}, "client_id": {client.ID}, "redirect_uri": {back.address}, "state": {back.state},
		"code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "code_challenge_method": {"S256"},
	}
	if nonce != "" {
		protocol.Set("nonce", nonce)
	}
	address, err := authorizeURL(a.Provider.AuthorizeURL, a.request(), protocol)
	if err == nil && a.Provider.RequiresPush {
		address, err = a.push(ctx, client, address)
	}
	if err != nil {
		return oauth.Tokens{}, err
	}
	fmt.Fprintf(prompt.Out, "Sign in at this address:\n\n  %s\n\n", address)
	if advice := a.open(ctx, address, prompt); advice != "" {
		fmt.Fprintln(prompt.Out, advice)
	}
	fmt.Fprintln(prompt.Out, "Waiting for the sign-in (Ctrl-C stops)...")
	code, err := back.await(ctx, a, prompt.Out)
	if err != nil {
		return oauth.Tokens{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, a.Profile.RequestTimeout())
	defer cancel()
	return client.Redeem(ctx, a.request(), code, verifier, back.address)
}

// checkBrowserFlow believes a provider that says that it will not take our request, and would leave us waiting.
func (a Account) checkBrowserFlow() error {
	provider := a.Provider
	var lack string
	switch {
	case provider.AuthorizeURL == "":
		return fault.New(fault.Invalid, "%s offers no sign-in in the browser", a.Profile.Provider()).
			WithHint("name its address with --authorize-url, or try --device")
	case provider.RequiresSignedRequest:
		lack = "takes only signed authorization requests (RFC 9101), which c1cred does not make"
	case provider.RequiresPush && provider.PushURL == "":
		lack = "takes only pushed authorization requests, and names no https endpoint for them"
	default:
		a.warnOfBrowserFlow()
		return nil
	}
	refusal := fault.New(fault.Invalid, "%s %s", a.Profile.Provider(), lack)
	if provider.DeviceURL == "" {
		return refusal
	}
	return refusal.WithHint("try --device")
}

// warnOfBrowserFlow is for lists, which a provider may have left incomplete.
func (a Account) warnOfBrowserFlow() {
	lacks := func(offered []string, value string) bool { return offered != nil && !slices.Contains(offered, value) }
	if lacks(a.Provider.ResponseTypes, "code") {
		a.Host.Warnf("the provider does not list the response type code, so the sign-in may never come back")
	}
	if lacks(a.Provider.PKCEMethods, "S256") {
		a.Host.Warnf("the provider does not list PKCE with S256, so another program here could use the sign-in's code")
	}
}

// push returns the address of the same request, once the provider has it.
func (a Account) push(ctx context.Context, client *oauth.Client, address string) (string, error) {
	whole, _ := url.Parse(address) // it was just made of a URL
	query, err := client.Push(ctx, a.Provider.PushURL, whole.Query())
	if err != nil {
		return "", err
	}
	return authorizeURL(a.Provider.AuthorizeURL, oauth.Request{}, query)
}

// open starts the browser, and returns what else the person has to know.
func (a Account) open(ctx context.Context, address string, prompt Prompt) (advice string) {
	if !prompt.NoBrowser {
		err := Browse(ctx, a.Host, address)
		if err == nil && a.Host.Getenv("SSH_CONNECTION") == "" {
			return ""
		}
		if err != nil {
			advice = "No browser opened (" + text.Excerpt(err.Error()) + "). "
		}
	}
	switch {
	case a.Host.Terminal() != nil:
		return advice + "If the browser is on another machine, it will fail to load the last page. " +
			"Paste that page's address here (it stays hidden), and press Enter."
	case a.Provider.DeviceURL != "":
		return advice + "Open the address on this machine. To sign in on another, stop and run c1cred login with --device."
	}
	return advice + "Open the address on this machine."
}

// authorizeURL keeps any query that the endpoint has. The profile's parameters
// cannot replace those of the protocol, and one with no value is left out.
func authorizeURL(endpoint string, req oauth.Request, protocol url.Values) (string, error) {
	u, err := url.Parse(endpoint)
	if err != nil {
		return "", err
	}
	query := u.Query()
	if slices.Contains(req.Scopes, "offline_access") {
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
		return oauth.Tokens{}, fault.New(fault.Invalid, "%s offers no sign-in on another device", a.Profile.Provider()).
			WithHint("sign in with --no-device, or name its address with --device-url")
	}
	device, err := client.StartDevice(ctx, a.Provider, a.request(),
		"check the client ID and scopes, and that the client may use the device flow")
	if err != nil {
		return oauth.Tokens{}, err
	}
	step := "enter the code"
	if device.Complete {
		step = "check that it shows the code"
	}
	fmt.Fprintf(prompt.Out, "Open %s\non any device, and %s %s.\n", device.Address, step, device.UserCode)
	if !prompt.NoBrowser {
		_ = Browse(ctx, a.Host, device.Address) // the address is on the screen
	}
	fmt.Fprintln(prompt.Out, "Waiting for your approval (Ctrl-C stops)...")
	return client.AwaitDevice(ctx, device, retry.Sleep)
}
