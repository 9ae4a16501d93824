package oauth

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// judge starts a server that takes an assertion if accepts does, and returns a client of it with a key.
func judge(t *testing.T, config host.Config, accepts func(r *http.Request, claims tenant.Claims) bool) *Client {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Date"] = nil
		if !accepts(r, tenant.Decode(r.FormValue("client_assertion"))) {
			http.Error(w, `{"error":"invalid_client"}`, http.StatusUnauthorized)
			return
		}
		fmt.Fprint(w, `{"access_token":"a","device_code":"d","verification_uri":"https://a.example","request_uri":"urn:a"}`)
	}))
	t.Cleanup(server.Close)
	config.Env = []string{}
	client, err := web.NewPool(host.New(config)).Client()
	rig.Must(t, err)
	signer := jwt.KeySigner(tenant.NewKey("ES256"), "ES256")
	return &Client{HTTP: client, ID: "app", TokenURL: server.URL + "/token", Auth: Assertion{Signer: signer}}
}

func TestAnAssertionSuitsOktaAndKeycloakAtEachEndpoint(t *testing.T) {
	for provider, wanted := range map[string]func(r *http.Request) string{
		"Okta":     func(r *http.Request) string { return "http://" + r.Host + r.URL.Path },
		"Keycloak": func(r *http.Request) string { return "http://" + r.Host + "/token" },
	} {
		c := judge(t, host.Config{}, func(r *http.Request, claims tenant.Claims) bool { return claims.Aud[0] == wanted(r) })
		_, deviceErr := c.StartDevice(t.Context(), Provider{DeviceURL: c.TokenURL + "/device"}, Request{}, "")
		_, pushErr := c.Push(t.Context(), c.TokenURL+"/par", Request{}.Values())
		revokeErr := c.Revoke(t.Context(), c.TokenURL+"/revoke", "r")
		_, tokenErr := c.ClientCredentials(t.Context(), Request{})
		if err := errors.Join(deviceErr, pushErr, revokeErr, tokenErr); err != nil {
			t.Errorf("%s: %v", provider, err)
		}
	}
}

// slowSigner waits for a touch, by a clock of its own, each time that waits says.
type slowSigner struct {
	jwt.Signer
	now   *time.Time
	waits *int
}

func (s slowSigner) Sign(ctx context.Context, message []byte) ([]byte, error) {
	if *s.waits > 0 {
		*s.waits--
		*s.now = s.now.Add(100 * time.Second)
	}
	return s.Signer.Sign(ctx, message)
}

func TestAnAssertionThatWaitedTooLongIsSignedOnceMore(t *testing.T) {
	for waits, succeeds := range map[int]bool{1: true, 5: false} {
		now := time.Now()
		var said string
		config := host.Config{Now: func() time.Time { return now }, Warn: func(line string) { said += line }}
		c := judge(t, config, func(_ *http.Request, claims tenant.Claims) bool { return now.Unix()-claims.Iat < 60 })
		c.Auth = Assertion{Signer: slowSigner{c.Auth.(Assertion).Signer, &now, &waits}}
		_, err := c.ClientCredentials(t.Context(), Request{})
		if (err == nil) != succeeds || strings.Count(said, "too old") != 1 {
			t.Errorf("%v, after: %s", err, said)
		}
	}
}
