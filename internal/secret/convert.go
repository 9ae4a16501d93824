package secret

import (
	"cmp"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"

	"github.com/go-jose/go-jose/v4"
)

// PKCS8 is the private key in PEM.
func (s Secret) PKCS8() ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(s.Key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

// PublicPEM is the public key in PEM.
func (s Secret) PublicPEM() ([]byte, error) {
	der, err := x509.MarshalPKIXPublicKey(s.Key.Public())
	return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}), err
}

// JWKS is the public key as a set. A key without an ID gets its thumbprint (RFC 7638) for one.
func (s Secret) JWKS() ([]byte, error) {
	key := jose.JSONWebKey{Key: s.Key.Public(), Algorithm: s.Algorithm, Use: "sig"}
	thumbprint, err := key.Thumbprint(crypto.SHA256)
	if err != nil {
		return nil, err
	}
	key.KeyID = cmp.Or(s.KeyID, base64.RawURLEncoding.EncodeToString(thumbprint))
	data, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{key}})
	return append(data, '\n'), err
}
