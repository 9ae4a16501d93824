package secret

import (
	"cmp"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/sha512"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/cryptotest"

	"pgregory.net/rapid"
	pkcs12 "software.sslmate.com/src/go-pkcs12"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestMain(m *testing.M) {
	// Another seed can be given on the command line.
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.checks", "600") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		os.Exit(2)
	}
	m.Run()
}

type encoding struct {
	name   string
	encode func(string) string
}

func (e encoding) GoString() string { return e.name }

func inLines(s string) string {
	var b strings.Builder
	for ; len(s) > 76; s = s[76:] {
		b.WriteString(s[:76] + "\r\n")
	}
	return b.String() + s
}

// These take any bytes.
var binaryEncodings = []encoding{
	{"base64", inBase64},
	{"base64url", func(s string) string { return base64.RawURLEncoding.EncodeToString([]byte(s)) }},
	{"wrapped base64", func(s string) string { return inLines(inBase64(s)) }},
	{"hex", func(s string) string { return hex.EncodeToString([]byte(s)) }},
	{"hex with colons", func(s string) string { return strings.ReplaceAll(fmt.Sprintf("% X", s), " ", ":") }},
	{"gzip", func(s string) string { return inBase64(inGzip(s)) }},
}

// These take text.
var wrappers = []encoding{
	{"URL", url.QueryEscape},
	{"string", strconv.Quote},
	{"quotes", func(s string) string { return "'" + s + "'" }},
	{"escaped lines", func(s string) string { return strings.NewReplacer(`\`, `\\`, "\r", `\r`, "\n", `\n`).Replace(s) }},
	{"variable", func(s string) string { return "CLIENT_SECRET=" + s }},
	{".env", func(s string) string { return "export CLIENT_SECRET=" + strconv.Quote(s) + "\nCLIENT_ID=app\n" }},
	{"JSON", func(s string) string { return `{"data":{"client_secret":` + strconv.Quote(s) + `}}` }},
	{"UTF-16", func(s string) string {
		return inBase64("\xff\xfe" + strings.Join(strings.Split(s, ""), "\x00") + "\x00")
	}},
}

// form is a key as some tool writes it.
type form struct {
	name    string
	key     crypto.Signer
	content string
	binary  bool
}

func (f form) GoString() string { return f.name }

func formsOf(t *testing.T, algorithm string) []form {
	t.Helper()
	private := tenant.NewKey(algorithm)
	must := func(data []byte, err error) string {
		rig.Must(t, err)
		return string(data)
	}
	certificate, err := x509.ParseCertificate(tenant.SelfSigned(private))
	rig.Must(t, err)
	jwk := tenant.PrivateJWK(private).String()
	forms := []form{
		{name: "PEM", content: tenant.PEM(private)},
		{name: "JWK", content: jwk},
		{name: "JWKS", content: `{"keys":[` + jwk + `]}`},
		{name: "PKCS #8", content: must(x509.MarshalPKCS8PrivateKey(private)), binary: true},
		{name: "PKCS #12", content: must(pkcs12.Modern.WithIterations(1).Encode(private, certificate, nil, "pässword")), binary: true},
	}
	switch private := private.(type) {
	case *rsa.PrivateKey:
		forms = append(forms, form{name: "PKCS #1", content: string(x509.MarshalPKCS1PrivateKey(private)), binary: true})
	case *ecdsa.PrivateKey:
		forms = append(forms, form{name: "SEC 1", content: must(x509.MarshalECPrivateKey(private)), binary: true})
	default:
		forms = append(forms, form{
			name:    "ConductorOne",
			content: "secret-token:conductorone.com:v1:" + base64.RawURLEncoding.EncodeToString([]byte(jwk)),
		})
	}
	for i := range forms {
		forms[i].name = algorithm + " " + forms[i].name
		forms[i].key = private
	}
	return forms
}

// damage is a copy's usual mishaps. A cut leaves the start, since the bare number
// at the end of a key looks like any password.
func damage(t *rapid.T, s string) string {
	at := rapid.IntRange(0, len(s)-1).Draw(t, "at")
	switch rapid.SampledFrom([]string{"cut", "dropped", "changed", "first lost"}).Draw(t, "damage") {
	case "cut":
		return s[:max(at, len(s)*3/4)]
	case "dropped":
		return s[:at] + s[at+1:]
	case "changed":
		return s[:at] + "A" + s[at+1:]
	}
	return s[min(at, 3):]
}

// MintForTest gets a token as the product does.
var MintForTest func(ctx context.Context, p *profile.Profile, keyPassword string) error

func TestNoEncodingOfAKeyReachesTheServer(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	var forms []form
	for _, algorithm := range []string{"EdDSA", "ES256", "RS256"} {
		forms = append(forms, formsOf(t, algorithm)...)
	}
	server := tenant.Start()
	defer server.Close()
	var sent atomic.Bool
	server.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Header.Get("Authorization") != "" || r.PostFormValue("client_secret") != "" {
			sent.Store(true)
		}
		return false
	})
	ca := t.TempDir() + "/ca.pem"
	rig.Must(t, os.WriteFile(ca, []byte(tenant.CA()), 0o600))
	keyFile := t.TempDir() + "/key"

	rapid.Check(t, func(t *rapid.T) {
		sent.Store(false)
		f := rapid.SampledFrom(forms).Draw(t, "form")
		input := f.content
		damaged := rapid.SampledFrom([]string{"", "", "inside", "outside"}).Draw(t, "damaged")
		if damaged == "inside" {
			input = damage(t, input)
		}
		if f.binary {
			input = rapid.SampledFrom(binaryEncodings[:5]).Draw(t, "as text").encode(input)
		}
		if damaged == "outside" {
			input = damage(t, input)
		}
		for _, e := range rapid.SliceOfN(rapid.SampledFrom(append(wrappers, binaryEncodings...)), 0, 4).Draw(t, "layers") {
			input = e.encode(input)
		}
		p := &profile.Profile{
			Settings: profile.Settings{ClientID: "app", TokenURL: server.TokenURL(), Auth: rapid.SampledFrom([]string{"", "", "basic", "post"}).
				Draw(t, "auth")},
		}
		if strings.HasSuffix(f.name, "ConductorOne") && p.Auth == "post" {
			p.Auth = "" // the vendor's own way to send it
		}
		server.Register(tenant.Client{ID: "app", Key: f.key.Public(), Audience: server.TokenURL()})
		p.CAFile = ca
		p.SecretFile = keyFile
		err := cmp.Or(os.WriteFile(keyFile, []byte(input), 0o600), MintForTest(t.Context(), p, "pässword"))
		switch {
		case sent.Load():
			t.Fatalf("sent as a password: %q", input)
		case !HoldsKey(input):
			t.Fatalf("would do as a subject token: %q", input)
		case err != nil && damaged == "" && p.Auth == "":
			t.Fatalf("a whole key did not sign: %v\n%q", err, input)
		}
	})
}

func TestRandomPasswordsAreNeverTakenForKeys(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := string(rapid.SliceOfN(rapid.Byte(), 8, 96).Draw(t, "bytes"))
		sum := sha512.Sum512([]byte(random))
		password := rapid.SampledFrom([]encoding{binaryEncodings[0], binaryEncodings[1], binaryEncodings[3]}).Draw(t, "encoding").
			encode(string(sum[:min(len(random), len(sum))]))
		if s, err := Read([]byte(password), provider, nil); err != nil || s.Text != password || s.Warning != "" {
			t.Fatalf("%q reads as %q, %q, %v", password, s.Text, s.Warning, err)
		}
	})
}

func jwtWith(claim string) string {
	quoted, _ := json.Marshal(claim)
	encode := func(s string) string { return base64.RawURLEncoding.EncodeToString([]byte(s)) }
	return encode(`{"alg":"RS256"}`) + "." + encode(`{"sub":"a","note":`+string(quoted)+`}`) + "." + encode(strings.Repeat("signed", 40))
}

func TestAJWTIsSearchedOnlyForAKeyInItsClaims(t *testing.T) {
	if large := jwtWith(strings.Repeat("9f2b1c34-77aa-4f0e-8d11-5b6c7d8e9f00 ", 220)); !isPlainJWT(large) {
		t.Error("a JWT with many groups is searched in full")
	}
	for _, f := range formsOf(t, "ES256") {
		for _, claim := range []string{base64.StdEncoding.EncodeToString([]byte(f.content)), hex.EncodeToString([]byte(f.content)), f.content} {
			if token := jwtWith(claim); !HoldsKey(token) && len(new(search).run(token).keys) > 0 {
				t.Errorf("%s passes inside a JWT as %.30q", f.name, claim)
			}
		}
	}
}

func BenchmarkHoldsKeyOfALargeJWT(b *testing.B) {
	large := jwtWith(strings.Repeat("9f2b1c34-77aa-4f0e-8d11-5b6c7d8e9f00 ", 220))
	for b.Loop() {
		HoldsKey(large)
	}
}
