package secret

import (
	"context"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// The example in ConductorOne's guide, "How to authenticate requests".
const (
	exampleKey    = "eyJrdHkiOiJPS1AiLCJjcnYiOiJFZDI1NTE5IiwieCI6IkMySEx5Y0d6eUhfZDQwcjJvejZoNkpqdndvRVFBZ0FTRVc2eDB6emh6Y2MiLCJkIjoiLTgzVkxXUVUtZVhQY0ZCWVhDb2NpU29XVmhrYnRXUm9zdkZUZ3JqcXNVbyJ9"
	example       = "secret-token:conductorone.com:v1:" + exampleKey
	examplePublic = "C2HLycGzyH_d40r2oz6h6JjvwoEQAgASEW6x0zzhzcc"
)

var (
	acme = &profile.Profile{
		Settings: profile.Settings{ClientID: "a@acme.example:8443/pcc"},
		Tenant:   c1.Tenant{Origin: weburl.Origin{Scheme: "https", Host: "acme.example", Port: 8443}},
	}
	provider = &profile.Profile{Settings: profile.Settings{ClientID: "app"}}
)

func TestTheGuidesExampleHoweverItArrives(t *testing.T) {
	for raw, want := range map[string]string{
		example: example,
		"secret-token:conductorone.com:" + exampleKey:         "secret-token:conductorone.com:" + exampleKey,
		"export CONDUCTORONE_CLIENT_SECRET='" + example + "'": example,
		"S" + example[1:] + ".":                               example,
		example[:70] + "\u200b\r\n> " + example[70:]:          example,
		strings.Replace(example, "-", "\u2011", 1):            example,
	} {
		s, err := Read([]byte(raw), acme, nil)
		if err != nil || s.Text != want || base64.RawURLEncoding.EncodeToString(s.Key.Public().(ed25519.PublicKey)) != examplePublic {
			t.Errorf("%q: %q, %v", raw, s.Text, err)
		}
	}
}

func TestBadSecretsNameTheCause(t *testing.T) {
	wrap := func(jwk tenant.JWK) string {
		return "secret-token:conductorone.com:v1:" + base64.RawURLEncoding.EncodeToString([]byte(jwk.String()))
	}
	key := tenant.NewKey("EdDSA")
	halves := tenant.PrivateJWK(key)
	halves.X = examplePublic
	for _, c := range []struct {
		profile    *profile.Profile
		raw, cause string
	}{
		{acme, " \n", "is empty"},
		{acme, example[:len(example)-9], "incomplete"},
		{acme, example + "\n" + example, "more than once"},
		{acme, exampleKey, "does not begin with"},
		{acme, acme.ClientID, "swapped"},
		{acme, strings.Replace(example, "v1", "v2", 1), "version"},
		{acme, wrap(halves), "halves disagree"},
		{acme, wrap(halves.Public()), "public key"},
		{acme, wrap(tenant.PrivateJWK(tenant.NewKey("ES256"))), "Ed25519"},
		{provider, tenant.CA(), "certificate"},
		{provider, tenant.PEM(key)[:60], "incomplete"},
		{provider, "pass\nword", "more than one line"},
		{provider, "“password”", "curly quotes"},
	} {
		if _, err := Read([]byte(c.raw), c.profile, nil); !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("want %q: %v", c.cause, err)
		}
	}
}

func TestPEMWithItsLineBreaksLost(t *testing.T) {
	key := tenant.NewKey("RS256").(*rsa.PrivateKey)
	whole := string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}))
	for _, lineBreak := range []string{"\r\n", " ", `\n`, "\n    "} {
		s, err := Read([]byte(tenant.CA()+strings.ReplaceAll(whole, "\n", lineBreak)), provider, nil)
		if err != nil || s.Text != tenant.PEM(key) || !key.Equal(s.Key) {
			t.Errorf("%q: %v", lineBreak, err)
		}
	}
}

func FuzzParseSecret(f *testing.F) {
	f.Add(example)
	f.Add(tenant.PEM(tenant.NewKey("ES256")))
	f.Add(tenant.PrivateJWK(tenant.NewKey("ES256")).String())
	f.Fuzz(func(t *testing.T, raw string) {
		for _, p := range []*profile.Profile{acme, provider} {
			s, err := Read([]byte(raw), p, nil)
			if err != nil {
				if !errors.Is(err, fault.Invalid) || strings.Contains(err.Error(), exampleKey[100:120]) {
					t.Errorf("error: %v", err)
				}
			} else if again, err := Parse(s.Text, p); err != nil || again.Text != s.Text {
				t.Errorf("what is stored, %q, reads as %q, %v", s.Text, again.Text, err)
			}
		}
	})
}

func FuzzReadPublic(f *testing.F) {
	key := Secret{Key: tenant.NewKey("ES256")}
	inPEM, _ := key.PublicPEM()
	set, _ := key.JWKS()
	forSSH, _ := ssh.NewPublicKey(key.Key.Public())
	for _, seed := range []string{string(inPEM), string(set), string(ssh.MarshalAuthorizedKey(forSSH))} {
		if _, err := ReadPublic([]byte(seed), provider); err != nil {
			f.Error(err)
		}
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		public, err := ReadPublic(raw, provider)
		if err != nil {
			return
		}
		echo := jwt.Outside{Key: public.Key, Alg: public.Algorithm, Ask: func(context.Context, []byte) ([]byte, error) { return raw, nil }}
		if _, err := echo.Sign(t.Context(), []byte("message")); err == nil {
			t.Error("the key passes for its own signature")
		}
	})
}
