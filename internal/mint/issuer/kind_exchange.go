package issuer

import (
	"cmp"
	"context"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/token"
)

// exchange trades another issuer's token for one of the provider's (RFC 8693).
type exchange struct {
	client      *Client
	subject     token.Issuer
	subjectType string
}

func newExchange(c *Client, subject Subject) exchange {
	usualType := "jwt"
	if subject.Link != nil {
		usualType = cmp.Or(c.quirks.chainType, subject.Link.Use, profile.UseAccessToken)
	}
	return exchange{client: c, subject: subject.Issuer, subjectType: cmp.Or(c.profile.SubjectTokenType, usualType)}
}

func (e exchange) Key() string {
	return token.KeyOf("exchange", e.client.key(), e.subject.Key(), e.subjectType)
}

func (e exchange) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	send := func(ctx context.Context, client *oauth.Client, subject string) (oauth.Tokens, error) {
		return client.Exchange(ctx, e.client.Request, subject, e.subjectType)
	}
	return e.client.requestWithSubject(ctx, need, e.subject, send)
}
