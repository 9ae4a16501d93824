package profile

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Check tidies the settings, derives the tenant, and reports the first setting
// that cannot work.
func (p *Profile) Check() error {
	if _, err := p.check(); err != nil {
		return err
	}
	return nil
}

// check also names the key to blame, if one is.
func (p *Profile) check() (string, *fault.Error) {
	steps := []func() (string, *fault.Error){
		p.trimValues, p.checkProvider, p.checkSources, p.checkSigner, p.checkKeys, p.checkValues, p.checkPerson, p.checkAWS,
	}
	for _, step := range steps {
		if culprit, err := step(); err != nil {
			return culprit, err
		}
	}
	return "", nil
}

func invalid(culprit, format string, args ...any) (string, *fault.Error) {
	return culprit, fault.New(fault.Invalid, culprit+" "+format, args...)
}

// trimValues trims each value, and refuses one that is a secret.
func (s *Settings) trimValues() (string, *fault.Error) {
	for _, key := range keys {
		for _, value := range key.texts(s) {
			*value = text.Trim(*value)
			if !holdsSecret(*value) {
				continue
			}
			if value == &s.ClientID {
				return key.Name, fault.New(fault.Invalid, "the client ID is a secret").WithHint("are the ID and the secret swapped?")
			}
			return key.Name, secretInProfile(key.Name)
		}
	}
	return "", nil
}

func holdsSecret(s string) bool {
	return c1.HoldsSecret(s) || strings.Contains(s, "PRIVATE KEY-----")
}

// IssuerOf takes the address of an issuer's document for the issuer itself.
func IssuerOf(address string) string {
	return strings.NewReplacer("/.well-known/openid-configuration", "", "/.well-known/oauth-authorization-server", "").
		Replace(text.Trim(address))
}

func (p *Profile) checkProvider() (string, *fault.Error) {
	p.Issuer = IssuerOf(p.Issuer)
	switch {
	case p.TenantHost != "":
		return p.checkTenant()
	case p.TokenURL != "" && p.Issuer != "" && p.SignIn == "":
		return invalid("issuer", "and token_url cannot both be set")
	case p.ClientID == "" && (!p.NamesEndpoint() || p.hasSecret() || !p.hasSubject()):
		return invalid("client_id", "is missing")
	case !p.NamesEndpoint():
		var err *fault.Error
		p.ClientID, p.Tenant, err = c1.ParseClientID(p.ClientID)
		return "client_id", err
	}
	for _, key := range keys {
		if !key.isEndpoint || !key.IsSet(&p.Settings) {
			continue
		}
		if err := weburl.CheckEndpoint(key.text(&p.Settings)); err != nil {
			return invalid(key.Name, "%w", err)
		}
	}
	return "", nil
}

// checkTenant lets the client ID be missing until its owner has given it.
func (p *Profile) checkTenant() (string, *fault.Error) {
	origin, err := weburl.ParseOrigin(p.TenantHost)
	switch {
	case err != nil || !strings.ContainsAny(p.TenantHost, ".:"):
		return invalid("tenant", "must be a whole host, such as acme.conductor.one")
	case p.NamesEndpoint():
		return invalid("tenant", "cannot be combined with token_url or issuer")
	}
	p.Tenant = (c1.Tenant{Origin: origin})
	if p.ClientID == "" && p.Unstored() {
		return "", nil
	}
	if p.ClientID == "" {
		return invalid("client_id", "is missing")
	}
	id, named, problem := c1.ParseClientID(p.ClientID)
	p.ClientID = id
	if problem == nil && named != p.Tenant {
		problem = fault.New(fault.Invalid, "the client ID is for %s, and the profile for %s", named.Authority(), p.Tenant.Authority()).
			WithHint("use a credential of that tenant, or another profile")
	}
	return "client_id", problem
}

func (p *Profile) checkSources() (string, *fault.Error) {
	secrets := namesOf(GroupSecret)
	subjects := namesOf(GroupSubject)
	switch {
	case p.countSet(GroupSecret) > 1:
		return "", fault.New(fault.Invalid, "only one of %s may be set", secrets)
	case p.countSet(GroupSubject) > 1:
		return "", fault.New(fault.Invalid, "only one of %s may be set", subjects)
	case p.Tenant.Known() && c1.IsTrust(p.ClientID) && !p.hasSubject():
		return invalid("client_id", "is a federation trust, which has no secret and needs one of %s", subjects)
	case !p.hasSecret() && !p.hasSubject():
		return "", fault.New(fault.Invalid, "the profile does not say where its secret is").WithHint("set one of %s", secrets)
	case !p.hasSecret() && p.DPoP:
		return invalid("dpop", "needs a long-lived secret to derive the proof key from")
	case !p.hasSecret() && p.Auth != "":
		return invalid("auth", "needs a secret: set one of %s", secrets)
	case p.SubjectAs == SubjectAsAssertion && (p.hasSecret() || !p.hasSubject() || p.ClientID == ""):
		return invalid("subject_as", `= "assertion" needs client_id and one of %s, and no secret`, subjects)
	case p.Grant != "" && (p.Tenant.Known() || p.SignIn != "" || p.SubjectAs != "" || p.SubjectTokenType != ""):
		return invalid("grant", "cannot be combined with ConductorOne, sign_in, subject_as or subject_token_type")
	case p.SubjectGitHub && p.SubjectAudience == "" && !p.Tenant.Known():
		return invalid("subject_github", "needs subject_audience with a provider other than ConductorOne")
	case !text.IsAlnumOr(p.SecretEnv, "_"):
		return invalid("secret_env", "must be the name of a variable, without $")
	case !text.IsAlnumOr(p.SubjectEnv, "_"):
		return invalid("subject_env", "must be the name of a variable, without $")
	case !text.IsAlnumOr(p.KeychainItem, "._-") || strings.HasPrefix(p.KeychainItem, "."):
		return invalid("keychain_item", "is not an item name that c1cred add would write")
	case p.SubjectProfile != "" && CheckName(p.SubjectProfile) != nil:
		return invalid("subject_profile", "must be the name of a profile")
	}
	return "", nil
}

func (p *Profile) checkSigner() (string, *fault.Error) {
	switch {
	case !p.SecretSource().IsSigner(): // no signer, so nothing to check
	case p.PublicKey == "":
		return "", fault.New(fault.Invalid, "sign_command and ssh_agent need public_key").
			WithHint("name a file with the public half, as from c1cred convert-key --to public, or one line of ssh-add -L")
	case p.DPoP:
		return invalid("dpop",
			"cannot be combined with sign_command or ssh_agent: its proof key is derived from the secret, which c1cred cannot read in that case")
	case p.Auth != "" && p.Auth != AuthAssertion:
		return invalid("auth", "must be assertion with sign_command or ssh_agent, which only sign")
	}
	return "", nil
}

// checkKeys applies what the table of keys says about each value.
func (p *Profile) checkKeys() (string, *fault.Error) {
	storeIsOpen := p.Unstored() && (p.Shared || p.needsStore)
	for _, key := range keys {
		for _, value := range key.texts(&p.Settings) {
			if *value == "" || (value == &p.Keychain && storeIsOpen) {
				continue
			}
			if key.Choices != nil && !slices.Contains(key.Choices, *value) {
				return invalid(key.Name, "must be one of: %s", strings.Join(key.Choices, ", "))
			}
			if key.plainText && text.PasteArtifact(*value) != "" {
				return invalid(key.Name, "has %s", text.PasteArtifact(*value))
			}
		}
	}
	return "", nil
}

func (p *Profile) checkValues() (string, *fault.Error) {
	for _, address := range p.URLs {
		if _, err := weburl.ParsePattern(address); err != nil {
			return invalid("urls", "has an entry that %w", err)
		}
	}
	for _, param := range p.Params {
		switch name, _, ok := strings.Cut(param, "="); {
		case !ok || name == "":
			return invalid("params", "entries must be NAME=VALUE")
		case name == "grant_type" || strings.HasPrefix(name, "client_") || strings.HasPrefix(name, "subject_token"):
			return invalid("params", "cannot set %s, which c1cred sends itself", name)
		}
	}
	switch {
	case p.Tenant.Known() && (p.Auth == AuthBasic || p.Auth == AuthBasicRaw):
		return invalid("auth", `cannot be basic with ConductorOne, whose "basic access token" is auth = "post"`)
	case p.Username != "" && (!text.IsPrintableASCII(p.Username) || strings.Contains(p.Username, ":") || p.Username == "<token>"):
		return invalid("username", "must be printable ASCII without spaces or ':', and not <token>")
	case p.MinTTL < 0:
		return invalid("min_ttl", "must be above zero")
	case p.TokenLifetime < 0 || p.TokenLifetime > 24*time.Hour:
		return invalid("token_lifetime", "must be above zero, and at most 24h")
	case p.Timeout < 0:
		return invalid("timeout", "must be above zero")
	}
	return "", nil
}

func (p *Profile) checkAWS() (string, *fault.Error) {
	switch n := len(p.AWSSessionName); {
	case p.AWSRoleARN != "" && !isRoleARN(p.AWSRoleARN):
		return invalid("aws_role_arn", "must look like arn:aws:iam::123456789012:role/NAME")
	case !text.IsAlnumOr(p.AWSRegion, "-"):
		return invalid("aws_region", "must look like us-east-1")
	case n == 1 || n > 64 || (!text.IsAlnumOr(p.AWSSessionName, "_+=,.@-") && p.AWSSessionName != PersonsName):
		return invalid("aws_session_name", "must be 2 to 64 letters, digits and _+=,.@-")
	case p.AWSDuration != 0 && (p.AWSDuration < 15*time.Minute || p.AWSDuration > 12*time.Hour):
		return invalid("aws_duration", "must be between 15m and 12h")
	}
	return "", nil
}

// isRoleARN checks the form arn:PARTITION:iam::ACCOUNT:role/NAME.
func isRoleARN(arn string) bool {
	parts := strings.SplitN(arn, ":", 6)
	if len(parts) != 6 || !text.IsPrintableASCII(arn) {
		return false
	}
	return parts[0] == "arn" && parts[2] == "iam" && strings.HasPrefix(parts[5], "role/")
}

// ParseRedirect reads a redirect_url. The port of the result is empty where any
// free one will do, which the word PORT says too.
func ParseRedirect(raw string) (*url.URL, error) {
	u, err := url.Parse(strings.Replace(cmp.Or(raw, "http://127.0.0.1/callback"), ":PORT", "", 1))
	if err == nil && u.Port() == "0" {
		u.Host = strings.TrimSuffix(u.Host, ":0")
	}
	if err != nil || u.Scheme != "http" || u.User != nil || u.Fragment != "" || !(weburl.Origin{Host: u.Hostname()}).Loopback() {
		return nil, errors.New("must be an http URL on loopback, such as http://127.0.0.1:8250/callback")
	}
	return u, nil
}

func (p *Profile) checkPerson() (string, *fault.Error) {
	if _, err := ParseRedirect(p.RedirectURL); err != nil {
		return invalid("redirect_url", "%w", err)
	}
	switch {
	case p.Use == UseIDToken && p.DPoP:
		return invalid("use", "cannot be id_token with dpop, which binds only access tokens")
	case slices.ContainsFunc(p.UseFor, lacksUse):
		return invalid("use_for", "entries must be URL=access_token or URL=id_token")
	case p.SignIn == "" && (p.AuthorizeURL != "" || p.DeviceURL != "" || p.ExactScopes):
		return "", fault.New(fault.Invalid, "authorize_url, device_url and exact_scopes need sign_in")
	case p.SignIn == "": // not a person's profile
	case !p.NamesEndpoint():
		return invalid("sign_in", "needs issuer, or token_url with authorize_url or device_url")
	case p.TokenURL != "" && p.SignIn == SignInBrowser && p.AuthorizeURL == "":
		return invalid("token_url", "needs authorize_url, for a sign-in in the browser")
	case p.TokenURL != "" && p.SignIn == SignInDevice && p.DeviceURL == "":
		return invalid("token_url", "needs device_url, for a sign-in on another device")
	case p.Keychain == "" || p.hasSubject():
		return invalid("sign_in", "needs keychain, for the refresh token, and no subject token")
	}
	return "", nil
}
