package oauth

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

func TestAssertionClaims(t *testing.T) {
	now := time.Unix(1_800_000_000, 0)
	form := url.Values{}
	client := &Client{HTTP: &web.Client{Host: host.New(host.Config{Now: func() time.Time { return now }})}, ID: "a@acme.example:8443/pcc"}
	err := Assertion{
		Signer:   jwt.KeySigner(tenant.NewKey("EdDSA"), "EdDSA"),
		Audience: "acme.example",
	}.authenticate(t.Context(), client, form, nil)
	c := tenant.Decode(form.Get("client_assertion"))
	if err != nil || jwt.Algorithm(form.Get("client_assertion")) != "EdDSA" ||
		c.Iss != client.ID || c.Sub != c.Iss || c.Aud[0] != "acme.example" ||
		c.Exp != now.Unix()+120 || c.Nbf != now.Unix()-60 || c.Iat >= now.Unix() {
		t.Errorf("%+v, %v", c, err)
	}
}

func FuzzTokenReply(f *testing.F) {
	f.Add(200, `{"access_token":"a","token_type":"bearer","expires_in":"1e400"}`)
	f.Add(400, "error=x&error_description=%0a")
	f.Add(200, "<title>\x1b")
	f.Fuzz(func(t *testing.T, status int, body string) {
		r := parseReply(web.Reply{Status: status, Body: body})
		if !r.granted() {
			if message := r.failure("endpoint").Error(); len(message) > 1000 || strings.ContainsAny(message, "\n\x1b") {
				t.Errorf("unsafe to show: %q", message)
			}
		} else if token, err := r.token("endpoint"); err == nil && (!text.IsPrintableASCII(token.Value) ||
			token.Life < 0 || token.Life > maxLife) {
			t.Errorf("%+v", token)
		}
	})
}

func TestAnErrorRepeatsNoTokenOfItsReply(t *testing.T) {
	for _, body := range []string{
		`{"error":"x","error_description":"AAAA BBBB","refresh_token":"AAAA","id_token":"BBBB"}`,
		`error=x&error_description=AAAA+BBBB&refresh_token=AAAA&id_token=BBBB`,
		`{"refresh_token":"AAAA","cut`,
	} {
		message := Failure(web.Reply{Status: 400, Body: body}, "endpoint").Error()
		if strings.ContainsAny(message, "A") || strings.Contains(message, "BBBB") {
			t.Errorf("%s: %s", body, message)
		}
	}
}
