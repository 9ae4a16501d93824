package tenant

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"math/big"
	"slices"
)

var b64 = base64.RawURLEncoding.Strict()

// NewKey makes a key for EdDSA, ES256, ES512 or RS256.
func NewKey(algorithm string) crypto.Signer {
	switch algorithm {
	case "RS256":
		return must(rsa.GenerateKey(rand.Reader, 2048))
	case "ES256":
		return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	case "ES512":
		return must(ecdsa.GenerateKey(elliptic.P521(), rand.Reader))
	}
	seed := sha256.Sum256([]byte(rand.Text()))
	return ed25519.NewKeyFromSeed(seed[:])
}

// PEM encodes a private key in PKCS #8.
func PEM(key crypto.PrivateKey) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))}))
}

// JWK is a JSON Web Key.
type JWK struct {
	Kty string `json:"kty"`
	Crv string `json:"crv,omitempty"`
	X   string `json:"x,omitempty"`
	Y   string `json:"y,omitempty"`
	N   string `json:"n,omitempty"`
	E   string `json:"e,omitempty"`
	D   string `json:"d,omitempty"`
	P   string `json:"p,omitempty"`
	Q   string `json:"q,omitempty"`
	DP  string `json:"dp,omitempty"`
	DQ  string `json:"dq,omitempty"`
	QI  string `json:"qi,omitempty"`
	Kid string `json:"kid,omitempty"`
}

// PrivateJWK encodes a key from [NewKey].
func PrivateJWK(key crypto.Signer) JWK {
	number := func(n *big.Int) string { return b64.EncodeToString(n.Bytes()) }
	switch key := key.(type) {
	case *rsa.PrivateKey:
		return JWK{
			Kty: "RSA", N: number(key.N), E: number(big.NewInt(int64(key.E))), D: number(key.D), P: number(key.Primes[0]), Q: number(key.Primes[1]),
			DP: number(key.Precomputed.Dp), DQ: number(key.Precomputed.Dq), QI: number(key.Precomputed.Qinv),
		}
	case *ecdsa.PrivateKey:
		point := must(key.PublicKey.Bytes())
		return JWK{
			Kty: "EC",
			Crv: "P-256",
			X:   b64.EncodeToString(point[1:33]),
			Y:   b64.EncodeToString(point[33:]),
			D:   b64.EncodeToString(must(key.Bytes())),
		}
	case ed25519.PrivateKey:
		return JWK{Kty: "OKP", Crv: "Ed25519", X: b64.EncodeToString(key[32:]), D: b64.EncodeToString(key.Seed())}
	}
	panic("not a key from NewKey")
}

// Public drops the private parts.
func (k JWK) Public() JWK {
	return JWK{Kty: k.Kty, Crv: k.Crv, X: k.X, Y: k.Y, N: k.N, E: k.E, Kid: k.Kid}
}

func (k JWK) String() string { return string(must(json.Marshal(k))) }

// proofKey reads the key in a DPoP proof's header.
func (k JWK) proofKey() (crypto.PublicKey, error) {
	x, errX := b64.DecodeString(k.X)
	y, errY := b64.DecodeString(k.Y)
	switch {
	case errX != nil || errY != nil || k.D != "":
	case k.Kty == "OKP" && k.Crv == "Ed25519" && len(x) == ed25519.PublicKeySize:
		return ed25519.PublicKey(x), nil
	case k.Kty == "EC" && k.Crv == "P-256":
		return ecdsa.ParseUncompressedPublicKey(elliptic.P256(), slices.Concat([]byte{4}, x, y))
	}
	return nil, errors.New("jwk is not a public Ed25519 or P-256 key")
}
