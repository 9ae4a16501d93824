package issuer

import (
	"cmp"
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/mint/input"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/token"
)

// person renews a person's session with its refresh token.
type person struct{ client *Client }

func (p person) Key() string { return token.KeyOf("person", p.client.key()) }

func (p person) Issue(ctx context.Context, need token.Need) (t token.Token, err error) {
	conn, err := p.client.connect(ctx, need)
	if err != nil {
		return token.Token{}, err
	}
	start := time.Now()
	account, err := conn.account(ctx)
	if err == nil {
		t, err = account.Renew(ctx)
	}
	if err != nil { // the endpoints may have moved
		conn.notes.ForgetEndpoints()
	}
	conn.notes.SaveOutcome(err, time.Since(start))
	return t, err
}

// TwinOf returns the issuer of a person's other token: the ID token if the client
// wants the access token, and the reverse. See [token.Token.Twin].
func TwinOf(c *Client) token.Issuer {
	other := *c
	other.WantsIDToken = !c.WantsIDToken
	return person{&other}
}

// Account finds the provider of a person's profile, to sign in or out there.
func (c *Client) Account(ctx context.Context) (signin.Account, error) {
	conn, err := c.connect(ctx, token.Need{Refresh: true})
	if err != nil {
		return signin.Account{}, err
	}
	return conn.account(ctx)
}

func (c *connection) account(ctx context.Context) (signin.Account, error) {
	if err := c.discoverIfUnknown(ctx); err != nil {
		return signin.Account{}, err
	}
	provider := c.provider
	provider.AuthorizeURL = cmp.Or(c.profile.AuthorizeURL, provider.AuthorizeURL)
	provider.DeviceURL = cmp.Or(c.profile.DeviceURL, provider.DeviceURL)
	return signin.Account{Host: c.env.Host, Vault: c.env.Vault, Profile: c.profile, Provider: provider, Client: c.sessionClient}, nil
}

func (c *connection) sessionClient(item vault.Item) (*oauth.Client, error) {
	key, err := input.SecretIn(item, c.profile)
	client := c.oauthClient(key)
	client.Hint = c.hints(key).ForPerson
	return client, err
}
