// Package secret reads a long-lived secret in the forms that people hold it, and
// tells a private key from a password. No error of this package repeats the secret.
//
// A password is sent to the server and a key never is, so the order matters. First
// the input is searched for a key, through all its encodings and wrappers. Only
// input without even a trace of one is taken for a password. Read [Read] first.
package secret

import (
	"cmp"
	"crypto"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// Secret is a long-lived credential.
type Secret struct {
	// Text is the secret as it is stored, and as it is sent if it is a password.
	Text string
	// Salt goes into the DPoP key, and stays with the secret.
	Salt []byte
	// Warning describes a guess that was made in reading the secret, or is "". It
	// is the hint when the server refuses.
	Warning string
	// Literal is the input as it was given, if it may be the password that Text was
	// unwrapped from. It is tried once when Text is refused.
	Literal string

	// Key is nil for a password.
	Key              crypto.Signer
	Algorithm, KeyID string
	// Outside signs in place of Key, with a key that c1cred never sees. Text is then empty.
	Outside jwt.Signer
	// Certificate is the key's, in DER, if one came with it.
	Certificate []byte
	// Account is the Google service account whose key this is.
	Account string
}

// Method is the chosen way to authenticate, or else the one that never sends a key.
func (s Secret) Method(chosen string) string {
	switch {
	case chosen != "":
		return chosen
	case s.Signs():
		return profile.AuthAssertion
	}
	return profile.AuthBasic
}

func badSecret(format string, args ...any) *fault.Error {
	return fault.New(fault.Invalid, "the secret "+format, args...)
}

// Read takes a secret as a person or a program gives it, and checks that it suits
// the profile. The result's Text is what to store. With a nil ask, a key that needs
// a password is refused.
func Read(raw []byte, p *profile.Profile, ask Password) (Secret, error) {
	if ask == nil {
		ask = func(what string) (string, error) { return "", noPassword(what) }
	}
	var s Secret
	var err error
	switch given := text.Trim(text.Decode(raw)); {
	case given == "":
		err = badSecret("is empty")
	case p.Tenant.Known():
		s, err = readVendorSecret(string(raw), p)
	default:
		s, err = readKeyOrPassword(string(raw), given, p, ask)
	}
	if err = cmp.Or(err, checkAgainstProfile(s, p)); err != nil {
		return Secret{}, err
	}
	return s, nil
}

func readVendorSecret(raw string, p *profile.Profile) (Secret, error) {
	found := (&search{vendorOnly: true}).run(raw)
	if len(found.keys) > 0 {
		return found.secret(p.KeyID)
	}
	if found.problem != nil {
		return Secret{}, found.problem
	}
	if _, _, notID := c1.ParseClientID(text.Decode([]byte(raw))); notID == nil {
		return Secret{}, badSecret("is a client ID").WithHint("are the ID and the secret swapped?")
	}
	return Secret{}, badSecret("does not begin with %q", c1.SecretPrefix).WithHint("copy all of the client secret that ConductorOne showed")
}

func readKeyOrPassword(raw, given string, p *profile.Profile, ask Password) (Secret, error) {
	password, notFound := passwordIn(given)
	// A file of settings may hold a client secret, and keys that are for something else.
	named := password.named && new(search).run(password.value).foundNothing()
	if named && p.Auth != "" && p.Auth != profile.AuthAssertion {
		return password.secret(p)
	}
	switch found := (&search{ask: ask}).run(raw); {
	case len(found.keys) > 0:
		s, err := found.secret(p.KeyID)
		if named {
			s.Warning = `the input has both a private key and a client secret, and the key was taken; ` +
				`for the client secret set auth = "basic" or "post"`
		}
		return s, err
	case found.trace == fatal:
		return Secret{}, found.problem
	case found.trace == publicKey && jwt.Algorithm(password.value) != "":
		// Some providers' client secrets are JWTs, which may name their signer's certificate.
	case found.trace != noTrace && !named:
		return Secret{}, found.problem
	}
	if notFound != nil {
		return Secret{}, notFound
	}
	return password.secret(p)
}

// Parse reads the Text of an earlier [Read], which a keychain kept. A password is
// never unwrapped again, and a key that the first release took for one is not sent.
func Parse(stored string, p *profile.Profile) (Secret, error) {
	if p.Tenant.Known() {
		return Read([]byte(stored), p, nil)
	}
	found := (&search{ask: func(what string) (string, error) {
		return "", badSecret("was stored as an encrypted %s", what).WithHint("give it again to: c1cred add %s --force", p.Name)
	}}).run(stored)
	var s Secret
	var err error
	if len(found.keys) > 0 {
		s, err = found.secret(p.KeyID)
	} else if found.trace > publicKey {
		err = found.problem
	}
	if !isVendors(s) {
		s.Text = stored // the DPoP key is derived from these very bytes
	}
	if err = cmp.Or(err, checkAgainstProfile(s, p)); err != nil {
		return Secret{}, err
	}
	return s, nil
}

// HoldsKey reports whether value is or wraps a private key, whole or damaged. So
// does a value that is beyond the limits of the search.
func HoldsKey(value string) bool {
	if isPlainJWT(value) {
		return false
	}
	found := new(search).run(value)
	return len(found.keys) > 0 || found.trace > publicKey
}

// Describe returns the client ID and the token URL that a downloaded credential names. Either may be "".
func Describe(raw []byte) (settings profile.Settings) {
	const googles = "https://oauth2.googleapis.com/token"
	for _, k := range new(search).run(string(raw)).keys {
		if k.account != "" {
			return profile.Settings{ClientID: k.account, TokenURL: cmp.Or(k.tokenURL, googles)}
		}
	}
	content := text.Trim(text.Decode(raw))
	fields := append(flatten(content, 0), assignments(content)...)
	settings.ClientID = soleValue(fields, "clientid")
	if settings.ClientID == "" {
		settings.ClientID = soleValue(fields, "appid") // the Azure CLI's name
	}
	if settings.ClientID == "" && valueOf(fields, "authserverurl") != "" {
		settings.ClientID = soleValue(fields, "resource") // Keycloak's
	}
	if settings.ClientID != "" {
		settings.TokenURL = soleValue(fields, "tokenuri", "tokenurl", "tokenendpoint")
	}
	return settings
}

// soleValue is the value of the fields whose plain names end so, or "" if they disagree.
func soleValue(fields []field, endings ...string) (value string) {
	for _, f := range fields {
		fits := slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(plainName(f.name), ending) })
		switch {
		case !fits || f.value == "": // another field
		case value != "" && value != f.value:
			return ""
		default:
			value = f.value
		}
	}
	return value
}

// checkAgainstProfile checks the secret against the profile's way to authenticate.
func checkAgainstProfile(s Secret, p *profile.Profile) error {
	switch method := s.Method(p.Auth); {
	case s.Key == nil && method == profile.AuthAssertion:
		return badSecret(`is not a private key, which auth = "assertion" needs`)
	case s.Key == nil:
	case method == profile.AuthPost && isVendors(s): // the vendor's own "basic access token"
	case method != profile.AuthAssertion:
		return badSecret("is a private key, which auth = %q would send to the server", method).WithHint(`use auth = "assertion"`)
	case p.AssertionAlg != "" && !signsWith(s.Key.Public(), p.AssertionAlg):
		return badSecret("is a key for %s, which cannot sign with assertion_alg = %q", s.Algorithm, p.AssertionAlg).
			WithHint("leave assertion_alg out, or use a key of that kind")
	}
	return nil
}

// IsPassword is false for a key, and for the zero Secret.
func (s Secret) IsPassword() bool { return s.Text != "" && s.Key == nil }

// Signs reports a private key, here or outside.
func (s Secret) Signs() bool { return s.Key != nil || s.Outside != nil }
