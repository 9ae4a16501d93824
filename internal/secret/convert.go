package secret

import (
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"math/big"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/secret/sshwire"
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

// OpenSSH is the private key as ssh-add takes it, without a password.
func (s Secret) OpenSSH() ([]byte, error) {
	public, number := sshwire.Blob(s.Key.Public()), sshwire.Number
	private := make([]byte, 8) // two equal check numbers, which only a password needs to be random
	switch key := s.Key.(type) {
	case ed25519.PrivateKey:
		private = slices.Concat(private, public, sshwire.Strings(key))
	case *ecdsa.PrivateKey:
		d, err := key.Bytes()
		if err != nil {
			return nil, err
		}
		private = slices.Concat(private, public, sshwire.Strings(number(new(big.Int).SetBytes(d))))
	case *rsa.PrivateKey:
		p, q := key.Primes[0], key.Primes[1]
		private = append(private, sshwire.Strings([]byte("ssh-rsa"),
			number(key.N), number(big.NewInt(int64(key.E))), number(key.D), number(new(big.Int).ModInverse(q, p)), number(p), number(q))...)
	}
	private = append(private, sshwire.Strings([]byte("c1cred"))...) // the comment
	for padding := byte(1); len(private)%8 != 0; padding++ {
		private = append(private, padding)
	}
	none, oneKey := []byte("none"), []byte{0, 0, 0, 1}
	file := slices.Concat([]byte(openSSHMagic), sshwire.Strings(none, none, nil), oneKey, sshwire.Strings(public, private))
	return pem.EncodeToMemory(&pem.Block{Type: "OPENSSH PRIVATE KEY", Bytes: file}), nil
}
