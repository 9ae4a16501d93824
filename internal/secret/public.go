package secret

import (
	"cmp"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/sshwire"
	"github.com/c1cred/c1cred/internal/text"
)

// Public is a public key, with what its file says of it.
type Public struct {
	Key              crypto.PublicKey
	Algorithm, KeyID string
	// Certificate is the key's, in DER, or nil.
	Certificate []byte
}

func badPublic(format string, args ...any) *fault.Error {
	return fault.New(fault.Invalid, "public_key "+format, args...)
}

// ReadPublic takes a profile's public_key as PEM, DER, a certificate, a JWK, a set of them, or OpenSSH's line.
func ReadPublic(raw []byte, p *profile.Profile) (Public, error) {
	if HoldsKey(string(raw)) {
		return Public{}, badPublic("names a private key").WithHint("write its public half with: c1cred convert-key --to public")
	}
	document := text.Trim(text.Decode(raw))
	found := slices.Concat(publicInPEM(document), publicInJSON(document), publicInOpenSSH(document), publicInDER(raw))
	found = prefer(found, func(k Public) bool { return p.KeyID != "" && k.KeyID == p.KeyID })
	switch {
	case len(found) == 0 && strings.HasPrefix(document, "sk-"):
		return Public{}, badPublic("is a FIDO key, which signs only for SSH").WithHint("use the device's PIV key, or another kind")
	case len(found) == 0:
		return Public{}, badPublic("holds no public key").WithHint("give PEM, a certificate, a JWK, or one line of ssh-add -L")
	case len(found) > 1:
		return Public{}, badPublic("holds %d keys", len(found)).WithHint("leave only the one that signs, or name its kid in key_id")
	}
	k := found[0]
	usual := usualAlgorithm(found[0].Key)
	if !signsWith(k.Key, k.Algorithm) {
		k.Algorithm = usual
	}
	k.Algorithm = cmp.Or(p.AssertionAlg, k.Algorithm)
	switch {
	case usual == "":
		return k, badPublic("is neither Ed25519, nor ECDSA of 256 bits or more, nor RSA of 2048 or more")
	case !signsWith(k.Key, k.Algorithm):
		return k, badPublic("is a key for %s, which cannot sign with assertion_alg = %q", usual, k.Algorithm)
	}
	return k, nil
}

func publicInDER(der []byte) []Public {
	if key, err := x509.ParsePKIXPublicKey(der); err == nil {
		return []Public{{Key: key}}
	} else if key, err := x509.ParsePKCS1PublicKey(der); err == nil {
		return []Public{{Key: key}}
	} else if certificate, err := x509.ParseCertificate(der); err == nil {
		return []Public{{Key: certificate.PublicKey, Certificate: der}}
	}
	return nil
}

// publicInPEM takes the first certificate of a chain for the key's own.
func publicInPEM(document string) (found []Public) {
	for block, rest := pem.Decode([]byte(document)); block != nil; block, rest = pem.Decode(rest) {
		if len(found) == 0 || block.Type != "CERTIFICATE" {
			found = append(found, publicInDER(block.Bytes)...)
		}
	}
	return found
}

func publicInJSON(document string) (found []Public) {
	var set struct{ Keys []json.RawMessage }
	if json.Unmarshal([]byte(document), &set) != nil {
		return nil
	}
	for _, member := range append(set.Keys, json.RawMessage(document)) {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(member) != nil || !key.IsPublic() || key.Use == "enc" {
			continue
		}
		k := Public{Key: key.Key, Algorithm: key.Algorithm, KeyID: key.KeyID}
		if len(key.Certificates) > 0 {
			k.Certificate = key.Certificates[0].Raw
		}
		found = append(found, k)
	}
	return found
}

func publicInOpenSSH(document string) (found []Public) {
	for word := range strings.FieldsSeq(document) {
		blob, _ := base64.StdEncoding.DecodeString(word) // the other words are no key
		if key := sshwire.ParseBlob(blob); key != nil {
			found = append(found, Public{Key: key})
		}
	}
	return found
}
