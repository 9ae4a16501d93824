package tenant

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/json"
	"errors"
	"math/big"
	"strings"
)

type header struct {
	Alg     string `json:"alg"`
	Typ     string `json:"typ,omitempty"`
	Kid     string `json:"kid,omitempty"`
	X5t     string `json:"x5t,omitempty"`
	X5tS256 string `json:"x5t#S256,omitempty"`
	JWK     *JWK   `json:"jwk,omitempty"`
}

// Claims are those of every kind of JWT here. Times must be whole seconds.
type Claims struct {
	Iss            string   `json:"iss,omitempty"`
	Sub            string   `json:"sub,omitempty"`
	Aud            Audience `json:"aud,omitempty"`
	Jti            string   `json:"jti,omitempty"`
	Iat            int64    `json:"iat,omitempty"`
	Nbf            int64    `json:"nbf,omitempty"`
	Exp            int64    `json:"exp,omitempty"`
	Scope          string   `json:"scope,omitempty"`
	TargetAudience string   `json:"target_audience,omitempty"`
	Htm            string   `json:"htm,omitempty"`
	Htu            string   `json:"htu,omitempty"`
	Ath            string   `json:"ath,omitempty"`
	Nonce          string   `json:"nonce,omitempty"`
}

// Audience is one string or several.
type Audience []string

// UnmarshalJSON takes both forms.
func (a *Audience) UnmarshalJSON(data []byte) error {
	*a = (Audience{""})
	if json.Unmarshal(data, &(*a)[0]) == nil {
		return nil
	}
	return json.Unmarshal(data, (*[]string)(a))
}

type jwt struct {
	header
	Claims
	signed, signature []byte
}

func parseJWT(token string) (jwt, error) {
	var t jwt
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return t, errors.New("not a JWT")
	}
	head, err1 := b64.DecodeString(parts[0])
	body, err2 := b64.DecodeString(parts[1])
	signature, err3 := b64.DecodeString(parts[2])
	t.signed = []byte(parts[0] + "." + parts[1])
	t.signature = signature
	return t, errors.Join(err1, err2, err3, json.Unmarshal(head, &t.header), json.Unmarshal(body, &t.Claims))
}

// Decode returns a token's claims, unverified. They are zero if it is no JWT.
func Decode(token string) Claims {
	t, _ := parseJWT(token)
	return t.Claims
}

// signedBy also requires the algorithm that goes with the key.
func (j jwt) signedBy(key crypto.PublicKey) bool {
	digest := sha256.Sum256(j.signed)
	long := sha512.Sum512(j.signed)
	switch key := key.(type) {
	case ed25519.PublicKey:
		return j.Alg == "EdDSA" && ed25519.Verify(key, j.signed, j.signature)
	case *rsa.PublicKey:
		if j.Alg == "PS256" { // RFC 7518 fixes the salt's length
			return rsa.VerifyPSS(key, crypto.SHA256, digest[:], j.signature, &rsa.PSSOptions{SaltLength: sha256.Size}) == nil
		}
		if j.Alg == "RS512" {
			return rsa.VerifyPKCS1v15(key, crypto.SHA512, long[:], j.signature) == nil
		}
		return j.Alg == "RS256" && rsa.VerifyPKCS1v15(key, crypto.SHA256, digest[:], j.signature) == nil
	case *ecdsa.PublicKey:
		algorithm := "ES256"
		size := 32
		hashed := digest[:]
		if key.Curve == elliptic.P521() {
			algorithm = "ES512"
			size = 66
			hashed = long[:]
		}
		return j.Alg == algorithm && len(j.signature) == 2*size &&
			ecdsa.Verify(key, hashed, new(big.Int).SetBytes(j.signature[:size]), new(big.Int).SetBytes(j.signature[size:]))
	}
	return false
}

// Sign makes a JWT of the JSON of claims.
func Sign[T any](key crypto.Signer, kid string, claims T) string {
	return signJWT(key, header{Typ: "JWT", Kid: kid}, claims)
}

func signJWT[T any](key crypto.Signer, head header, claims T) string {
	head.Alg = map[string]string{"OKP": "EdDSA", "EC": "ES256", "RSA": "RS256"}[PrivateJWK(key).Kty]
	signed := b64.EncodeToString(must(json.Marshal(head))) + "." + b64.EncodeToString(must(json.Marshal(claims)))
	digest := sha256.Sum256([]byte(signed))
	var signature []byte
	switch key := key.(type) {
	case ed25519.PrivateKey:
		signature = ed25519.Sign(key, []byte(signed))
	case *ecdsa.PrivateKey:
		r, s, err := ecdsa.Sign(rand.Reader, key, digest[:])
		signature = append(must(r, err).FillBytes(make([]byte, 32)), s.FillBytes(make([]byte, 32))...)
	default:
		signature = must(key.Sign(rand.Reader, digest[:], crypto.SHA256))
	}
	return signed + "." + b64.EncodeToString(signature)
}

// Issuer is someone whose JWTs a server trusts.
type Issuer struct {
	URL string
	Key crypto.PublicKey
}

// ErrExpired is how [Issuer.Verify] reports a token that was good.
var ErrExpired = errors.New("the token has expired")

// Verify checks a token's signature, issuer and expiry at the Unix time now.
func (i Issuer) Verify(token string, now int64) (Claims, error) {
	t, err := parseJWT(token)
	switch {
	case err != nil || !t.signedBy(i.Key) || t.Iss != i.URL:
		return Claims{}, errors.New("the token is not from a trusted issuer")
	case t.Exp <= now:
		return Claims{}, ErrExpired
	}
	return t.Claims, nil
}

// Issuer describes this server to those that trust it.
func (s *Server) Issuer() Issuer { return Issuer{URL: s.URL, Key: s.key.Public()} }

// Issue signs a workload's identity token in this server's name.
func (s *Server) Issue(claims Claims) string {
	claims.Iss = s.URL
	return Sign(s.key, "", claims)
}
