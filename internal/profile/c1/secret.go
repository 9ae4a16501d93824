package c1

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// SecretPrefix begins every client secret.
const SecretPrefix = "secret-token:"

// MentionsSecret reports whether s is meant as a client secret, however damaged.
func MentionsSecret(s string) bool {
	return strings.Contains(strings.ToLower(text.Unwrap(s)), SecretPrefix)
}

// HoldsSecret reports whether there is a client secret, with its key, somewhere in s.
func HoldsSecret(s string) bool {
	return strings.Contains(s, SecretPrefix) && strings.Contains(s, ":eyJ")
}

// ParseSecret accepts secret-token:DOMAIN:[v1:]KEY, with any text before and after
// it. It returns the secret as the tenant knows it, and the JSON Web Key inside.
func ParseSecret(raw string) (secret string, jwk []byte, err error) {
	bad := func(problem, hint string) (string, []byte, error) {
		return "", nil, fault.New(fault.Invalid, "the secret %s", problem).WithHint("%s", hint)
	}
	marker := SecretPrefix[1:] // a mail program may capitalise the first letter
	_, rest, found := strings.Cut(text.Unwrap(raw), marker)
	domain, encoded, _ := strings.Cut(rest, ":")
	prefix := SecretPrefix + domain + ":"
	version, after, versioned := strings.Cut(encoded, ":")
	versioned = versioned && len(version) <= len("v100")
	if versioned {
		prefix += version + ":"
		encoded = after
	}
	switch {
	case strings.Contains(rest, marker):
		return bad("was pasted more than once", "")
	case !found || encoded == "" || !text.IsAlnumOr(domain, "._-"):
		return bad("is not of the form secret-token:conductorone.com:v1:KEY", "copy all of it again")
	case versioned && version != "v1":
		return bad("is of a version other than v1", "upgrade c1cred")
	}
	encoded, jwk = cutKey(encoded)
	if jwk == nil {
		return bad("is incomplete or damaged", "copy it again, to its last character")
	}
	return prefix + encoded, jwk, nil
}

// cutKey returns the base64 that s begins with, and the JSON in it, or nil. A wrapped
// secret cannot be told from the line after it, so the key ends where its JSON does.
func cutKey(s string) (encoded string, jwk []byte) {
	length := strings.IndexFunc(s+" ", func(r rune) bool { return !text.IsAlnumOr(string(r), "+/-_") })
	data, err := base64.RawURLEncoding.DecodeString(strings.NewReplacer("+", "-", "/", "_").Replace(s[:length]))
	if err != nil || !json.Valid(data) {
		decoder := json.NewDecoder(bytes.NewReader(data))
		if decoder.Decode(new(json.RawMessage)) != nil {
			return "", nil
		}
		data = data[:decoder.InputOffset()]
		length = base64.RawURLEncoding.EncodedLen(len(data))
	}
	if padded := base64.URLEncoding.EncodedLen(len(data)); padded <= len(s) && strings.Trim(s[length:padded], "=") == "" {
		length = padded
	}
	return s[:length], data
}
