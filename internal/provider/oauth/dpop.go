package oauth

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"strconv"
	"strings"
	"time"

	jose "github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// Proof describes the one request that a DPoP proof (RFC 9449) is good for.
type Proof struct {
	Method, URL string
	// Token is the access token that goes with the request, if any.
	Token string
	Nonce string
	Time  time.Time
}

type proofClaims struct {
	ID        string `json:"jti"`
	Method    string `json:"htm"`
	URL       string `json:"htu"`
	IssuedAt  int64  `json:"iat"`
	TokenHash string `json:"ath,omitempty"`
	Nonce     string `json:"nonce,omitempty"`
}

// Prover signs DPoP proofs with the key that a client's tokens are bound to.
type Prover interface {
	Prove(context.Context, Proof) (string, error)
}

// DerivedProver has a key that is derived from the client's long-lived secret.
type DerivedProver struct {
	Secret string
	Salt   []byte
	// EdDSA signs with Ed25519, in place of the ES256 that every server has.
	EdDSA bool
	// CoversQuery keeps the query in htu, where RFC 9449 drops it.
	CoversQuery bool
}

// Prove implements [Prover].
func (p DerivedProver) Prove(ctx context.Context, proof Proof) (string, error) {
	signer, err := p.signer()
	if err != nil {
		return "", err
	}
	u, err := weburl.Parse(proof.URL)
	if err != nil {
		return "", err
	}
	path := "/" + strings.TrimPrefix(u.EscapedPath(), "/")
	claims := proofClaims{
		ID:       rand.Text(),
		Method:   proof.Method,
		URL:      u.Scheme + "://" + u.Host + path,
		IssuedAt: proof.Time.Add(-backdating).Unix(),
		Nonce:    proof.Nonce,
	}
	if p.CoversQuery && (u.RawQuery != "" || u.ForceQuery) {
		claims.URL += "?" + u.RawQuery
	}
	if proof.Token != "" {
		hash := sha256.Sum256([]byte(proof.Token))
		claims.TokenHash = base64.RawURLEncoding.EncodeToString(hash[:])
	}
	return jwt.Sign(ctx, signer, jwt.Header{Type: "dpop+jwt", Key: &jose.JSONWebKey{Key: signer.Public()}}, claims)
}

// signer derives the key. The key is never written anywhere, so it is
// exactly as safe as the secret.
func (p DerivedProver) signer() (jwt.Signer, error) {
	if p.Secret == "" && len(p.Salt) == 0 { // anyone could derive it
		return nil, errors.New("there is no secret to derive the DPoP key from")
	}
	for round := 0; ; round++ {
		seed, err := hkdf.Key(sha256.New, []byte(p.Secret), p.Salt, "c1cred dpop key "+strconv.Itoa(round), 32)
		if err != nil {
			return nil, err
		}
		if p.EdDSA {
			return jwt.KeySigner(ed25519.NewKeyFromSeed(seed), "EdDSA"), nil
		}
		// One seed in four billion is beyond the curve's order.
		if key, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), seed); err == nil {
			return jwt.KeySigner(key, "ES256"), nil
		}
	}
}
