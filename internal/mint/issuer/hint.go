package issuer

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// A hint names only what this profile has, or could be given.

const notOAuth = "that is not an OAuth answer: check the address, and any proxy or firewall on the way"

// change words a change to the profile: a command if it is stored, and else the flags to add.
func (c *client) change(flags string) string {
	p := c.profile
	switch {
	case p.Path == "":
		return "use a profile: c1cred add NAME --client-id ID " + flags
	case p.Text == "":
		return "run this again with " + flags
	case p.Kind() == profile.KindPerson:
		return "run: c1cred login --profile " + p.Name + " " + flags
	case profile.FindKey(strings.Fields(flags)[0]).Tie != "": // set would refuse it
		return "run: c1cred add " + p.Name + " --force " + flags
	}
	return "run: c1cred set " + p.Name + " " + flags
}

// sureHint explains a refusal whose cause is plain, whatever the grant. Otherwise it is "".
func (c *client) sureHint(r *oauth.Refusal, key secret.Secret) string {
	said := strings.ToLower(r.Reason)
	wanted := slices.IndexFunc(profile.Algorithms, func(algorithm string) bool {
		return key.Algorithm == "RS256" && algorithm != cmp.Or(c.AssertionAlg, key.Algorithm) && algorithm[0] != 'E' && strings.Contains(r.Reason, algorithm)
	})
	switch {
	case strings.Contains(said, "ssl certificate") || strings.Contains(said, "client certificate"):
		return web.NoClientCertificate
	case !c.DPoP && strings.Contains(said, "dpop") && (c.profile.SecretSource() == profile.NoSecret || key.Outside != nil):
		return "the provider seems to require DPoP, which c1cred offers only to a profile with a secret that it can read"
	case !c.DPoP && strings.Contains(said, "dpop"):
		return "this credential seems to require DPoP (dpop = true): " + c.change("--dpop")
	case wanted >= 0:
		return "the provider wants another algorithm: " + c.change("--assertion-alg "+profile.Algorithms[wanted])
	case strings.Contains(said, "connector") && !c.Request.Values().Has("connector_id"):
		return "Dex needs to know the connector: " + c.change("--param connector_id=ID")
	case r.Code == "invalid_scope" || r.Code == "invalid_target":
		return c.requestHint()
	}
	return key.Doubt
}

func (c *client) requestHint() string {
	if c.profile.Kind() == profile.KindPerson {
		return signin.ScopeHint(c.profile)
	}
	var asked []string
	for _, entry := range c.profile.Entries() {
		if entry.Key.Group == profile.GroupRequest && entry.Key.Granted {
			asked = append(asked, entry.Key.Name)
		}
	}
	if asked == nil {
		return "the provider may need a scope or an audience: " + c.change("--scope SCOPE")
	}
	return "check that the client may have the profile's " + strings.Join(asked, " and ")
}

// clientHint names the usual reasons why a client's own credential is refused.
func (c *client) clientHint(r *oauth.Refusal, key secret.Secret, method string) string {
	switch {
	case c.habits.refusalHint != "":
		return c.habits.refusalHint
	case r.Code == "":
		return notOAuth
	case r.Code == "unauthorized_client" || r.Code == "unsupported_grant_type":
		return "check the secret, and that the provider allows this client the grant " + cmp.Or(c.profile.Grant, "client_credentials")
	case r.Code == "invalid_grant" && !c.DPoP && c.profile.Kind() != profile.KindJWTBearer && key.Outside == nil: // with a grant of its own, that code is about the assertion
		return "the client was recognised; if the provider requires DPoP of it (dpop = true), " + c.change("--dpop")
	case key.Signs() && method == profile.AuthAssertion:
		return "usually the provider does not have this key for the client, or expects another key_id or assertion_audience" + c.issuerAsAudience()
	}
	return c.passwordHint(key, method)
}

func (c *client) issuerAsAudience() string {
	if c.Issuer == "" || c.AssertionAudience != "" || c.profile.Kind() == profile.KindJWTBearer {
		return ""
	}
	return "; many want their issuer: " + c.change("--assertion-audience "+shell.Quote(c.Issuer))
}

func (c *client) passwordHint(key secret.Secret, method string) string {
	const wrong = "usually the secret is wrong or has expired; if the provider expects another auth method than "
	switch {
	case method == profile.AuthPost:
		return wrong + "post, " + c.change("--auth basic")
	case method == profile.AuthBasic && url.QueryEscape(c.ID+key.Text) != c.ID+key.Text:
		return wrong + "basic, " + c.change("--auth post") + ", or basic-raw if it does not form-decode Basic"
	}
	return wrong + method + ", " + c.change("--auth post")
}

// personHint is for a refusal that does not end the session.
func (c *client) personHint(r *oauth.Refusal, key secret.Secret) string {
	switch {
	case r.Code == "":
		return notOAuth
	case !r.AboutClient():
		return "sign in again; if that fails too, check the client's grants and redirect URLs at the provider"
	case key.Text == "":
		return "check the client ID; if the client has a secret, " + c.change("--auth post") + " (or basic), which asks for it"
	}
	return "check the client ID; to enter its secret again, " + c.change("--auth "+key.Method(c.Auth))
}

func (c *client) exchangeHint(r *oauth.Refusal, key secret.Secret, subject string) string {
	switch {
	case r.Code == "unsupported_grant_type":
		return "the provider does not offer this grant; see --grant and --subject-as in: c1cred help add"
	case r.Code == "invalid_client" && (key.Text != "" || key.Signs()):
		return c.clientHint(r, key, key.Method(c.Auth))
	}
	return c.subjectHint(subject, r.Time)
}

// subjectHint says why a subject token was probably refused, by the server's clock.
func (c *client) subjectHint(subject string, now time.Time) string {
	claims, ok := jwt.Claims[struct {
		Iss, Sub string
		Aud      jwt.Audience
		Iat, Exp float64
	}](subject)
	if !ok {
		return "the subject token is not a JWT; check where it comes from, and that the provider trusts its issuer"
	}
	since := func(unix float64) time.Duration { return now.Sub(time.Unix(int64(unix), 0)).Round(time.Second) }
	switch want, oldest := c.subjectAudience(), c.habits.oldestSubject; {
	case want != "" && !claims.Aud.Contains(want):
		return fmt.Sprintf("the subject token has the wrong audience: %q, where %q is needed", text.Excerpt(strings.Join(claims.Aud, ", ")), want)
	case claims.Exp != 0 && since(claims.Exp) >= 0:
		return fmt.Sprintf("the subject token is too old: it expired %s ago", since(claims.Exp))
	case oldest > 0 && claims.Iat != 0 && since(claims.Iat) > oldest:
		return fmt.Sprintf("the subject token is too old: it was issued %s ago, and %s accepts %.0f minutes", since(claims.Iat), c.habits.name, oldest.Minutes())
	}
	return fmt.Sprintf("check that the provider trusts issuer %q with subject %q", text.Excerpt(claims.Iss), text.Excerpt(claims.Sub))
}
