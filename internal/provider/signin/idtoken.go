package signin

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// person is the claims that say who signed in, in an ID token or a userinfo reply.
type person struct {
	Subject  string `json:"sub"`
	Name     string `json:"name"`
	Username string `json:"preferred_username"`
	Email    string `json:"email"`
}

func (p person) describe(session *vault.Session) {
	session.Name = cmp.Or(text.Excerpt(p.Name), session.Name, text.Excerpt(p.Username))
	session.Email = cmp.Or(text.Excerpt(p.Email), session.Email)
}

type idClaims struct {
	person
	Issuer     string       `json:"iss"`
	Audience   jwt.Audience `json:"aud"`
	Authorized string       `json:"azp"`
	Nonce      string       `json:"nonce"`
	Expiry     float64      `json:"exp"`
}

// accept checks any ID token, notes in session whom it names, and returns the token
// that is wanted, with the other as its twin.
func (a Account) accept(tokens oauth.Tokens, session *vault.Session, signingIn bool) (token.Token, error) {
	wanted := a.Profile.Use == profile.UseIDToken
	if tokens.ID == "" {
		if wanted {
			return token.Token{}, fault.New(fault.Rejected, "the provider gave no ID token").Because(errNoIDToken).
				WithHint("sign in with the scope openid")
		}
		return tokens.Access, nil
	}
	claims, err := readClaims(tokens.ID)
	// The provider's clock counts, less the second that its Date may be behind.
	life := time.Unix(int64(claims.Expiry), 0).Sub(tokens.Access.Issued)
	if tokens.Skew.Abs() > 2*time.Second {
		life -= tokens.Skew + time.Second
	}
	if err == nil {
		err = a.check(claims, life, session, signingIn)
	}
	if err != nil {
		return token.Token{}, fault.New(fault.Rejected, "the provider's ID token %w", err)
	}
	session.Subject = claims.Subject
	claims.describe(session)
	t := tokens.Access
	twin := token.Token{Value: tokens.ID, Type: token.Bearer, Issued: tokens.Access.Issued, Life: min(life, 24*time.Hour)}
	if wanted {
		t, twin = twin, t
	}
	t.Twin = &twin
	return t, nil
}

var errNoIDToken = errors.New("no ID token")

// readClaims does not verify the signature. The token came straight from the token
// endpoint, over TLS, which OpenID Connect Core (section 3.1.3.7) accepts in its place.
func readClaims(idToken string) (idClaims, error) {
	claims, ok := jwt.Claims[idClaims](idToken)
	switch {
	case strings.Count(idToken, ".") != 2 || !text.IsPrintableASCII(idToken):
		return claims, errors.New("is not a signed JWT")
	case !ok || claims.Subject == "":
		return claims, errors.New("has claims that cannot be read, or no subject")
	}
	return claims, nil
}

// check follows OpenID Connect Core, sections 3.1.3.7 and 12.2. A renewed ID token
// may leave out the nonce, but must be for the same person.
func (a Account) check(claims idClaims, life time.Duration, session *vault.Session, signingIn bool) error {
	clientID := a.Profile.ClientID
	nonceCounts := session.Nonce != "" && (signingIn || claims.Nonce != "")
	switch {
	case a.Provider.Issuer != "" && claims.Issuer != a.Provider.Issuer:
		return fmt.Errorf("names the issuer %q, and not %s", text.Excerpt(claims.Issuer), a.Provider.Issuer)
	case !claims.Audience.Contains(clientID), claims.Authorized != "" && claims.Authorized != clientID:
		return fmt.Errorf("has an audience other than the client %s", clientID)
	case nonceCounts && claims.Nonce != session.Nonce:
		return errors.New("has the nonce of another sign-in")
	case life <= 0:
		return errors.New("has expired")
	case session.Subject != "" && claims.Subject != session.Subject:
		return errors.New("is for another person than the one who signed in")
	}
	return nil
}

// fetchName gets what the ID token left out from the userinfo endpoint. It is only
// for showing, so a failure does not matter.
func (a Account) fetchName(ctx context.Context, client *web.Client, access token.Token, session *vault.Session) {
	if session.Subject == "" || session.Email != "" || a.Provider.UserInfoURL == "" || access.Type != token.Bearer {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	var who person
	reply, err := client.Get(ctx, a.Provider.UserInfoURL, "Bearer "+access.Value)
	if err == nil && json.Unmarshal([]byte(reply.Body), &who) == nil && who.Subject == session.Subject {
		who.describe(session)
	}
}

// Who names the session's person for a message.
func Who(session *vault.Session) string {
	if session.Name != "" && session.Email != "" && session.Name != session.Email {
		return session.Name + " <" + session.Email + ">"
	}
	return cmp.Or(session.Email, session.Name, text.Excerpt(session.Subject), "a person whom the provider does not name")
}
