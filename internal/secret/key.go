package secret

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"slices"
	"strconv"
	"strings"

	"github.com/c1cred/c1cred/internal/profile/c1"
)

// key is a private key, with what its wrappers said of it.
type key struct {
	signer crypto.Signer
	// algorithm is "" for a key that cannot sign.
	algorithm, id string
	forEncryption bool
	// vendorText is the ConductorOne secret that held it.
	vendorText string
	// account and tokenURL are those of a Google service-account file.
	account, tokenURL string
}

func newKey(private crypto.PrivateKey) key {
	signer, ok := private.(crypto.Signer)
	if !ok {
		return key{}
	}
	return key{signer: signer, algorithm: usualAlgorithm(signer.Public())}
}

func usualAlgorithm(public crypto.PublicKey) string {
	switch public := public.(type) {
	case ed25519.PublicKey:
		return "EdDSA"
	case *rsa.PublicKey:
		if public.N.BitLen() >= 2048 {
			return "RS256"
		}
	case *ecdsa.PublicKey:
		if bits := public.Params().BitSize; bits >= 256 {
			return "ES" + strconv.Itoa(min(bits, 512))
		}
	}
	return ""
}

// signsWith reports whether an algorithm goes with a key. Only RSA has a choice.
func signsWith(public crypto.PublicKey, algorithm string) bool {
	usual := usualAlgorithm(public)
	if usual == "RS256" {
		return slices.Contains([]string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512"}, algorithm)
	}
	return usual != "" && algorithm == usual
}

func (k key) hasPublicHalf(public crypto.PublicKey) bool {
	own, ok := k.signer.Public().(interface{ Equal(crypto.PublicKey) bool })
	return ok && own.Equal(public)
}

// describe takes what the fields beside a key say of it, as in a [keyFile].
func (k *key) describe(fields []field) {
	k.id = cmp.Or(k.id, valueOf(fields, "privatekeyid"), valueOf(fields, "keyid"), valueOf(fields, "kid"))
	if algorithm := valueOf(fields, "alg"); signsWith(k.signer.Public(), algorithm) {
		k.algorithm = algorithm
	}
	if valueOf(fields, "type") == serviceAccount {
		k.account = valueOf(fields, "clientemail")
		k.tokenURL = valueOf(fields, "tokenuri")
	}
}

func isVendors(s Secret) bool { return s.Key != nil && strings.HasPrefix(s.Text, c1.SecretPrefix) }

// secret is the one key that was found, or the one with that ID.
func (s *search) secret(keyID string) (Secret, error) {
	keys := prefer(s.keys, func(k key) bool { return keyID != "" && k.id == keyID })
	keys = prefer(keys, func(k key) bool { return !k.forEncryption })
	k := keys[0]
	several := slices.ContainsFunc(keys, func(other key) bool { return !k.hasPublicHalf(other.signer.Public()) })
	switch {
	case several && k.id != "":
		return Secret{}, badSecret("holds more than one private key").WithHint("set key_id to the kid of the one to use")
	case several:
		return Secret{}, badSecret("holds more than one private key").WithHint("give only the one to use")
	}
	secret := Secret{
		Text: k.vendorText, Key: k.signer, Algorithm: k.algorithm, KeyID: k.id,
		Certificate: s.certificateOf(k), Account: k.account,
	}
	if secret.Text != "" {
		return secret, nil
	}
	var err error
	secret.Text, err = storedForm(k, secret.Certificate)
	return secret, err
}

// prefer narrows list to the elements that are wanted, unless none is.
func prefer[T any](list []T, wanted func(T) bool) []T {
	if !slices.ContainsFunc(list, wanted) {
		return list
	}
	return slices.DeleteFunc(slices.Clone(list), func(element T) bool { return !wanted(element) })
}

// certificateOf picks the key's own from a chain, which may be in any order.
func (s *search) certificateOf(k key) []byte {
	for _, certificate := range s.certificates {
		if k.hasPublicHalf(certificate.PublicKey) {
			return certificate.Raw
		}
		// Go does not parse an RSA-PSS public key.
		if private, ok := k.signer.(*rsa.PrivateKey); ok && bytes.Contains(certificate.RawSubjectPublicKeyInfo, private.N.Bytes()) {
			return certificate.Raw
		}
	}
	return nil
}

const serviceAccount = "service_account"

// keyFile is a key with all that goes with it. It has the names of Google's
// service-account file, and is a released format of the keychain too.
type keyFile struct {
	Type        string `json:"type,omitempty"`
	Account     string `json:"client_email,omitempty"`
	TokenURL    string `json:"token_uri,omitempty"`
	KeyID       string `json:"private_key_id,omitempty"`
	Algorithm   string `json:"alg,omitempty"`
	Key         string `json:"private_key,omitempty"`
	Certificate string `json:"certificate,omitempty"`
}

// storedForm is PEM, inside a [keyFile] if there is more to keep than the key. The
// first release finds the key in both, so going back to it sends none as a password.
func storedForm(k key, certificate []byte) (string, error) {
	der, err := x509.MarshalPKCS8PrivateKey(k.signer)
	if err != nil {
		return "", errDamaged()
	}
	file := keyFile{Account: k.account, KeyID: k.id, Key: string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}))}
	if k.account != "" {
		file.Type = serviceAccount
	}
	if k.algorithm != usualAlgorithm(k.signer.Public()) {
		file.Algorithm = k.algorithm
	}
	if certificate != nil {
		file.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	}
	if file == (keyFile{Key: file.Key}) {
		return file.Key, nil
	}
	data, err := json.Marshal(file)
	return string(data), err
}
