package mint

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"time"

	jose "github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

type assertionClaims struct {
	Issuer    string `json:"iss"`
	Subject   string `json:"sub"`
	Audience  string `json:"aud"`
	ID        string `json:"jti"`
	IssuedAt  int64  `json:"iat"`
	NotBefore int64  `json:"nbf"`
	Expiry    int64  `json:"exp"`
}

// assertion signs the JWT of RFC 7523. It is backdated for a server whose clock
// is a little behind, and stays well inside ConductorOne's five minutes.
func (s Secret) assertion(p *profile.Profile, endpoint string, now time.Time) (string, error) {
	claims := assertionClaims{
		Issuer:    p.ClientID,
		Subject:   p.ClientID,
		Audience:  cmp.Or(p.AssertionAudience, p.Tenant.Host, endpoint),
		ID:        rand.Text(),
		IssuedAt:  now.Add(-5 * time.Second).Unix(),
		NotBefore: now.Add(-time.Minute).Unix(),
		Expiry:    now.Add(2 * time.Minute).Unix(),
	}
	key := jose.JSONWebKey{Key: s.key, KeyID: cmp.Or(p.KeyID, s.keyID)}
	return sign(jose.SigningKey{Algorithm: s.algorithm, Key: key}, new(jose.SignerOptions).WithType("JWT"), claims)
}

func sign[Claims any](key jose.SigningKey, options *jose.SignerOptions, claims Claims) (string, error) {
	signer, err := jose.NewSigner(key, options)
	if err != nil {
		return "", fault.New(fault.Invalid, "the key cannot sign with %s: %w", key.Algorithm, err)
	}
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return "", err
	}
	return signed.CompactSerialize()
}
