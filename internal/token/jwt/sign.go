package jwt

import (
	"cmp"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"encoding/asn1"
	"encoding/base64"
	"encoding/json"
	"errors"
	"math/big"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/fault"
)

// Signer signs with one private key, wherever that is kept.
type Signer interface {
	// Algorithm is the JWS algorithm, such as ES256.
	Algorithm() string
	Public() crypto.PublicKey
	// Sign returns the signature of message, in the form that JWS has for the algorithm.
	Sign(ctx context.Context, message []byte) ([]byte, error)
}

// KeySigner returns the [Signer] for a key in memory.
func KeySigner(key crypto.Signer, algorithm string) Signer { return keySigner{key, algorithm} }

type keySigner struct {
	key       crypto.Signer
	algorithm string
}

func (k keySigner) Algorithm() string        { return k.algorithm }
func (k keySigner) Public() crypto.PublicKey { return k.key.Public() }

func (k keySigner) Sign(_ context.Context, message []byte) ([]byte, error) {
	hash := hashOf(k.algorithm)
	message = toSign(k.algorithm, message)
	var options crypto.SignerOpts = hash
	if strings.HasPrefix(k.algorithm, "PS") {
		options = &rsa.PSSOptions{Hash: hash, SaltLength: rsa.PSSSaltLengthEqualsHash}
	}
	signature, err := k.key.Sign(rand.Reader, message, options)
	if public, ok := k.Public().(*ecdsa.PublicKey); ok && err == nil {
		signature, err = fromDER(signature, public)
	}
	if err != nil {
		return nil, fault.New(fault.Invalid, "the key cannot sign with %s: %w", k.algorithm, err)
	}
	return signature, nil
}

// hashOf is 0 for EdDSA, which signs the message itself.
func hashOf(algorithm string) crypto.Hash {
	return map[string]crypto.Hash{"256": crypto.SHA256, "384": crypto.SHA384, "512": crypto.SHA512}[strings.TrimLeft(algorithm, "EPRS")]
}

// Digest is the hash of message that the algorithm signs. For EdDSA, which has none of its own, it is SHA-512.
func Digest(algorithm string, message []byte) []byte {
	digest := cmp.Or(hashOf(algorithm), crypto.SHA512).New()
	digest.Write(message)
	return digest.Sum(nil)
}

func toSign(algorithm string, message []byte) []byte {
	if hashOf(algorithm) == 0 {
		return message
	}
	return Digest(algorithm, message)
}

// fromDER gives an ECDSA signature the form that JWS has: r and s, each as long as the key.
func fromDER(der []byte, key *ecdsa.PublicKey) ([]byte, error) {
	var pair struct{ R, S *big.Int }
	size := (key.Params().BitSize + 7) / 8
	if _, err := asn1.Unmarshal(der, &pair); err != nil || max(pair.R.BitLen(), pair.S.BitLen()) > 8*size {
		return nil, errors.New("the signature is not ECDSA's")
	}
	return append(pair.R.FillBytes(make([]byte, size)), pair.S.FillBytes(make([]byte, size))...), nil
}

// Header is a JWT's header. [Sign] fills in the algorithm.
type Header struct {
	Algorithm        string           `json:"alg"`
	Type             string           `json:"typ"`
	KeyID            string           `json:"kid,omitempty"`
	Key              *jose.JSONWebKey `json:"jwk,omitempty"`
	ThumbprintSHA1   string           `json:"x5t,omitempty"`
	ThumbprintSHA256 string           `json:"x5t#S256,omitempty"`
}

// Sign returns a JWT in compact form.
func Sign[Claims any](ctx context.Context, signer Signer, header Header, claims Claims) (string, error) {
	header.Algorithm = signer.Algorithm()
	headerJSON, headerErr := json.Marshal(header)
	claimsJSON, claimsErr := json.Marshal(claims)
	if err := errors.Join(headerErr, claimsErr); err != nil {
		return "", err
	}
	encode := base64.RawURLEncoding.EncodeToString
	message := encode(headerJSON) + "." + encode(claimsJSON)
	signature, err := signer.Sign(ctx, []byte(message))
	return message + "." + encode(signature), err
}
