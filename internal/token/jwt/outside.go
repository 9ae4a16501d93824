package jwt

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"encoding/base64"
	"encoding/hex"
	"math/big"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// Outside is the [Signer] for a key that another program holds. It trusts nothing of that
// program: a signature leaves only if it verifies against the public key.
type Outside struct {
	// Name is what messages call the program.
	Name string
	Key  crypto.PublicKey
	Alg  string
	// Ask returns the signature as bytes, base64, base64url or hex, with or without Vault's prefix.
	// One of ECDSA may be DER.
	Ask func(ctx context.Context, message []byte) ([]byte, error)
}

// Algorithm implements [Signer].
func (o Outside) Algorithm() string { return o.Alg }

// Public implements [Signer].
func (o Outside) Public() crypto.PublicKey { return o.Key }

// Sign implements [Signer]. Of all the ways to read the answer, it keeps the one that verifies.
func (o Outside) Sign(ctx context.Context, message []byte) ([]byte, error) {
	answer, err := o.Ask(ctx, message)
	if err != nil {
		return nil, err
	}
	for _, signature := range o.readings(answer) {
		if o.verifies(message, signature) {
			return signature, nil
		}
	}
	if other := o.otherAlgorithm(message, answer); other != "" {
		return nil, fault.New(fault.Invalid, "%s signs with %s, and not with %s, so nothing was sent", o.Name, other, o.Alg).
			WithHint("if the provider takes that, give the profile --assertion-alg %s", other)
	}
	return nil, fault.New(fault.Invalid, "the output of %s (%d bytes) is not a valid %s signature for public_key, so nothing was sent",
		o.Name, len(answer), o.Alg).
		WithHint("check that it uses that key and algorithm, and prints only the signature")
}

// otherAlgorithm is the one that an RSA signer has used in place of ours, or "".
func (o Outside) otherAlgorithm(message, answer []byte) string {
	if _, isRSA := o.Key.(*rsa.PublicKey); !isRSA {
		return ""
	}
	for _, algorithm := range []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512"} {
		other := o
		other.Alg = algorithm
		verifies := func(signature []byte) bool { return other.verifies(message, signature) }
		if slices.ContainsFunc(other.readings(answer), verifies) {
			return algorithm
		}
	}
	return ""
}

func (o Outside) readings(answer []byte) [][]byte {
	word := text.Unwrap(text.Decode(answer))
	word = strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(word[strings.LastIndexByte(word, ':')+1:])
	fromBase64, _ := base64.RawURLEncoding.DecodeString(word) // a wrong reading does not verify
	fromHex, _ := hex.DecodeString(word)
	readings := [][]byte{answer, fromBase64, fromHex}
	if key, ok := o.Key.(*ecdsa.PublicKey); ok {
		for _, der := range readings {
			if signature, err := fromDER(der, key); err == nil {
				readings = append(readings, signature)
			}
		}
	}
	return readings
}

func (o Outside) verifies(message, signature []byte) bool {
	signed := toSign(o.Alg, message)
	switch key := o.Key.(type) {
	case ed25519.PublicKey:
		return ed25519.Verify(key, signed, signature)
	case *ecdsa.PublicKey:
		size := (key.Params().BitSize + 7) / 8
		return len(signature) == 2*size && ecdsa.Verify(key, signed, new(big.Int).
			SetBytes(signature[:size]), new(big.Int).SetBytes(signature[size:]))
	case *rsa.PublicKey:
		if strings.HasPrefix(o.Alg, "PS") {
			return rsa.VerifyPSS(key, hashOf(o.Alg), signed, signature, &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthEqualsHash}) == nil
		}
		return rsa.VerifyPKCS1v15(key, hashOf(o.Alg), signed, signature) == nil
	}
	return false
}
