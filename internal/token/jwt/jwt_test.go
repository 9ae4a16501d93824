package jwt

import (
	"encoding/base64"
	"strings"
	"testing"
)

func unsigned(claims string) string {
	return "e30." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".c2ln"
}

func TestIdentityOutlastsARenewalAndNothingElse(t *testing.T) {
	const pod = `{"iss":"a","sub":"b","aud":["c"],"iat":1,"nbf":1,"exp":2,"jti":"1","kubernetes.io":{"pod":"p","warnafter":1}}`
	const renewed = `{"sub":"b", "iss":"a", "aud":["c"],"iat":8,"nbf":8,"exp":9,"jti":"2","kubernetes.io":{"pod":"p","warnafter":8}}`
	if Identity(unsigned(pod)) != Identity(unsigned(renewed)) {
		t.Error("a renewal is another identity")
	}
	for _, value := range []string{`"a"`, `"b"`, `"c"`, `"p"`} {
		if Identity(unsigned(pod)) == Identity(unsigned(strings.Replace(pod, value, `"other"`, 1))) {
			t.Errorf("%s does not count", value)
		}
	}
	if Identity(unsigned(`{"jti":"1"}`)) == Identity(unsigned(`{"jti":"2"}`)) || Identity("one") == Identity("two") {
		t.Error("tokens that name no subject are taken for each other")
	}
}

func TestExpiry(t *testing.T) {
	for claims, want := range map[string]int64{
		`{"exp":1800000000}`: 1800000000, `{"exp":1800000000.5}`: 1800000000, `{"exp":"1800000000"}`: 1800000000, `{"exp":1e300}`: 253402300799,
		`{}`: 0, `{"exp":null}`: 0, `{"exp":"NaN"}`: 0, `{"exp":-1}`: 0, `[]`: 0,
	} {
		if end, ok := Expiry(unsigned(claims)); ok != (want != 0) || (ok && end.Unix() != want) {
			t.Errorf("%s: %v, %v", claims, end, ok)
		}
	}
}
