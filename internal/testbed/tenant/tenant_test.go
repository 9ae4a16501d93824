package tenant

import (
	"crypto"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

// The product's tests mean little unless the tenant refuses what the real one would.

func call(t *testing.T, method, address string, form url.Values, header http.Header) (int, tokenReply) {
	t.Helper()
	req := must(http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(form.Encode())))
	req.Header = header
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	resp, err := (&http.Transport{TLSClientConfig: TLSConfig(), DisableKeepAlives: true}).RoundTrip(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	var token tokenReply
	_ = json.NewDecoder(resp.Body).Decode(&token)
	return resp.StatusCode, token
}

func TestAssertionsAreCheckedStrictly(t *testing.T) {
	s := Start()
	key := NewKey("EdDSA")
	defer s.Close()
	c := s.Register(Client{ID: "app", Key: key.Public(), Audience: hostname})
	try := func(key crypto.Signer, change func(*Claims)) int {
		claims := Claims{Iss: c.ID, Sub: c.ID, Aud: Audience{hostname}, Jti: rand.Text(), Exp: time.Now().Unix() + 120}
		change(&claims)
		status, _ := call(t, http.MethodPost, s.TokenURL(), url.Values{
			"grant_type": {"client_credentials"}, "client_id": {c.ID}, "client_assertion": {Sign(key, "", claims)},
			"client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"},
		}, http.Header{})
		return status
	}
	if status := try(key, func(c *Claims) { c.Jti = "once" }); status != http.StatusOK {
		t.Fatalf("a good assertion got %d", status)
	}
	if status := try(NewKey("EdDSA"), func(*Claims) {}); status != http.StatusUnauthorized {
		t.Errorf("another key got %d", status)
	}
	for name, change := range map[string]func(*Claims){
		"iss":           func(c *Claims) { c.Iss = "other" },
		"sub":           func(c *Claims) { c.Sub = "other" },
		"aud with port": func(c *Claims) { c.Aud = Audience{s.Host} },
		"six minutes":   func(c *Claims) { c.Exp += 240 },
		"expired":       func(c *Claims) { c.Exp -= 121 },
		"not yet":       func(c *Claims) { c.Nbf = c.Exp - 60 },
		"replay":        func(c *Claims) { c.Jti = "once" },
	} {
		if status := try(key, change); status != http.StatusUnauthorized {
			t.Errorf("%s: got %d", name, status)
		}
	}
	if s.Mints() != 1 {
		t.Errorf("%d mints", s.Mints())
	}
}

func TestTheAPIChecksProofsAndExpiry(t *testing.T) {
	s := Start()
	key := NewKey("ES256")
	defer s.Close()
	c := s.NewClient()
	c.RequireDPoP = true
	s.Register(c)
	prove := func(key crypto.Signer, claims Claims) string {
		jwk := PrivateJWK(key).Public()
		claims.Jti = rand.Text()
		claims.Iat = time.Now().Add(get(s, &s.skew)).Unix()
		return signJWT(key, header{Typ: "dpop+jwt", JWK: &jwk}, claims)
	}
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {c.ID}, "client_secret": {c.Secret}}
	if status, _ := call(t, http.MethodPost, s.TokenURL(), form, http.Header{}); status != http.StatusBadRequest {
		t.Fatalf("no proof got %d", status)
	}
	_, token := call(t, http.MethodPost, s.TokenURL(), form, http.Header{"Dpop": {prove(key, Claims{Htm: "POST", Htu: s.TokenURL()})}})
	address := s.URL + "/api/v1/echo"
	hash := hashToken(token.AccessToken)
	expect := func(name string, want int, scheme, proof string) {
		got, _ := call(t, http.MethodGet, address, nil, http.Header{"Authorization": {scheme + " " + token.AccessToken}, "Dpop": {proof}})
		if got != want {
			t.Errorf("%s: got %d, want %d", name, got, want)
		}
	}
	good := Claims{Htm: "GET", Htu: address, Ath: hash}
	first := prove(key, good)
	expect("good", 200, "DPoP", first)
	expect("replay", 401, "DPoP", first)
	expect("as bearer", 401, "Bearer", prove(key, good))
	expect("another key", 401, "DPoP", prove(NewKey("ES256"), good))
	expect("method", 401, "DPoP", prove(key, Claims{Htm: "PUT", Htu: address, Ath: hash}))
	expect("address", 401, "DPoP", prove(key, Claims{Htm: "GET", Htu: s.URL, Ath: hash}))
	expect("no hash", 401, "DPoP", prove(key, Claims{Htm: "GET", Htu: address}))
	s.SetSkew(11 * time.Minute)
	expect("expired", 401, "DPoP", prove(key, good))
}
