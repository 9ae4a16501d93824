package signin

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

const issuer = "https://idp.test"

func account(t *testing.T, s profile.Settings) Account {
	t.Helper()
	s.ClientID = "cli"
	return Account{
		Host:     host.New(host.Config{Env: []string{"C1CRED_HOME=" + t.TempDir()}}),
		Profile:  &profile.Profile{Name: "me", Settings: s},
		Provider: oauth.Provider{Issuer: issuer},
	}
}

func TestScopesAreCompleted(t *testing.T) {
	for name, c := range map[string]struct {
		settings profile.Settings
		offered  []string
		want     string
	}{
		"none given":     {profile.Settings{Issuer: issuer}, nil, "openid profile email offline_access"},
		"some given":     {profile.Settings{Issuer: issuer, Scopes: []string{"a b"}}, nil, "a b openid offline_access"},
		"only the known": {profile.Settings{Issuer: issuer}, []string{"openid", "email"}, "openid email"},
		"with openid":    {profile.Settings{Issuer: issuer, Scopes: []string{"openid"}}, nil, "openid"},
		"exact":          {profile.Settings{Issuer: issuer, Scopes: []string{"a"}, ExactScopes: true}, nil, "a"},
		"plain OAuth":    {profile.Settings{Scopes: []string{"a"}}, nil, "a"},
	} {
		a := account(t, c.settings)
		a.Provider.Scopes = c.offered
		if got := strings.Join(a.Scopes(), " "); got != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestParametersCannotReplaceThoseOfTheProtocol(t *testing.T) {
	req := oauth.Request{Scopes: []string{"offline_access"}, Params: []string{"state=mine", "prompt=", "login_hint=ada"}}
	got, err := authorizeURL(issuer+"/auth?p=policy", req, url.Values{"state": {"ours"}})
	if want := issuer + "/auth?login_hint=ada&p=policy&scope=offline_access&state=ours"; err != nil || got != want {
		t.Errorf("%s, %v", got, err)
	}
}

func TestAnIDTokenIsChecked(t *testing.T) {
	for name, c := range map[string]struct {
		alter     func(*idClaims)
		signingIn bool
		refusal   string
	}{
		"sound":                   {func(*idClaims) {}, true, "<nil>"},
		"another issuer":          {func(c *idClaims) { c.Issuer += "/" }, true, "names the issuer"},
		"another audience":        {func(c *idClaims) { c.Audience = jwt.Audience{"other"} }, true, "has an audience"},
		"another party":           {func(c *idClaims) { c.Authorized = "other" }, true, "has an audience"},
		"no nonce at the sign-in": {func(c *idClaims) { c.Nonce = "" }, true, "nonce"},
		"no nonce at a renewal":   {func(c *idClaims) { c.Nonce = "" }, false, "<nil>"},
		"a renewal's other nonce": {func(c *idClaims) { c.Nonce = "other" }, false, "nonce"},
		"another person":          {func(c *idClaims) { c.Subject = "grace" }, false, "another person"},
	} {
		claims := idClaims{person: person{Subject: "ada"}, Issuer: issuer, Audience: jwt.Audience{"api", "cli"}, Nonce: "n"}
		c.alter(&claims)
		err := account(t, profile.Settings{}).check(claims, time.Minute, &vault.Session{Subject: "ada", Nonce: "n"}, c.signingIn)
		if !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestARefreshTokenIsSentUntilItsFateIsKnown(t *testing.T) {
	a := account(t, profile.Settings{})
	session := vault.Session{RefreshToken: "r"}
	claimed := func(want error) claim {
		t.Helper()
		c, err := a.claim(session)
		if !errors.Is(err, want) {
			t.Fatalf("%v, want %v", err, want)
		}
		return c
	}
	claimed(nil).release()
	claimed(nil) // and its maker is killed
	claimed(nil).settle()
	claimed(ErrEnded)
	session = vault.Session{RefreshToken: "kept", Reusable: true}
	claimed(nil).record(refused)
	claimed(ErrEnded)
}

func TestARenewalAsksForWhatWasGranted(t *testing.T) {
	a := account(t, profile.Settings{Scopes: []string{"openid", "read", "write", "offline_access"}})
	for granted, want := range map[string]string{"read": "read openid offline_access", "": "openid read write offline_access"} {
		if got := a.scopeToSend(vault.Session{Scope: granted}, true); got != want {
			t.Errorf("%q: %q", granted, got)
		}
	}
}
