package issuer

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// readyToken is CONDUCTORONE_ACCESS_TOKEN.
type readyToken struct {
	host  *host.Host
	value string
}

func (r readyToken) Key() string { return token.KeyOf("ready token", r.value) }

// Issue warns of a need that the one token cannot meet.
func (r readyToken) Issue(_ context.Context, need token.Need) (token.Token, error) {
	if secret.HoldsKey(r.value) {
		return token.Token{}, fault.New(fault.Invalid, "%s is not an access token: it holds a private key", c1.EnvAccessToken).
			WithHint("store the key with: c1cred add")
	}
	now := r.host.Now()
	t := token.Token{Value: r.value, Type: token.Bearer, Issued: now, Origin: token.Given}.Anchored(now)
	remedy := "set a new one, or unset it and name a profile"
	if _, belowExec := handover.Read(r.host); belowExec {
		remedy = "c1cred exec hands over one fixed token; for more, start the program with: c1cred exec --renew"
	}
	if end, known := jwt.Expiry(r.value); known {
		t.Life = end.Sub(now)
		if t.Life <= 0 {
			return token.Token{}, fault.New(fault.Rejected, "the token in %s expired at %s", c1.EnvAccessToken, end.UTC().Format(time.RFC3339)).
				WithHint("%s", remedy)
		}
	}
	var err error
	switch {
	case need.Refresh:
		err = r.host.Tolerate("cannot refresh the token in %s, so using it as it is; %s", c1.EnvAccessToken, remedy)
	case t.Life > 0 && t.Life < need.MinTTL:
		r.host.Warnf("the token in %s has %s left, less than the %s asked for; %s", c1.EnvAccessToken, t.SecondsLeft(now), need.MinTTL, remedy)
	}
	return t, err
}
