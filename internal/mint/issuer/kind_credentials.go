package issuer

import (
	"context"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/token"
)

// clientCredentials is a client that asks for itself, with its own secret.
type clientCredentials struct{ client *Client }

func (c clientCredentials) Key() string { return token.KeyOf("client credentials", c.client.key()) }

func (c clientCredentials) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	conn, err := c.client.connect(ctx, need)
	if err != nil {
		return token.Token{}, err
	}
	return conn.request(ctx, func(ctx context.Context, client *oauth.Client, key secret.Secret) (oauth.Tokens, error) {
		if key.Account != "" {
			// A provider other than Google may know the same key as a client's.
			tokens, err := c.asServiceAccount(ctx, *client, key)
			if c.client.WantsIDToken || !oauth.Refused(err, "unsupported_grant_type") {
				return tokens, err
			}
		}
		if c.client.WantsIDToken {
			return oauth.Tokens{}, profile.ErrNoIDToken
		}
		return client.ClientCredentials(ctx, c.client.Request)
	})
}

// asServiceAccount is for a secret that turns out to be Google's key file. No client authenticates.
func (c clientCredentials) asServiceAccount(ctx context.Context, client oauth.Client, key secret.Secret) (oauth.Tokens, error) {
	if c.client.WantsIDToken != (c.client.Request.Audience != "") {
		return oauth.Tokens{}, fault.New(fault.Invalid,
			`a service account's ID token needs both audience and use = "id_token", and its access token neither`)
	}
	client.ID = ""
	client.Auth = nil
	client.Prover = nil
	client.Hint = c.client.hints(key).ForServiceAccount
	return client.ServiceAccount(ctx, c.client.Request, key.Account, c.client.assertion(key))
}
