package secret

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"

	jose "github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/profile/c1"
)

// members lists what is directly inside a JSON object or array, with strings unquoted.
func members(document string) (fields []field, ok bool) {
	if (!strings.HasPrefix(document, "{") && !strings.HasPrefix(document, "[")) || !json.Valid([]byte(document)) {
		return nil, false
	}
	decoder := json.NewDecoder(strings.NewReader(document))
	_, _ = decoder.Token() // neither this nor what follows can fail in valid JSON
	for decoder.More() {
		var f field
		if document[0] == '{' {
			name, _ := decoder.Token()
			f.name, _ = name.(string)
		}
		var value json.RawMessage
		_ = decoder.Decode(&value)
		f.value = string(value)
		f.quoted = value[0] == '"'
		if f.quoted {
			_ = json.Unmarshal(value, &f.value)
		}
		fields = append(fields, f)
	}
	return fields, true
}

// readJSON reports whether document is a JSON object or array, and searches it if so.
func (s *search) readJSON(document string, depth int) bool {
	fields, ok := members(document)
	if !ok {
		return false
	}
	var numbers []byte
	if document[0] == '[' && json.Unmarshal([]byte(document), &numbers) == nil {
		s.look(string(numbers), depth+1)
		return true
	}
	if !s.vendorOnly && s.readJWK(document, fields) {
		return true
	}
	if !s.vendorOnly && s.readJSONJWE(document, fields, depth) {
		return true
	}
	s.readFields(fields, depth)
	return true
}

// readJSONJWE reports whether a JSON object is an encrypted key, or the header of one that is no longer whole.
func (s *search) readJSONJWE(document string, fields []field, depth int) bool {
	if valueOf(fields, "ciphertext") != "" {
		header := headerOf(valueOf(fields, "protected"))
		for _, unprotected := range []string{"header", "unprotected"} {
			_ = json.Unmarshal([]byte(valueOf(fields, unprotected)), &header) // most have neither
		}
		return s.readJWE(document, header, depth)
	}
	var header jweHeader
	if json.Unmarshal([]byte(document), &header) == nil && header.holdsKey() {
		s.note(damagedKey, errDamaged())
	}
	return false
}

// readJWK reports whether a JSON object is a whole private key.
func (s *search) readJWK(document string, fields []field) bool {
	if valueOf(fields, "kty") != "" {
		jwk, t, problem := parseJWK([]byte(document))
		if problem == nil {
			s.certificates = append(s.certificates, jwk.Certificates...)
			s.take(keyOfJWK(jwk))
			return true
		}
		s.note(t, problem)
	}
	if isAlteredJWK(fields) {
		s.note(damagedKey, errDamaged())
	}
	return false
}

func keyOfJWK(jwk jose.JSONWebKey) key {
	k := newKey(jwk.Key)
	k.id = jwk.KeyID
	k.forEncryption = jwk.Use == "enc"
	if signsWith(k.signer.Public(), jwk.Algorithm) {
		k.algorithm = jwk.Algorithm
	}
	return k
}

func parseJWK(document []byte) (jwk jose.JSONWebKey, _ trace, _ error) {
	var fields struct{ Kty, Crv, X, N, D, P, Q string }
	switch {
	case json.Unmarshal(document, &fields) != nil || fields.Kty == "":
		return jwk, unusableKey, badSecret("is not a single JSON Web Key")
	case fields.Kty == "oct", max(len(fields.N), len(fields.P), len(fields.Q)) > base64.RawURLEncoding.EncodedLen(maxNumberSize):
		return jwk, unusableKey, errWeakKey()
	case fields.D == "" && fields.P == "":
		return jwk, publicKey, errPublic()
	case slices.Contains([]string{"secp256k1", "P-256K", "Ed448", "X25519", "X448", "BP-256", "BP-384", "BP-512"}, fields.Crv):
		return jwk, unusableKey, errKind(fields.Crv)
	case fields.Crv == "Ed25519":
		seed, _ := base64.RawURLEncoding.DecodeString(fields.D)
		public, _ := base64.RawURLEncoding.DecodeString(fields.X)
		if len(seed) != ed25519.SeedSize || !ed25519.PublicKey(public).Equal(ed25519.NewKeyFromSeed(seed).Public()) {
			return jwk, unusableKey, errHalves()
		}
	}
	if jwk.UnmarshalJSON(document) != nil || jwk.IsPublic() {
		return jwk, unusableKey, badSecret("is not a valid RSA, EC or Ed25519 JSON Web Key")
	}
	return jwk, noTrace, nil
}

// readVendorText takes a ConductorOne secret, which wraps a JSON Web Key.
func (s *search) readVendorText(content string) {
	if !c1.MentionsSecret(content) {
		return
	}
	clean, document, err := c1.ParseSecret(content)
	var jwk jose.JSONWebKey
	if err == nil {
		jwk, _, err = parseJWK(document)
	}
	if _, ok := jwk.Key.(ed25519.PrivateKey); err == nil && !ok {
		err = badSecret("does not hold an Ed25519 key")
	}
	if err != nil {
		s.note(unusableKey, err)
		return
	}
	k := keyOfJWK(jwk)
	k.vendorText = clean
	s.take(k)
}
