package profile

import (
	"slices"
	"strings"
)

// IdleKey is a key that is set, and has no effect on its kind of profile.
type IdleKey struct {
	Key string
	// Without is what the key needs.
	Without string
}

func (k IdleKey) String() string { return k.Key + " has no effect without " + k.Without }

// Idle lists the keys that do nothing in this profile. isPassword says that its secret is known not to be a key.
func (p *Profile) Idle(isPassword bool) (idle []IdleKey) {
	signs := p.HasSecret() && !isPassword && (p.Auth == AuthAssertion || p.Auth == "" && p.SignIn == "")
	exchanges := p.Exchanges() && p.SubjectAs != SubjectAsAssertion && p.Grant == ""
	entries := p.Entries()
	for _, rule := range []struct {
		keys, needs string
		met         bool
	}{
		{"assertion_audience assertion_alg key_id", "a private key that signs an assertion", signs},
		{"public_key", "sign_command or ssh_agent", p.SignsOutside()},
		{"ssh_agent_socket", "ssh_agent", p.SSHAgent},
		{"keychain_item", "keychain", p.Keychain != ""},
		{"redirect_url", "a person's sign-in in the browser", p.SignIn == SignInBrowser},
		{"use use_for", "a person's sign-in, or a service account with audience", p.SignIn != "" || !p.Exchanges() && p.Audience != ""},
		{"subject_as", "a subject token", p.Exchanges()},
		{"subject_token_type", "a token exchange", exchanges},
		{"subject_audience", "subject_github", p.SubjectGitHub},
		{"subject_run", "subject_command", p.SubjectCommand != ""},
		{"min_ttl", "a cache", p.Cache != CacheNone},
		{"aws_region aws_duration aws_session_name", "aws_role_arn", p.AWSRoleARN != ""},
	} {
		for _, entry := range entries {
			isDefault := entry.Value == quote(PersonsName) || entry.Value == quote(UseAccessToken)
			if !rule.met && !isDefault && slices.Contains(strings.Fields(rule.keys), entry.Key) {
				idle = append(idle, IdleKey{entry.Key, rule.needs})
			}
		}
	}
	return idle
}
