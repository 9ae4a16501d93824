// Package profile reads and changes profile files, and decides which URLs a
// profile's token may go to. A profile is plain, checked data: package source
// turns one into tokens.
//
// Read keys.go first: it declares every key of a profile. [Choose] finds the
// profile for a request, and [Apply] is the only way to change one.
package profile

import (
	"cmp"
	"path/filepath"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Values of the auth key: the ways in which a client proves who it is.
const (
	AuthAssertion = "assertion"
	AuthPost      = "post"
	AuthBasic     = "basic"
	// AuthBasicRaw is for servers that do not undo the form encoding that RFC 6749 asks for.
	AuthBasicRaw = "basic-raw"
)

// Values of the cache key.
const (
	CacheFile     = "file"
	CacheKeychain = "keychain"
	CacheNone     = "none"
)

// Values of the use key.
const (
	UseAccessToken = "access_token"
	UseIDToken     = "id_token"
)

// Values of the sign_in key, which marks the profile of a person.
const (
	SignInBrowser = "browser"
	SignInDevice  = "device"
)

// GrantJWTBearer is the one value of the grant key (RFC 7523, section 2.1).
const GrantJWTBearer = "jwt-bearer"

// PersonsName is the aws_session_name that stands for whoever has signed in.
const PersonsName = "{person}"

// Values of the subject_as key.
const (
	SubjectAsSubject   = "subject"
	SubjectAsAssertion = "assertion"
)

// Values of the subject_run key. A profile without it runs the command only for a mint.
const (
	RunAlways  = "always"
	RunForMint = "mint"
)

// DefaultTimeout is the overall deadline of a profile that sets none.
const DefaultTimeout = 30 * time.Second

// Profile is a named set of settings and what follows from them.
type Profile struct {
	Settings
	Name string

	// Path is the profile's file and Text its content. Both are empty for the
	// credential in the environment.
	Path, Text string

	// Tenant is the ConductorOne tenant. It is zero for other providers.
	Tenant c1.Tenant

	// Shared says that the file names no source of its secret. Keychain and KeychainItem then
	// come from this machine's own record, and so does ClientID if OwnClientID.
	Shared, OwnClientID bool
	// Outdated is the record of a secret for the provider or client that the file had before, or nil.
	Outdated *Record
	// ReadyToken is CONDUCTORONE_ACCESS_TOKEN, which needs no minting.
	ReadyToken string
	// ChosenBy is set by [Choose]. So is ForEmptyName, if the profile stands in for a name that was given and empty.
	ChosenBy     Reason
	ForEmptyName bool

	// absent marks the result of [Folder.Blank].
	absent bool
	// needsStore says that a new secret is coming, and that its keychain is not chosen yet.
	needsStore bool
}

// Label names the profile in a message.
func (p *Profile) Label() string {
	if p.Name == EnvironmentName {
		return "the CONDUCTORONE_* variables"
	}
	return `profile "` + p.Name + `"`
}

// Provider is the address that says where the tokens come from: the token
// endpoint, or the issuer that names it.
func (p *Profile) Provider() string { return cmp.Or(p.Tenant.TokenURL(), p.TokenURL, p.Issuer) }

// ProviderHost is the host of the tenant, or of any other provider.
func (p *Profile) ProviderHost() string {
	provider, err := weburl.ParseOrigin(p.Provider())
	if err != nil {
		return ""
	}
	return provider.Authority()
}

// Resolve makes a path from the profile absolute. A relative one is taken from
// the profile's folder, never from wherever the caller happens to run.
func (p *Profile) Resolve(path, home string) string {
	if rest, ok := strings.CutPrefix(filepath.ToSlash(path), "~/"); ok && home != "" {
		return filepath.Join(home, rest)
	}
	if path == "" || p.Path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(p.Path), path)
}

// RequestTimeout is the time allowed for one request, retries included.
func (s *Settings) RequestTimeout() time.Duration { return cmp.Or(s.Timeout, DefaultTimeout) }

// User is the name that goes beside the token in HTTP Basic.
func (s *Settings) User() string { return cmp.Or(s.Username, "oauth2") }

// CheckName refuses any name that could be taken for a path, an option or,
// on Windows, a device.
func CheckName(name string) error {
	const maxLength = 64
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	device := stem == "con" || stem == "prn" || stem == "aux" || stem == "nul" ||
		(len(stem) == 4 && (stem[:3] == "com" || stem[:3] == "lpt") && '0' <= stem[3] && stem[3] <= '9')
	if device {
		return fault.New(fault.Invalid, "%q cannot be a profile name, because Windows reserves it", name)
	}
	if name == "" || len(name) > maxLength || !text.IsAlnumOr(name, "._-") || !text.IsAlnumOr(name[:1], "") {
		shown := `"` + name + `"`
		if len(name) > maxLength {
			shown = "that" // it may be a secret in the wrong place
		}
		return fault.New(fault.Invalid, "%s is not a profile name", shown).
			WithHint("use up to %d letters, digits, '.', '_' and '-', starting with a letter or digit", maxLength)
	}
	return nil
}
