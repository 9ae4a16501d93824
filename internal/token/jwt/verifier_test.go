package jwt

import (
	"encoding/base64"
	"strings"
	"testing"
)

func TestWhichSignaturesAVerifierTakes(t *testing.T) {
	v := &Verifier{Name: "the server", Families: []string{"RS", "ES"}}
	const refused = "the server takes only RS and ES signatures"
	for algorithm, want := range map[string]string{
		"RS256":  "",
		"ES512":  "",
		"PS256":  refused,
		"HS256":  refused,
		"EdDSA":  refused,
		"ES256K": refused,
		"none":   refused,
		"256":    refused,
		"":       "not a JWT",
	} {
		token := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"`+algorithm+`"}`)) + ".e30.c2ln"
		if got := v.Unverifiable(token); (got == "") != (want == "") || !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", algorithm, got, want)
		}
	}
}
