package issuer

import (
	"cmp"
	"context"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/token"
)

// jwtBearer sends a JWT as the grant itself (RFC 7523, section 2.1): the subject
// token if there is one, and otherwise an assertion that the client's key signs.
type jwtBearer struct {
	client  *Client
	subject token.Issuer
}

func (j jwtBearer) Key() string {
	if j.subject == nil {
		return token.KeyOf("jwt-bearer", j.client.key())
	}
	return token.KeyOf("jwt-bearer", j.client.key(), j.subject.Key())
}

func (j jwtBearer) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	c := j.client
	if j.subject != nil {
		send := func(ctx context.Context, client *oauth.Client, subject string) (oauth.Tokens, error) {
			return client.Bearer(ctx, c.Request, subject)
		}
		return c.requestWithSubject(ctx, need, j.subject, send)
	}
	conn, err := c.connect(ctx, need)
	if err != nil {
		return token.Token{}, err
	}
	return conn.request(ctx, func(ctx context.Context, client *oauth.Client, key secret.Secret) (oauth.Tokens, error) {
		switch {
		case key.Account != "":
			return clientCredentials{c}.asServiceAccount(ctx, *client, key)
		case c.WantsIDToken:
			return oauth.Tokens{}, profile.ErrNoIDToken
		case !key.Signs() || key.Method(c.Auth) != profile.AuthAssertion:
			return oauth.Tokens{}, fault.New(fault.Invalid, `grant = "jwt-bearer" needs a private key to sign with, or a subject token`)
		}
		assertion := c.assertion(key)
		assertion.Audience = cmp.Or(assertion.Audience, conn.provider.Issuer) // zitadel takes no other
		client.ID = ""
		client.Auth = nil
		return client.SignedBearer(ctx, c.Request, c.ID, assertion)
	})
}
