package hint

import (
	"fmt"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// tenantMaxSubjectAge is the age at which ConductorOne refuses a subject token.
const tenantMaxSubjectAge = 10 * time.Minute

type subjectClaims struct {
	Issuer   string       `json:"iss"`
	Subject  string       `json:"sub"`
	Audience jwt.Audience `json:"aud"`
	IssuedAt float64      `json:"iat"`
	Expiry   float64      `json:"exp"`
}

// subjectProblem says why a subject token was probably refused. now is the server's time.
func subjectProblem(p *profile.Profile, subject string, now time.Time) string {
	claims, isJWT := jwt.Claims[subjectClaims](subject)
	if !isJWT {
		return "the subject token is not a JWT; check where it comes from, and that the provider trusts its issuer"
	}
	since := func(unix float64) time.Duration { return now.Sub(time.Unix(int64(unix), 0)).Round(time.Second) }
	wanted := p.WantedSubjectAudience()
	switch {
	case wanted != "" && !claims.Audience.Contains(wanted):
		audience := text.Excerpt(strings.Join(claims.Audience, ", "))
		return fmt.Sprintf("the subject token has the wrong audience: %q, where %q is needed", audience, wanted)
	case claims.Expiry != 0 && since(claims.Expiry) >= 0:
		return fmt.Sprintf("the subject token is too old: it expired %s ago", since(claims.Expiry))
	case p.Tenant.Known() && claims.IssuedAt != 0 && since(claims.IssuedAt) > tenantMaxSubjectAge:
		const tooOld = "the subject token is too old: it was issued %s ago, and ConductorOne accepts %.0f minutes"
		return fmt.Sprintf(tooOld, since(claims.IssuedAt), tenantMaxSubjectAge.Minutes())
	}
	return fmt.Sprintf("check that the provider trusts issuer %q with subject %q", text.Excerpt(claims.Issuer), text.Excerpt(claims.Subject))
}
