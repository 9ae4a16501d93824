// Package hint says what may fix a provider's refusal. A hint names only what the
// profile has or could be given, and its command works as printed.
//
// Fill in a [Request], and call the method for its grant.
package hint

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/text"
)

// Request is the token request that was refused.
type Request struct {
	Profile *profile.Profile
	Secret  secret.Secret
	// Method is how the client authenticated.
	Method string
	// Provider is what discovery has found, if anything.
	Provider oauth.Provider
}

const (
	notOAuth = "that is not an OAuth answer: check the address, and any proxy or firewall on the way"
	// ConductorOne gives one answer for all of these.
	tenantRefusal = "usually the credential has expired or was revoked, is limited to other source addresses or roles, " +
		"or belongs to another client ID"
)

// ForClient explains the refusal of a client's own credential.
func (q Request) ForClient(r *oauth.Refusal) string { return cmp.Or(q.plainCause(r), q.client(r)) }

// ForPerson explains a refusal that does not end a person's session.
func (q Request) ForPerson(r *oauth.Refusal) string { return cmp.Or(q.plainCause(r), q.person(r)) }

// ForServiceAccount explains the refusal of a Google service account's key.
func (q Request) ForServiceAccount(r *oauth.Refusal) string {
	const usual = "usually the key was deleted or the service account disabled; a sub in params needs domain-wide delegation"
	return cmp.Or(q.plainCause(r), usual)
}

// ForSubject explains the refusal of a grant that was made from a subject token.
func (q Request) ForSubject(r *oauth.Refusal, subject string) string {
	if cause := q.plainCause(r); cause != "" {
		return cause
	}
	hasSecret := q.Secret.Text != "" || q.Secret.Signs()
	switch {
	case r.Code == "unsupported_grant_type":
		return "the provider does not offer this grant; see --grant and --subject-as in: c1cred help add"
	case r.Code == "invalid_client" && hasSecret:
		return q.client(r)
	}
	return subjectProblem(q.Profile, subject, r.Time)
}

// fixCommand says how to give the profile those flags.
func (q Request) fixCommand(flags string) string {
	p := q.Profile
	switch {
	case p.Path == "":
		return "use a profile: c1cred add NAME --client-id ID " + flags
	case p.Text == "": // it is only being added
		return "run this again with " + flags
	case p.Kind() == profile.KindPerson:
		return "run: c1cred login --profile " + p.Name + " " + flags
	case profile.FindKey(strings.Fields(flags)[0]).Tie != "": // set would refuse it
		return "run: c1cred add " + p.Name + " --force " + flags
	}
	return "run: c1cred set " + p.Name + " " + flags
}

// plainCause explains a refusal that names its cause, whatever the grant. Otherwise it is "".
func (q Request) plainCause(r *oauth.Refusal) string {
	p := q.Profile
	said := strings.ToLower(r.Reason)
	wantsDPoP := !p.DPoP && strings.Contains(said, "dpop")
	cannotDeriveProofKey := p.SecretSource() == profile.NoSecret || q.Secret.Outside != nil
	algorithm := q.otherRSAAlgorithmIn(r.Reason)
	params := oauth.Request{Params: p.Params}.Values()
	switch {
	case strings.Contains(said, "ssl certificate") || strings.Contains(said, "client certificate"):
		return web.NoClientCertificate
	case wantsDPoP && cannotDeriveProofKey:
		return "the provider seems to require DPoP, which c1cred offers only to a profile with a secret that it can read"
	case wantsDPoP:
		return "this credential seems to require DPoP (dpop = true): " + q.fixCommand("--dpop")
	case algorithm != "":
		return "the provider wants another algorithm: " + q.fixCommand("--assertion-alg "+algorithm)
	case strings.Contains(said, "connector") && !params.Has("connector_id"):
		return "Dex needs to know the connector: " + q.fixCommand("--param connector_id=ID")
	case r.Code == "invalid_scope" || r.Code == "invalid_target":
		return q.scope()
	}
	return cmp.Or(q.Secret.Warning, q.unlisted(r))
}

// unlisted names what we have used, and the provider's discovery says that it does not take.
func (q Request) unlisted(r *oauth.Refusal) string {
	lacks := func(offered []string, value string) bool { return offered != nil && !slices.Contains(offered, value) }
	only := func(offered []string) string { return text.Excerpt(strings.Join(offered, ", ")) }
	provider := q.Provider
	algorithm := cmp.Or(q.Profile.AssertionAlg, q.Secret.Algorithm)
	signs := q.Secret.Signs() && r.AboutClient() && q.Profile.Kind() != profile.KindJWTBearer
	switch {
	case q.Profile.DPoP && r.Code == "invalid_dpop_proof" && lacks(provider.ProofAlgorithms, "ES256"):
		return "c1cred signs DPoP proofs with ES256, and the provider lists only " + only(provider.ProofAlgorithms)
	case r.Code == "unsupported_grant_type" && provider.Grants != nil && q.Profile.SubjectSource() == profile.NoSubject:
		return "the provider lists only these grants: " + only(provider.Grants)
	case signs && lacks(provider.AuthMethods, "private_key_jwt"):
		return "the provider does not list a private key as a way to authenticate, but only " + only(provider.AuthMethods)
	case signs && lacks(provider.AssertionAlgorithms, algorithm):
		if other := q.otherRSAAlgorithmIn(strings.Join(provider.AssertionAlgorithms, " ")); other != "" {
			return "the provider wants another algorithm: " + q.fixCommand("--assertion-alg "+other)
		}
		return "the key signs with " + algorithm + ", and the provider lists only " + only(provider.AssertionAlgorithms)
	}
	return ""
}

// otherRSAAlgorithmIn returns an algorithm that the reason names, and that an RSA key could have used, or "".
func (q Request) otherRSAAlgorithmIn(reason string) string {
	if q.Secret.Algorithm != "RS256" {
		return ""
	}
	used := cmp.Or(q.Profile.AssertionAlg, q.Secret.Algorithm)
	for _, algorithm := range profile.Algorithms {
		isRSA := strings.HasPrefix(algorithm, "RS") || strings.HasPrefix(algorithm, "PS")
		if isRSA && algorithm != used && strings.Contains(reason, algorithm) {
			return algorithm
		}
	}
	return ""
}

func (q Request) scope() string {
	if q.Profile.Kind() == profile.KindPerson {
		return signin.ScopeHint(q.Profile)
	}
	var asked []string
	for _, entry := range q.Profile.Entries() {
		if entry.Key.Group == profile.GroupRequest && entry.Key.Granted {
			asked = append(asked, entry.Key.Name)
		}
	}
	if asked == nil {
		return "the provider may need a scope or an audience: " + q.fixCommand("--scope SCOPE")
	}
	return "check that the client may have the profile's " + strings.Join(asked, " and ")
}

// client names the usual reasons why a client's own credential is refused.
func (q Request) client(r *oauth.Refusal) string {
	p := q.Profile
	// With the jwt-bearer grant, invalid_grant is about the assertion.
	mayNeedDPoP := !p.DPoP && p.Kind() != profile.KindJWTBearer && q.Secret.Outside == nil
	switch {
	case p.Tenant.Known():
		return tenantRefusal
	case r.Code == "":
		return notOAuth
	case r.Code == "unauthorized_client" || r.Code == "unsupported_grant_type":
		return "check the secret, and that the provider allows this client the grant " + cmp.Or(p.Grant, "client_credentials")
	case r.Code == "invalid_grant" && mayNeedDPoP:
		return "the client was recognised; if the provider requires DPoP of it (dpop = true), " + q.fixCommand("--dpop")
	case q.Secret.Signs() && q.Method == profile.AuthAssertion:
		return q.assertion()
	}
	return q.password()
}

func (q Request) assertion() string {
	const usual = "usually the provider does not have this key for the client, or expects another key_id or assertion_audience"
	p := q.Profile
	if p.Issuer == "" || p.AssertionAudience != "" || p.Kind() == profile.KindJWTBearer {
		return usual
	}
	return usual + "; many want their issuer: " + q.fixCommand("--assertion-audience "+shell.Quote(p.Issuer))
}

// isFormEncoded reports that HTTP Basic changes the credentials, which not every server undoes.
func (q Request) isFormEncoded() bool {
	credentials := q.Profile.ClientID + q.Secret.Text
	return url.QueryEscape(credentials) != credentials
}

func (q Request) password() string {
	const wrong = "usually the secret is wrong or has expired; if the provider expects another auth method than "
	switch {
	case q.Method == profile.AuthPost:
		return wrong + "post, " + q.fixCommand("--auth basic")
	case q.Method == profile.AuthBasic && q.isFormEncoded():
		return wrong + "basic, " + q.fixCommand("--auth post") + ", or basic-raw if it does not form-decode Basic"
	}
	return wrong + q.Method + ", " + q.fixCommand("--auth post")
}

func (q Request) person(r *oauth.Refusal) string {
	switch {
	case r.Code == "":
		return notOAuth
	case !r.AboutClient():
		return "sign in again; if that fails too, check the client's grants and redirect URLs at the provider"
	case q.Secret.Signs():
		return q.assertion()
	case q.Secret.Text == "":
		return "check the client ID; if the client has a secret, " + q.fixCommand("--auth post") + " (or basic), which asks for it"
	}
	if q.Method == profile.AuthBasic && q.isFormEncoded() {
		return "check the client ID and the secret; if the provider does not form-decode Basic, " + q.fixCommand("--auth basic-raw")
	}
	return "check the client ID; to enter its secret again, " + q.fixCommand("--auth "+q.Method)
}
