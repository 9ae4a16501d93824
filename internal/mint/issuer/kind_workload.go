package issuer

import (
	"context"

	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/token"
)

// workload is a client without a secret, which proves who it is with another issuer's token.
type workload struct {
	client  *client
	subject Issuer
}

func (w workload) Key() string { return keyOf("workload", w.client.key(), w.subject.Key()) }

func (w workload) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	return w.client.present(ctx, need, w.subject, func(ctx context.Context, client *oauth.Client, subject string) (oauth.Tokens, error) {
		client.Auth = oauth.WorkloadToken(subject)
		return client.ClientCredentials(ctx, w.client.Request)
	})
}
