package mint

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"strconv"
	"strings"

	jose "github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
)

const vendorPrefix = "secret-token:"

// Secret is a long-lived credential. No error of this package repeats it.
type Secret struct {
	// Text is the secret, cleaned of what a clipboard or an email added.
	Text string
	// Salt goes into the DPoP key, and stays with the secret.
	Salt []byte

	key       crypto.Signer // nil for a shared password
	algorithm jose.SignatureAlgorithm
	keyID     string
}

func badSecret(format string, args ...any) *fault.Error {
	return fault.New(fault.Invalid, "the secret "+format, args...)
}

// ParseSecret reads a ConductorOne secret, a private key in PEM or JWK, or a
// shared password, and checks that it suits the profile.
func ParseSecret(raw string, p *profile.Profile) (Secret, error) {
	raw = text.Trim(text.Decode([]byte(raw)))
	unwrapped := text.Unwrap(raw)
	var s Secret
	var err error
	switch {
	case raw == "":
		err = badSecret("is empty")
	case strings.Contains(strings.ToLower(unwrapped), vendorPrefix):
		s, err = parseVendorSecret(raw)
	case p.IsTenant():
		if _, _, notID := profile.ParseClientID(raw); notID == nil {
			return s, badSecret("is a client ID").WithHint("are the ID and the secret swapped?")
		}
		err = badSecret("does not begin with %q", vendorPrefix).WithHint("copy all of the client secret that ConductorOne showed")
	case strings.Contains(raw, "-----BEGIN "):
		s, err = parsePEM(raw)
	case strings.Contains(raw, `"kty"`):
		s, err = parseJWK([]byte(raw))
		s.Text = raw
	case raw == p.ClientID:
		err = badSecret("is the same as the client ID")
	case strings.ContainsAny(raw, "\r\n"):
		err = badSecret("has more than one line")
	case text.Hazard(raw) != "":
		err = badSecret("has %s in it", text.Hazard(raw))
	default:
		s.Text = raw
	}
	switch method := s.method(p); {
	case err != nil:
		return Secret{}, err
	case method == profile.AuthAssertion && s.key == nil:
		return Secret{}, badSecret(`is not a private key in PEM or JWK form, which auth = "assertion" needs`)
	case method != profile.AuthAssertion && s.key != nil && !strings.HasPrefix(s.Text, vendorPrefix):
		return Secret{}, badSecret("is a private key, which auth = %q would send to the server", method).WithHint(`use auth = "assertion"`)
	}
	return s, nil
}

// method never picks by default one that would send a key.
func (s Secret) method(p *profile.Profile) string {
	switch {
	case p.Auth != "":
		return p.Auth
	case s.key != nil:
		return profile.AuthAssertion
	}
	return profile.AuthBasic
}

// parseVendorSecret accepts secret-token:DOMAIN:[v1:]KEY, after any label such
// as "Client secret:" or "export NAME=".
func parseVendorSecret(raw string) (Secret, error) {
	unwrapped := text.Unwrap(raw)
	start := max(strings.Index(unwrapped, vendorPrefix[1:]), 0) // a mail program may capitalise the first letter
	parts := strings.Split(unwrapped[start:], ":")
	if strings.Count(unwrapped, vendorPrefix[1:]) > 1 {
		return Secret{}, badSecret("was pasted more than once")
	}
	if len(parts) < 3 || len(parts) > 4 || parts[0] != vendorPrefix[1:len(vendorPrefix)-1] || !text.Made(parts[1], "._-") {
		return Secret{}, badSecret("is not of the form secret-token:conductorone.com:v1:KEY").WithHint("copy it again, with nothing after it")
	}
	if len(parts) == 4 && parts[2] != "v1" {
		return Secret{}, badSecret("is of a version other than v1").WithHint("upgrade c1cred")
	}
	encoded := strings.TrimRight(parts[len(parts)-1], ".")
	decoded, err := base64.RawURLEncoding.DecodeString(strings.NewReplacer("+", "-", "/", "_").Replace(strings.TrimRight(encoded, "=")))
	if err != nil || !json.Valid(decoded) {
		return Secret{}, badSecret("is cut short or altered, or has other text after it").WithHint("copy it again, to its last character")
	}
	s, err := parseJWK(decoded)
	if _, ok := s.key.(ed25519.PrivateKey); err == nil && !ok {
		err = badSecret("does not hold an Ed25519 key")
	}
	s.Text = vendorPrefix + strings.Join(parts[1:len(parts)-1], ":") + ":" + encoded
	return s, err
}

func parseJWK(data []byte) (Secret, error) {
	var fields struct{ Kty, Crv, X, D string }
	if json.Unmarshal(data, &fields) != nil || fields.Kty == "" {
		return Secret{}, badSecret("is not a single JSON Web Key")
	}
	if fields.D == "" {
		return Secret{}, badSecret("is a public key; the private one is needed")
	}
	if fields.Crv == "Ed25519" {
		seed, _ := base64.RawURLEncoding.DecodeString(fields.D)
		public, _ := base64.RawURLEncoding.DecodeString(fields.X)
		if len(seed) != ed25519.SeedSize || !ed25519.PublicKey(public).Equal(ed25519.NewKeyFromSeed(seed).Public()) {
			return Secret{}, badSecret("holds a key whose public and private halves disagree").WithHint("a character was changed; copy it again")
		}
	}
	var jwk jose.JSONWebKey
	if jwk.UnmarshalJSON(data) != nil {
		return Secret{}, badSecret("is not a valid RSA, EC or Ed25519 JSON Web Key")
	}
	s, err := fromKey(jwk.Key)
	if _, isRSA := s.key.(*rsa.PrivateKey); isRSA && jwk.Algorithm != "" {
		s.algorithm = jose.SignatureAlgorithm(jwk.Algorithm)
	}
	s.keyID = jwk.KeyID
	return s, err
}

// parsePEM finds the key by its markers alone, because a CI variable or a JSON
// string often turns the line breaks into spaces or into `\n`.
func parsePEM(raw string) (Secret, error) {
	pieces := strings.Split(strings.NewReplacer(`\n`, "\n", `\r`, "").Replace(raw), "-----")
	for i, piece := range pieces[:len(pieces)-1] {
		label, begins := strings.CutPrefix(piece, "BEGIN ")
		if !begins || !strings.HasSuffix(label, "PRIVATE KEY") {
			continue
		}
		if strings.Contains(label+pieces[i+1], "ENCRYPTED") || strings.HasPrefix(label, "OPENSSH") {
			return Secret{}, badSecret("is an encrypted or OpenSSH key").WithHint("give it as plain PKCS #8, for example through: openssl pkey -in FILE")
		}
		der, _ := base64.StdEncoding.DecodeString(text.Unwrap(pieces[i+1]))
		key, err := x509.ParsePKCS8PrivateKey(der)
		if err != nil {
			key, err = x509.ParsePKCS1PrivateKey(der)
		}
		if err != nil {
			key, err = x509.ParseECPrivateKey(der)
		}
		if err != nil {
			return Secret{}, badSecret("is a PEM key that is cut short or altered")
		}
		s, err := fromKey(key)
		s.Text = string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
		return s, err
	}
	return Secret{}, badSecret("holds a certificate or public key; the private key is needed")
}

func fromKey(key crypto.PrivateKey) (Secret, error) {
	switch key := key.(type) {
	case ed25519.PrivateKey:
		return Secret{key: key, algorithm: jose.EdDSA}, nil
	case *rsa.PrivateKey:
		if key.N.BitLen() >= 2048 {
			return Secret{key: key, algorithm: jose.RS256}, nil
		}
	case *ecdsa.PrivateKey:
		if bits := key.Params().BitSize; bits >= 256 {
			return Secret{key: key, algorithm: jose.SignatureAlgorithm("ES" + strconv.Itoa(min(bits, 512)))}, nil
		}
	}
	return Secret{}, badSecret("is not an Ed25519 key, an EC key of 256 bits or more, or an RSA key of 2048 bits or more")
}
