package profile

import (
	"cmp"
	"strings"

	"github.com/c1cred/c1cred/internal/profile/c1"
)

// Kind is the way in which a profile gets its tokens.
type Kind int

// The kinds.
const (
	// KindClient proves its own secret (client credentials, RFC 6749).
	KindClient Kind = iota + 1
	// KindPerson keeps a person's sign-in alive with a refresh token.
	KindPerson
	// KindJWTBearer sends an assertion or a subject token as the grant itself (RFC 7523).
	KindJWTBearer
	// KindWorkload sends a subject token as the client's assertion.
	KindWorkload
	// KindExchange trades a subject token for its own (RFC 8693).
	KindExchange
	// KindReady has its token already, in CONDUCTORONE_ACCESS_TOKEN.
	KindReady
)

// Kind returns the profile's kind.
func (p *Profile) Kind() Kind {
	if p.ReadyToken != "" {
		return KindReady
	}
	return p.Settings.Kind()
}

// Kind returns the kind of a profile with these settings.
func (s *Settings) Kind() Kind {
	switch {
	case s.SignIn != "":
		return KindPerson
	case s.Grant == GrantJWTBearer:
		return KindJWTBearer
	case s.SubjectAs == SubjectAsAssertion:
		return KindWorkload
	case s.hasSubject():
		return KindExchange
	}
	return KindClient
}

// SecretSource is the place of a profile's long-lived secret, or of a person's session.
type SecretSource int

// The places of a secret.
const (
	NoSecret SecretSource = iota
	SecretInKeychain
	SecretInVariable
	SecretInFile
	SecretFromCommand
	SecretInSignCommand
	SecretInAgent
)

// SecretSource returns where the secret is.
func (s *Settings) SecretSource() SecretSource {
	switch {
	case s.Keychain != "":
		return SecretInKeychain
	case s.SSHAgent:
		return SecretInAgent
	case s.SignCommand != "":
		return SecretInSignCommand
	case s.SecretCommand != "":
		return SecretFromCommand
	case s.SecretEnv != "":
		return SecretInVariable
	case s.SecretFile != "":
		return SecretInFile
	}
	return NoSecret
}

// IsSigner reports that another program holds the key and signs with it, so that c1cred cannot read it.
func (s SecretSource) IsSigner() bool { return s == SecretInSignCommand || s == SecretInAgent }

// SubjectSource is the place of the token that a profile exchanges.
type SubjectSource int

// The places of a subject token.
const (
	NoSubject SubjectSource = iota
	SubjectInVariable
	SubjectInFile
	SubjectFromCommand
	SubjectFromGitHub
	SubjectFromProfile
)

// SubjectSource returns where the token to exchange is.
func (s *Settings) SubjectSource() SubjectSource {
	switch {
	case s.SubjectProfile != "":
		return SubjectFromProfile
	case s.SubjectGitHub:
		return SubjectFromGitHub
	case s.SubjectEnv != "":
		return SubjectInVariable
	case s.SubjectFile != "":
		return SubjectInFile
	case s.SubjectCommand != "":
		return SubjectFromCommand
	}
	return NoSubject
}

func (s *Settings) hasSecret() bool  { return s.SecretSource() != NoSecret }
func (s *Settings) hasSubject() bool { return s.SubjectSource() != NoSubject }

// Source says in a few words what the profile's tokens are made from. It shows no
// command line, in case that has a password in it.
func (p *Profile) Source() string {
	var parts []string
	if p.Kind() == KindReady {
		parts = append(parts, "variable: "+c1.EnvAccessToken)
	}
	if p.Kind() == KindPerson {
		parts = append(parts, "sign-in")
	}
	if p.hasSecret() {
		parts = append(parts, p.describeSecret())
	}
	if p.hasSubject() {
		parts = append(parts, "exchanges "+p.describeSubject())
	}
	return strings.Join(parts, ", ")
}

func (p *Profile) describeSecret() string {
	switch p.SecretSource() {
	case SecretInVariable:
		return "variable: " + p.SecretEnv
	case SecretInFile:
		return "file: " + p.SecretFile
	case SecretFromCommand:
		return "command"
	case SecretInSignCommand:
		return "a command signs"
	case SecretInAgent:
		return "the ssh-agent signs"
	default:
		if p.Unstored() {
			return "keychain: none recorded"
		}
		return "keychain: " + p.Keychain
	}
}

func (p *Profile) describeSubject() string {
	switch p.SubjectSource() {
	case SubjectInVariable:
		return "variable " + p.SubjectEnv
	case SubjectInFile:
		return "file " + p.SubjectFile
	case SubjectFromCommand:
		return "a command's token"
	case SubjectFromGitHub:
		return "the GitHub job's token"
	default:
		return "profile " + p.SubjectProfile
	}
}

// WantedSubjectAudience is the audience that the provider expects of a subject token, or "".
func (p *Profile) WantedSubjectAudience() string { return cmp.Or(p.SubjectAudience, p.Tenant.Host) }
