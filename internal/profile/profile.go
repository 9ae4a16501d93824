// Package profile reads and edits profile files, and decides which URLs a
// profile's token may go to. A profile is plain, checked data: package issuer
// turns one into tokens.
package profile

import (
	"cmp"
	"path/filepath"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/c1"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/weburl"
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

// Settings are the keys of a profile file. The tags make each a flag of add.
type Settings struct {
	ClientID string `toml:"client_id" help:"Client ID, such as name@acme.conductor.one/pcc." placeholder:"ID"`
	// TenantHost stands in a shared file for the client ID, which is each person's own.
	TenantHost string `toml:"tenant" kong:"-"`
	Auth       string `toml:"auth" help:"How to authenticate: assertion, post, basic or basic-raw." placeholder:"METHOD"`
	DPoP       bool   `toml:"dpop" name:"dpop" help:"Bind tokens to a key (RFC 9449)."`

	Keychain      string `toml:"keychain" group:"Where the secret is" help:"Store the secret in: security or keychain (macOS), wincred, secret-service, kwallet, pass or file." placeholder:"STORE"`
	KeychainItem  string `toml:"keychain_item" kong:"-"`
	SecretEnv     string `toml:"secret_env" group:"Where the secret is" help:"Read the secret from this variable." placeholder:"NAME"`
	SecretFile    string `toml:"secret_file" group:"Where the secret is" help:"Read the secret from this file." placeholder:"FILE"`
	SecretCommand string `toml:"secret_command" group:"Where the secret is" help:"Read the secret from this shell command." placeholder:"COMMAND"`

	PublicKey      string `toml:"public_key" group:"A key that c1cred never holds" help:"The file with its public half." placeholder:"FILE"`
	SignCommand    string `toml:"sign_command" group:"A key that c1cred never holds" help:"Have this shell command sign its stdin." placeholder:"COMMAND"`
	SSHAgent       bool   `toml:"ssh_agent" group:"A key that c1cred never holds" name:"ssh-agent" help:"Have the ssh-agent sign."`
	SSHAgentSocket string `toml:"ssh_agent_socket" group:"A key that c1cred never holds" name:"ssh-agent-socket" help:"That agent's socket or pipe, in place of SSH_AUTH_SOCK." placeholder:"PATH"`

	TokenURL          string   `toml:"token_url" group:"Other OAuth 2 providers" name:"token-url" help:"Token endpoint." placeholder:"URL"`
	Issuer            string   `toml:"issuer" group:"Other OAuth 2 providers" help:"The issuer of a provider other than ConductorOne." placeholder:"URL"`
	Scopes            []string `toml:"scopes" group:"Other OAuth 2 providers" name:"scope" sep:"none" help:"Scope to ask for. Repeatable." placeholder:"SCOPE"`
	Audience          string   `toml:"audience" group:"Other OAuth 2 providers" help:"Audience to ask for." placeholder:"AUDIENCE"`
	Params            []string `toml:"params" group:"Other OAuth 2 providers" name:"param" sep:"none" help:"Extra request parameter. Repeatable." placeholder:"NAME=VALUE"`
	AssertionAudience string   `toml:"assertion_audience" group:"Other OAuth 2 providers" help:"The assertion's aud claim." placeholder:"AUDIENCE"`
	KeyID             string   `toml:"key_id" group:"Other OAuth 2 providers" help:"The assertion's kid header." placeholder:"KID"`
	AssertionAlg      string   `toml:"assertion_alg" group:"Other OAuth 2 providers" help:"The assertion's algorithm, such as PS256. Default: the key's own." placeholder:"ALG"`
	Grant             string   `toml:"grant" group:"Other OAuth 2 providers" help:"jwt-bearer sends a signed assertion, or the subject token, as the grant itself." placeholder:"GRANT"`
	SignIn            string   `toml:"sign_in" kong:"-"`
	RedirectURL       string   `toml:"redirect_url" kong:"-"`
	AuthorizeURL      string   `toml:"authorize_url" kong:"-"`
	DeviceURL         string   `toml:"device_url" kong:"-"`
	ExactScopes       bool     `toml:"exact_scopes" kong:"-"`
	Use               string   `toml:"use" group:"Other OAuth 2 providers" help:"Which token programs get: access_token or id_token." placeholder:"TOKEN"`
	UseFor            []string `toml:"use_for" kong:"-"`

	SubjectEnv       string `toml:"subject_env" group:"Token exchange" help:"Exchange the token in this variable." placeholder:"NAME"`
	SubjectFile      string `toml:"subject_file" group:"Token exchange" help:"Exchange the token in this file." placeholder:"FILE"`
	SubjectCommand   string `toml:"subject_command" group:"Token exchange" help:"Exchange the token that this shell command prints." placeholder:"COMMAND"`
	SubjectGitHub    bool   `toml:"subject_github" group:"Token exchange" name:"subject-github" help:"Exchange the GitHub Actions job's token."`
	SubjectProfile   string `toml:"subject_profile" group:"Token exchange" help:"Exchange another profile's token." placeholder:"PROFILE"`
	SubjectAudience  string `toml:"subject_audience" group:"Token exchange" help:"Audience to ask GitHub Actions for." placeholder:"AUDIENCE"`
	SubjectTokenType string `toml:"subject_token_type" group:"Token exchange" help:"Type of the token to exchange: jwt, access_token, id_token or a URN." placeholder:"TYPE"`
	SubjectAs        string `toml:"subject_as" group:"Token exchange" help:"Send it as the subject of an exchange (subject, the default), or as the client's assertion." placeholder:"ROLE"`
	SubjectRun       string `toml:"subject_run" group:"Token exchange" help:"When subject_command runs: always, or only for a new token (mint), if it is slow." placeholder:"WHEN"`

	URLs     []string      `toml:"urls" name:"url" sep:"none" help:"Where else the token may be sent. Repeatable." placeholder:"URL"`
	Username string        `toml:"username" help:"The user name that git and docker send (default oauth2)." placeholder:"NAME"`
	CAFile   string        `toml:"ca_file" name:"ca-file" help:"PEM certificates to trust besides the system's." placeholder:"FILE"`
	Timeout  time.Duration `toml:"timeout" help:"How long to wait for a token (default 30s)." placeholder:"DURATION"`
	MinTTL   time.Duration `toml:"min_ttl" name:"min-ttl" help:"Always renew a token that has less time left." placeholder:"DURATION"`
	Cache    string        `toml:"cache" help:"Where tokens are cached: file, keychain or none." placeholder:"PLACE"`

	AWSRoleARN     string        `toml:"aws_role_arn" group:"AWS" name:"aws-role-arn" help:"Role to assume." placeholder:"ARN"`
	AWSRegion      string        `toml:"aws_region" group:"AWS" name:"aws-region" help:"Region of the STS endpoint." placeholder:"REGION"`
	AWSSessionName string        `toml:"aws_session_name" group:"AWS" name:"aws-session-name" help:"Role session name (default c1cred-PROFILE), or {person} for whoever has signed in." placeholder:"NAME"`
	AWSDuration    time.Duration `toml:"aws_duration" group:"AWS" name:"aws-duration" help:"Life of the keys (default 1h)." placeholder:"DURATION"`
}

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

// Exchanges reports whether the profile trades another token for its own.
func (s *Settings) Exchanges() bool { return s.subjects() > 0 }

// HasSecret reports whether the profile says where a long-lived secret is.
func (s *Settings) HasSecret() bool { return s.secrets() > 0 }

func (s *Settings) secrets() int {
	return count(s.Keychain != "", s.SecretEnv != "", s.SecretFile != "", s.SecretCommand != "", s.SignCommand != "", s.SSHAgent)
}

// SignsOutside reports whether another program holds the key, so that c1cred cannot read it.
func (s *Settings) SignsOutside() bool { return s.SignCommand != "" || s.SSHAgent }

func (s *Settings) subjects() int {
	return count(s.SubjectEnv != "", s.SubjectFile != "", s.SubjectCommand != "", s.SubjectGitHub, s.SubjectProfile != "")
}

func count(conditions ...bool) (n int) {
	for _, holds := range conditions {
		if holds {
			n++
		}
	}
	return n
}

// Source says in a few words what the profile's tokens are made from.
func (p *Profile) Source() string {
	var parts []string
	if p.SignIn != "" {
		parts = append(parts, "sign-in")
	}
	if p.Keychain == AnyKeychain {
		return strings.Join(append(parts, "keychain: none recorded"), ", ")
	}
	for _, part := range []struct{ label, value string }{
		{"keychain: ", p.Keychain}, {"variable: ", p.SecretEnv}, {"file: ", p.SecretFile},
		{"exchanges variable ", p.SubjectEnv}, {"exchanges file ", p.SubjectFile}, {"exchanges profile ", p.SubjectProfile},
	} {
		if part.value != "" {
			parts = append(parts, part.label+part.value)
		}
	}
	// A command line is not shown, in case it has a password in it.
	for _, part := range []struct {
		label string
		holds bool
	}{
		{"command", p.SecretCommand != ""}, {"a command signs", p.SignCommand != ""}, {"the ssh-agent signs", p.SSHAgent},
		{"exchanges a command's token", p.SubjectCommand != ""},
		{"exchanges the GitHub job's token", p.SubjectGitHub}, {"variable: " + c1.EnvAccessToken, p.ReadyToken != ""},
	} {
		if part.holds {
			parts = append(parts, part.label)
		}
	}
	return strings.Join(parts, ", ")
}

// Deadline is the time allowed for one request, retries included.
func (s *Settings) Deadline() time.Duration { return cmp.Or(s.Timeout, DefaultTimeout) }

// User is the name that goes beside the token in HTTP Basic.
func (s *Settings) User() string { return cmp.Or(s.Username, "oauth2") }

// CheckName refuses any name that could be taken for a path, an option or,
// on Windows, a device.
func CheckName(name string) error {
	const longest = 64
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	device := stem == "con" || stem == "prn" || stem == "aux" || stem == "nul" ||
		len(stem) == 4 && (stem[:3] == "com" || stem[:3] == "lpt") && '0' <= stem[3] && stem[3] <= '9'
	if device {
		return fault.New(fault.Invalid, "%q cannot be a profile name, because Windows reserves it", name)
	}
	if name == "" || len(name) > longest || !text.Made(name, "._-") || !text.Made(name[:1], "") {
		shown := `"` + name + `"`
		if len(name) > longest {
			shown = "that" // it may be a secret in the wrong place
		}
		return fault.New(fault.Invalid, "%s is not a profile name", shown).
			WithHint("use up to %d letters, digits, '.', '_' and '-', starting with a letter or digit", longest)
	}
	return nil
}
