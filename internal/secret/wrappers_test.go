package secret

import (
	"bytes"
	"compress/gzip"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/asn1"
	"encoding/base64"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"net/url"
	"strconv"
	"strings"
	"testing"

	pkcs12 "software.sslmate.com/src/go-pkcs12"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func knowsPassword(string) (string, error) { return "pässword", nil }

func inBase64(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

func inGzip(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(s))
	_ = w.Close()
	return b.String()
}

func TestAWrappedConductorOneSecret(t *testing.T) {
	for _, raw := range []string{
		"CONDUCTORONE_CLIENT_SECRET=" + example + "\nCONDUCTORONE_CLIENT_ID=" + acme.ClientID + "\n",
		example + "\nCONDUCTORONE_SERVER_URL=https://acme.example:8443\n",
		"# OLD=" + example[:90] + "\nCONE_CLIENT_SECRET=" + example + "\nCONDUCTORONE_CLIENT_SECRET='" + example + "'",
		"SSH_KEY='" + tenant.PEM(tenant.NewKey("EdDSA")) + "'\nSECRET=" + example,
		"Your secret is " + example[:80] + "\n" + example[80:] + " and it ends in May.",
		`{"client":{"id":"1"},"clientSecret":"` + example + `"}`,
		"curl -d client_secret=" + example + "&client_id=a",
		inBase64(example), inBase64(inBase64(example + "\n")), url.QueryEscape(example), fmt.Sprintf("%x", example),
		"data:\n  secret: " + inBase64(example) + "\nkind: Secret\n",
	} {
		for _, p := range []*profile.Profile{acme, provider} {
			s, err := Read([]byte(raw), p, nil)
			if (p == acme && (err != nil || s.Text != example)) || (err == nil && s.Key == nil) || !HoldsKey(raw) {
				t.Errorf("%q for %s: %q, %v", raw, p.ClientID, s.Text, err)
			}
		}
	}
}

func TestKeysInJSONKeepTheirIDAndCertificate(t *testing.T) {
	private := tenant.NewKey("EdDSA").(ed25519.PrivateKey)
	certificate := tenant.SelfSigned(private)
	one := tenant.PrivateJWK(private)
	two := tenant.PrivateJWK(tenant.NewKey("ES256"))
	one.Kid = "one"
	two.Kid = "two"
	with := func(jwk tenant.JWK, member string) string { return "{" + member + "," + jwk.String()[1:] }
	pem := strconv.Quote(tenant.PEM(private))
	chosen := &profile.Profile{Settings: profile.Settings{ClientID: "app", KeyID: "one"}}
	pair := `{"keys":[` + two.String() + "," + one.String() + `]}`
	for raw, p := range map[string]*profile.Profile{
		`{"keys":[` + one.String() + `]}`:                                                   provider,
		`{"keys":[` + two.Public().String() + "," + one.String() + `]}`:                     provider,
		`{"keys":[` + with(two, `"use":"enc"`) + "," + one.String() + `]}`:                  provider,
		`{"private_key_id":"one","private_key":` + pem + `}`:                                provider,
		inBase64(`{"keyId":"one","key":` + pem + `}`):                                       provider,
		"ID=app\nJWK='" + strings.ReplaceAll(one.String(), ",", ",\n") + "'":                provider,
		"```json\n{\n \"private_key\": " + pem + ",\n \"private_key_id\": \"one\",\n}\n```": provider,
		`{"private_key_id":"one","private_key":` + pem + `,}`:                               provider,
		"KEY_ID=one\nKEY=" + pem:                                                            provider,
		strconv.Quote(one.String()):                                                         provider,
		pair:                                                                                chosen,
	} {
		s, err := Read([]byte(raw), p, nil)
		if stored, _ := Parse(s.Text, provider); err != nil || !private.Equal(stored.Key) || stored.KeyID != "one" {
			t.Errorf("%s: key ID %q, %v", raw, stored.KeyID, err)
		}
	}
	if _, err := Read([]byte(pair), provider, nil); err == nil || !strings.Contains(err.Error(), "set key_id") {
		t.Errorf("two keys: %v", err)
	}
	s, err := Read([]byte(with(one, `"x5c":["`+inBase64(string(certificate))+`"]`)), provider, nil)
	if stored, _ := Parse(s.Text, provider); err != nil || !bytes.Equal(stored.Certificate, certificate) {
		t.Errorf("x5c is lost: %v", err)
	}
}

func TestThePasswordIsAskedForOnceAndOnlyIfNeeded(t *testing.T) {
	private := tenant.NewKey("ES256")
	certificate, err := x509.ParseCertificate(tenant.SelfSigned(private))
	rig.Must(t, err)
	for password, want := range map[string]int{"": 0, "pässword": 1, "another": 1} {
		file, err := pkcs12.Modern.Encode(private, certificate, nil, password)
		rig.Must(t, err)
		asked := 0
		_, err = Read([]byte("A="+inBase64(string(file))+"\nB="+fmt.Sprintf("%x", file)), provider, func(what string) (string, error) {
			asked++
			return knowsPassword(what)
		})
		if asked != want || (err != nil) != (password == "another") {
			t.Errorf("%q: asked %d times, %v", password, asked, err)
		}
	}
}

func TestLimits(t *testing.T) {
	layers := func(n int) string {
		s := tenant.PEM(tenant.NewKey("EdDSA"))
		for range n - 1 { // PEM is one itself
			s = inBase64(s)
		}
		return s
	}
	if s, err := Read([]byte(layers(maxDepth)), provider, nil); err != nil || s.Key == nil {
		t.Errorf("at the limit: %v", err)
	}
	private := tenant.NewKey("ES256")
	certificate, err := x509.ParseCertificate(tenant.SelfSigned(private))
	rig.Must(t, err)
	slow, err := pkcs12.Modern.WithIterations(0x10000).Encode(private, certificate, nil, "p")
	rig.Must(t, err)
	huge := new(big.Int).Lsh(big.NewInt(1), 1<<20)
	giant, err := asn1.Marshal([]*big.Int{new(big.Int), huge, big.NewInt(65537), huge, huge, huge})
	rig.Must(t, err)
	for raw, cause := range map[string]string{
		layers(maxDepth + 1): "limit of 16 layers",
		strings.Repeat("[", 5000) + strings.Repeat("]", 5000):                            "limit of 16 layers",
		strings.Repeat("[", 100_000):                                                     "limit of 16 KiB",
		inBase64(inGzip(strings.Repeat("a", 20<<20))):                                    "limit of 2 MiB",
		strings.ReplaceAll(string(slow), "\x02\x03\x01\x00\x00", "\x02\x03\x7f\x00\x00"): "rounds",
		string(giant): "private key",
	} {
		if _, err := Read([]byte(raw), provider, knowsPassword); !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q: %v", cause, err)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	noise := make([]byte, 750_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for name, raw := range map[string]string{
		"password": "abc8Q~dE.fGh-ijK_lmN0pQrStUvWxYz12345678", "ConductorOne": example, "RSA": tenant.PEM(tenant.NewKey("RS256")),
		"1 MB of base64": inBase64(string(noise)), "1 MB of letters": strings.Repeat("A", 1<<20), "1 MB of lines": strings.Repeat("a='\n", 1<<18),
		"1 MB of JSON": "[" + strings.Repeat("0.1,", 1<<18) + "0]", "1 MB of noise": string(noise),
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, _ = Read([]byte(raw), provider, nil)
			}
		})
	}
}
