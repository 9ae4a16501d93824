package profile

import "github.com/c1cred/c1cred/internal/sys/host"

// requirement is what a profile must have for a key to have an effect.
type requirement struct {
	// what completes "KEY has no effect without".
	what string
	met  func(p *Profile) bool
}

var (
	needsPrivateKey = requirement{"a private key that signs an assertion", (*Profile).signsAssertion}
	needsIDToken    = requirement{"a person's sign-in, or a service account with audience", (*Profile).offersIDToken}

	needsSigner         = requirement{"sign_command or ssh_agent", func(p *Profile) bool { return p.SecretSource().IsSigner() }}
	needsAgent          = requirement{"ssh_agent", func(p *Profile) bool { return p.SecretSource() == SecretInAgent }}
	needsKeychain       = requirement{"keychain", func(p *Profile) bool { return p.SecretSource() == SecretInKeychain }}
	needsBrowser        = requirement{"a person's sign-in in the browser", func(p *Profile) bool { return p.SignIn == SignInBrowser }}
	needsSubject        = requirement{"a subject token", func(p *Profile) bool { return p.hasSubject() }}
	needsExchange       = requirement{"a token exchange", func(p *Profile) bool { return p.Kind() == KindExchange }}
	needsGitHub         = requirement{"subject_github", func(p *Profile) bool { return p.SubjectSource() == SubjectFromGitHub }}
	needsSubjectCommand = requirement{"subject_command", func(p *Profile) bool { return p.SubjectSource() == SubjectFromCommand }}
	needsCache          = requirement{"a cache", func(p *Profile) bool { return p.Cache != CacheNone }}
	needsRole           = requirement{"aws_role_arn", func(p *Profile) bool { return p.AWSRoleARN != "" }}
)

// signsAssertion assumes that the secret is a key, unless auth says otherwise.
func (p *Profile) signsAssertion() bool {
	byDefault := p.Auth == "" && p.Kind() != KindPerson
	return p.hasSecret() && (p.Auth == AuthAssertion || byDefault)
}

func (p *Profile) offersIDToken() bool {
	isServiceAccount := !p.hasSubject() && p.Audience != ""
	return p.Kind() == KindPerson || isServiceAccount
}

// UnusedKey is a key that is set, and has no effect on its kind of profile.
type UnusedKey struct{ *Key }

func (k UnusedKey) String() string { return k.Name + " has no effect without " + k.needs.what }

// Unused lists the keys that do nothing in this profile. isPassword says that its secret is known not to be a key.
func (p *Profile) Unused(isPassword bool) []UnusedKey {
	var unused []UnusedKey
	for _, key := range keys {
		if key.needs == nil || !key.IsSet(&p.Settings) {
			continue
		}
		if key.harmless != "" && key.text(&p.Settings) == key.harmless {
			continue
		}
		cannotSign := isPassword && key.needs == &needsPrivateKey
		if cannotSign || !key.needs.met(p) {
			unused = append(unused, UnusedKey{key})
		}
	}
	return unused
}

// ReviewKeys reports each of [Profile.Unused], before the profile is saved.
func (p *Profile) ReviewKeys(h *host.Host, isPassword bool) error {
	for _, key := range p.Unused(isPassword) {
		if err := h.Tolerate("%s", key); err != nil {
			return err
		}
	}
	return nil
}
