package issuer

import (
	"context"

	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/token"
)

// workload is a client without a secret, which proves who it is with another issuer's token.
type workload struct {
	client  *Client
	subject token.Issuer
}

func (w workload) Key() string { return token.KeyOf("workload", w.client.key(), w.subject.Key()) }

func (w workload) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	send := func(ctx context.Context, client *oauth.Client, subject string) (oauth.Tokens, error) {
		client.Auth = oauth.WorkloadToken(subject)
		return client.ClientCredentials(ctx, w.client.Request)
	}
	return w.client.requestWithSubject(ctx, need, w.subject, send)
}
