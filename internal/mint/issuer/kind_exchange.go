package issuer

import (
	"context"

	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/token"
)

// exchange trades another issuer's token for one of the provider's (RFC 8693).
type exchange struct {
	client      *client
	subject     Issuer
	subjectType string
}

func (e exchange) Key() string {
	return keyOf("exchange", e.client.key(), e.subject.Key(), e.subjectType)
}

func (e exchange) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	return e.client.present(ctx, need, e.subject, func(ctx context.Context, client *oauth.Client, subject string) (oauth.Tokens, error) {
		return client.Exchange(ctx, e.client.Request, subject, e.subjectType)
	})
}
