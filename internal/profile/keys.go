package profile

import "time"

// This file declares the keys of a profile. To add one, give it a field in Settings
// and a row in keys. Its flag, help, completion, man page entry, export, import and
// warnings follow from the row.

// Settings holds the value of each key. A zero field is a key that is not set.
type Settings struct {
	ClientID   string
	TenantHost string
	Auth       string
	DPoP       bool

	Keychain      string
	KeychainItem  string
	SecretEnv     string
	SecretFile    string
	SecretCommand string

	PublicKey      string
	SignCommand    string
	SSHAgent       bool
	SSHAgentSocket string

	TokenURL          string
	Issuer            string
	Scopes            []string
	Audience          string
	Params            []string
	AssertionAudience string
	KeyID             string
	AssertionAlg      string
	Grant             string
	SignIn            string
	RedirectURL       string
	AuthorizeURL      string
	DeviceURL         string
	ExactScopes       bool
	Use               string
	UseFor            []string
	TokenLifetime     time.Duration

	SubjectEnv       string
	SubjectFile      string
	SubjectCommand   string
	SubjectGitHub    bool
	SubjectProfile   string
	SubjectAudience  string
	SubjectTokenType string
	SubjectAs        string
	SubjectRun       string

	URLs     []string
	Username string
	ReadOnly bool
	CAFile   string
	Timeout  time.Duration
	MinTTL   time.Duration
	Cache    string

	AWSRoleARN     string
	AWSRegion      string
	AWSSessionName string
	AWSDuration    time.Duration
}

// Headings of the keys in help and in the man page.
const (
	headingSecret   = "Where the secret is"
	headingSigner   = "A key that c1cred never holds"
	headingOAuth    = "Other OAuth 2 providers"
	headingExchange = "Token exchange"
	headingAWS      = "AWS"
)

// Algorithms are the values of assertion_alg.
var Algorithms = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"}

var (
	keychains = []string{"security", "keychain", "wincred", "secret-service", "kwallet", "pass", "file"}
	uses      = []string{UseAccessToken, UseIDToken}
)

// keys is in the order in which a new file is written.
var keys = []*Key{
	{
		Name: "client_id", Field: func(s *Settings) any { return &s.ClientID },
		Group: GroupClient, Tie: sendsElsewhere, plainText: true,
		Placeholder: "ID",
		Help:        "Client ID, such as name@acme.conductor.one/pcc.",
		LoginHelp:   "A client for native programs at that provider.",
	},
	{
		Name: "tenant", Field: func(s *Settings) any { return &s.TenantHost },
		Group: GroupProvider, Tie: sendsElsewhere,
		WrittenBy: "import",
		Help:      "In a shared file, the tenant's host, in place of a client ID.",
	},
	{
		Name: "auth", Field: func(s *Settings) any { return &s.Auth },
		Group: GroupClient, Tie: sendsDifferently, Choices: []string{AuthAssertion, AuthPost, AuthBasic, AuthBasicRaw},
		Placeholder: "METHOD",
		Help:        "How to authenticate: assertion, post, basic or basic-raw.",
		LoginHelp:   "For a client with a secret, which is then asked for: post, basic or assertion.",
	},
	{
		Name: "dpop", Field: func(s *Settings) any { return &s.DPoP },
		Group: GroupClient, Granted: true, AffectsCallers: true,
		Help:      "Bind tokens to a key (RFC 9449).",
		LoginHelp: "Bind tokens to a key (RFC 9449).",
	},
	{
		Name: "keychain", Field: func(s *Settings) any { return &s.Keychain },
		Group: GroupSecret, Tie: movesSecret, Local: true, Choices: keychains,
		Heading: headingSecret, Placeholder: "STORE",
		Help: "Store the secret in: security or keychain (macOS), wincred, secret-service, kwallet, pass or file.",
	},
	{
		Name: "keychain_item", Field: func(s *Settings) any { return &s.KeychainItem },
		Group: GroupClient, Tie: movesSecret, Local: true, needs: &needsKeychain,
		Heading: headingSecret, WrittenBy: "add",
		Help: "The secret's item in the store.",
	},
	{
		Name: "secret_env", Field: func(s *Settings) any { return &s.SecretEnv },
		Group: GroupSecret, Local: true,
		Heading: headingSecret, Placeholder: "NAME",
		Help: "Read the secret from this variable.",
	},
	{
		Name: "secret_file", Field: func(s *Settings) any { return &s.SecretFile },
		Group: GroupSecret, Local: true, IsPath: true,
		Heading: headingSecret, Placeholder: "FILE",
		Help: "Read the secret from this file.",
	},
	{
		Name: "secret_command", Field: func(s *Settings) any { return &s.SecretCommand },
		Group: GroupSecret, Local: true, IsCommand: true,
		Heading: headingSecret, Placeholder: "COMMAND",
		Help: "Read the secret from this shell command.",
	},
	{
		Name: "public_key", Field: func(s *Settings) any { return &s.PublicKey },
		Group: GroupSigner, Local: true, IsPath: true, needs: &needsSigner,
		Heading: headingSigner, Placeholder: "FILE",
		Help: "The file with its public half.",
	},
	{
		Name: "sign_command", Field: func(s *Settings) any { return &s.SignCommand },
		Group: GroupSecret, Local: true, IsCommand: true,
		Heading: headingSigner, Placeholder: "COMMAND",
		Help: "Have this shell command sign its stdin.",
	},
	{
		Name: "ssh_agent", Field: func(s *Settings) any { return &s.SSHAgent },
		Group: GroupSecret, Local: true,
		Heading: headingSigner,
		Help:    "Have the ssh-agent sign.",
	},
	{
		Name: "ssh_agent_socket", Field: func(s *Settings) any { return &s.SSHAgentSocket },
		Group: GroupSigner, Local: true, IsPath: true, needs: &needsAgent,
		Heading: headingSigner, Placeholder: "PATH",
		Help: "That agent's socket or pipe, in place of SSH_AUTH_SOCK.",
	},
	{
		Name: "token_url", Field: func(s *Settings) any { return &s.TokenURL },
		Group: GroupProvider, Tie: sendsElsewhere, isEndpoint: true,
		Heading: headingOAuth, Placeholder: "URL",
		Help:      "Token endpoint.",
		LoginHelp: "Its token endpoint, in place of --issuer.",
	},
	{
		Name: "issuer", Field: func(s *Settings) any { return &s.Issuer },
		Group: GroupProvider, Tie: sendsElsewhere, isEndpoint: true,
		Heading: headingOAuth, Placeholder: "URL",
		Help:      "The issuer of a provider other than ConductorOne.",
		LoginHelp: "The issuer of another provider.",
	},
	{
		Name: "scopes", Field: func(s *Settings) any { return &s.Scopes },
		Group: GroupRequest, Granted: true, plainText: true,
		Heading: headingOAuth, Placeholder: "SCOPE",
		Help:      "Scope to ask for.",
		LoginHelp: "Scope to ask for. Repeatable. Default: openid, profile, email and offline_access.",
	},
	{
		Name: "audience", Field: func(s *Settings) any { return &s.Audience },
		Group: GroupRequest, Granted: true, plainText: true,
		Heading: headingOAuth, Placeholder: "AUDIENCE",
		Help:      "Audience to ask for.",
		LoginHelp: "Audience to ask for.",
	},
	{
		Name: "params", Field: func(s *Settings) any { return &s.Params },
		Group: GroupRequest, Granted: true, entryID: paramName, personal: isPersonalParam,
		Heading: headingOAuth, Placeholder: "NAME=VALUE",
		Help:      "Extra request parameter.",
		LoginHelp: "Extra parameter of the sign-in. Repeatable.",
	},
	{
		Name: "assertion_audience", Field: func(s *Settings) any { return &s.AssertionAudience },
		Group: GroupProvider, Tie: sendsElsewhere, plainText: true, needs: &needsPrivateKey,
		Heading: headingOAuth, Placeholder: "AUDIENCE",
		Help: "The assertion's aud claim.",
	},
	{
		Name: "key_id", Field: func(s *Settings) any { return &s.KeyID },
		Group: GroupClient, plainText: true, needs: &needsPrivateKey,
		Heading: headingOAuth, Placeholder: "KID",
		Help: "The assertion's kid header.",
	},
	{
		Name: "assertion_alg", Field: func(s *Settings) any { return &s.AssertionAlg },
		Group: GroupClient, needs: &needsPrivateKey, Choices: Algorithms,
		Heading: headingOAuth, Placeholder: "ALG",
		Help: "The assertion's algorithm, such as PS256. Default: the key's own.",
	},
	{
		Name: "grant", Field: func(s *Settings) any { return &s.Grant },
		Group: GroupClient, Tie: sendsDifferently, Choices: []string{GrantJWTBearer},
		Heading: headingOAuth, Placeholder: "GRANT",
		Help: "jwt-bearer sends a signed assertion, or the subject token, as the grant itself.",
	},
	{
		Name: "sign_in", Field: func(s *Settings) any { return &s.SignIn },
		Group: GroupClient, Tie: sendsDifferently, Choices: []string{SignInBrowser, SignInDevice},
		Heading: headingOAuth, WrittenBy: "login",
		Help: "How a person signs in: browser or device.",
	},
	{
		Name: "redirect_url", Field: func(s *Settings) any { return &s.RedirectURL },
		Group: GroupRequest, needs: &needsBrowser,
		Heading: headingOAuth, Placeholder: "URL", WrittenBy: "login",
		Help:      "Where the browser returns after a sign-in.",
		LoginHelp: "Where the browser comes back. Default: http://127.0.0.1:PORT/callback, on a free port.",
	},
	{
		Name: "authorize_url", Field: func(s *Settings) any { return &s.AuthorizeURL },
		Group: GroupProvider, Tie: sendsElsewhere, isEndpoint: true,
		Heading: headingOAuth, Placeholder: "URL", WrittenBy: "login",
		Help:      "Where the browser signs in, if the provider has no discovery.",
		LoginHelp: "Where the browser signs in, for a provider without discovery.",
	},
	{
		Name: "device_url", Field: func(s *Settings) any { return &s.DeviceURL },
		Group: GroupProvider, Tie: sendsElsewhere, isEndpoint: true,
		Heading: headingOAuth, Placeholder: "URL", WrittenBy: "login",
		Help:      "Where a sign-in on another device starts, if the provider has no discovery.",
		LoginHelp: "Its device authorization endpoint.",
	},
	{
		Name: "exact_scopes", Field: func(s *Settings) any { return &s.ExactScopes },
		Group:   GroupRequest,
		Heading: headingOAuth, WrittenBy: "login",
		Help:      "Ask for the scopes as they are, without adding openid and offline_access.",
		LoginHelp: "Ask for the scopes as given, without adding openid and offline_access.",
	},
	{
		Name: "use", Field: func(s *Settings) any { return &s.Use },
		Group: GroupRequest, Choices: uses, needs: &needsIDToken, harmless: UseAccessToken,
		Heading: headingOAuth, Placeholder: "TOKEN",
		Help:      "Which token programs get: access_token or id_token.",
		LoginHelp: "Which token programs get: access_token (default) or id_token.",
	},
	{
		Name: "use_for", Field: func(s *Settings) any { return &s.UseFor },
		Group: GroupRequest, entryID: useForAddress, needs: &needsIDToken,
		Heading: headingOAuth, WrittenBy: "setup --use",
		Help: "Which token goes to an address, each as URL=id_token or URL=access_token.",
	},
	{
		Name: "subject_env", Field: func(s *Settings) any { return &s.SubjectEnv },
		Group: GroupSubject, Local: true,
		Heading: headingExchange, Placeholder: "NAME",
		Help: "Exchange the token in this variable.",
	},
	{
		Name: "subject_file", Field: func(s *Settings) any { return &s.SubjectFile },
		Group: GroupSubject, Local: true, IsPath: true,
		Heading: headingExchange, Placeholder: "FILE",
		Help: "Exchange the token in this file.",
	},
	{
		Name: "subject_command", Field: func(s *Settings) any { return &s.SubjectCommand },
		Group: GroupSubject, Local: true, IsCommand: true,
		Heading: headingExchange, Placeholder: "COMMAND",
		Help: "Exchange the token that this shell command prints.",
	},
	{
		Name: "subject_github", Field: func(s *Settings) any { return &s.SubjectGitHub },
		Group: GroupSubject, Local: true,
		Heading: headingExchange,
		Help:    "Exchange the GitHub Actions job's token.",
	},
	{
		Name: "subject_profile", Field: func(s *Settings) any { return &s.SubjectProfile },
		Group:   GroupSubject,
		Heading: headingExchange, Placeholder: "PROFILE",
		Help: "Exchange another profile's token.",
	},
	{
		Name: "subject_audience", Field: func(s *Settings) any { return &s.SubjectAudience },
		Group: GroupClient, Local: true, plainText: true, needs: &needsGitHub,
		Heading: headingExchange, Placeholder: "AUDIENCE",
		Help: "Audience to ask GitHub Actions for.",
	},
	{
		Name: "subject_token_type", Field: func(s *Settings) any { return &s.SubjectTokenType },
		Group: GroupClient, needs: &needsExchange,
		Heading: headingExchange, Placeholder: "TYPE",
		Help: "Type of the token to exchange: jwt, access_token, id_token or a URN.",
	},
	{
		Name: "subject_as", Field: func(s *Settings) any { return &s.SubjectAs },
		Group: GroupClient, Choices: []string{SubjectAsSubject, SubjectAsAssertion}, needs: &needsSubject,
		Heading: headingExchange, Placeholder: "ROLE",
		Help: "Send it as the subject of an exchange (subject, the default), or as the client's assertion.",
	},
	{
		Name: "subject_run", Field: func(s *Settings) any { return &s.SubjectRun },
		Group: GroupClient, Local: true, Choices: []string{RunAlways, RunForMint}, needs: &needsSubjectCommand,
		Heading: headingExchange, Placeholder: "WHEN",
		Help: "When subject_command runs: always, or only for a new token (mint), if it is slow.",
	},
	{
		Name: "urls", Field: func(s *Settings) any { return &s.URLs },
		Group: GroupDestination, AffectsCallers: true, entryID: canonicalURL,
		Placeholder: "URL",
		Help:        "Where else the token may be sent.",
		LoginHelp:   "Where the token may be sent. Repeatable.",
	},
	{
		Name: "username", Field: func(s *Settings) any { return &s.Username },
		Group:       GroupDestination,
		Placeholder: "NAME",
		Help:        "The user name that git and docker send (default oauth2).",
		LoginHelp:   "The user name that git and docker send (default oauth2).",
	},
	{
		Name: "read_only", Field: func(s *Settings) any { return &s.ReadOnly },
		Group: GroupDestination, AffectsCallers: true,
		Help: "Hand out no token, and send only requests that read.",
	},
	{
		Name: "ca_file", Field: func(s *Settings) any { return &s.CAFile },
		Group: GroupMachine, Local: true, IsPath: true,
		Placeholder: "FILE",
		Help:        "PEM certificates to trust besides the system's.",
	},
	{
		Name: "timeout", Field: func(s *Settings) any { return &s.Timeout },
		Group:       GroupMachine,
		Placeholder: "DURATION",
		Help:        "How long to wait for a token (default 30s).",
	},
	{
		Name: "token_lifetime", Field: func(s *Settings) any { return &s.TokenLifetime },
		Group:       GroupRequest,
		Placeholder: "DURATION",
		Help:        "How long a token lives, if the provider does not say.",
	},
	{
		Name: "min_ttl", Field: func(s *Settings) any { return &s.MinTTL },
		Group: GroupMachine, needs: &needsCache,
		Placeholder: "DURATION",
		Help:        "Always renew a token that has less time left.",
	},
	{
		Name: "cache", Field: func(s *Settings) any { return &s.Cache },
		Group: GroupMachine, Local: true, Choices: []string{CacheFile, CacheKeychain, CacheNone},
		Placeholder: "PLACE",
		Help:        "Where tokens are cached: file, keychain or none.",
	},
	{
		Name: "aws_role_arn", Field: func(s *Settings) any { return &s.AWSRoleARN },
		Group: GroupDestination, AffectsCallers: true,
		Heading: headingAWS, Placeholder: "ARN",
		Help: "Role to assume.",
	},
	{
		Name: "aws_region", Field: func(s *Settings) any { return &s.AWSRegion },
		Group: GroupDestination, needs: &needsRole,
		Heading: headingAWS, Placeholder: "REGION",
		Help: "Region of the STS endpoint.",
	},
	{
		Name: "aws_session_name", Field: func(s *Settings) any { return &s.AWSSessionName },
		Group: GroupDestination, needs: &needsRole, harmless: PersonsName, personal: isFixedSessionName,
		Heading: headingAWS, Placeholder: "NAME",
		Help: "Role session name (default c1cred-PROFILE), or {person} for whoever has signed in.",
	},
	{
		Name: "aws_duration", Field: func(s *Settings) any { return &s.AWSDuration },
		Group: GroupDestination, needs: &needsRole,
		Heading: headingAWS, Placeholder: "DURATION",
		Help: "Life of the keys (default 1h).",
	},
}
