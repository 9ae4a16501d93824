package issuer

import (
	"context"
	"crypto/ed25519"
	"net/http"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/mint/hint"
	"github.com/c1cred/c1cred/internal/mint/notes"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
)

// connection is a client's way to its provider, for one mint.
type connection struct {
	*Client
	http  *web.Client
	notes notes.Provider
	// provider has no TokenURL until discovery.
	provider oauth.Provider
	// isFromNotes says that an earlier mint discovered provider.
	isFromNotes bool
}

// connect starts the TLS handshake, so that it overlaps with loading the secret.
// Unless the need is for a refresh, it relies on what earlier mints learned.
func (c *Client) connect(ctx context.Context, need token.Need) (*connection, error) {
	conn := &connection{
		Client:   c,
		notes:    notes.Of(c.env.Host, c.profile),
		provider: oauth.Provider{TokenURL: c.TokenURL, Issuer: c.Issuer},
	}
	if !need.Refresh && !need.Paced {
		if err := conn.notes.CheckRecentTimeout(ctx); err != nil {
			return nil, err
		}
	}
	if !need.Refresh && c.TokenURL == "" {
		conn.provider, conn.isFromNotes = conn.notes.Endpoints()
	}
	var err error
	if conn.http, err = c.env.HTTPClient(c.profile); err != nil {
		return nil, err
	}
	conn.http.Connect(conn.provider.TokenURL)
	return conn, nil
}

// oauthClient returns the client for one request with that secret.
func (c *connection) oauthClient(key secret.Secret) *oauth.Client {
	client := &oauth.Client{HTTP: c.http, ID: c.ID, TokenURL: c.provider.TokenURL, Label: c.profile.Label()}
	client.Auth = c.clientAuth(key)
	if c.DPoP {
		client.Prover = c.Prover(key)
	}
	client.AssumedLife = c.TokenLifetime
	client.Hint = c.hints(key).ForClient
	return client
}

// hints add what discovery has found to the client's own.
func (c *connection) hints(key secret.Secret) hint.Request {
	hints := c.Client.hints(key)
	hints.Method = c.authMethod(key)
	hints.Provider = c.provider
	return hints
}

func (c *connection) authMethod(key secret.Secret) string {
	method := key.Method(c.Auth)
	if c.Auth == "" && method == profile.AuthBasic && c.provider.TakesOnlyPost() {
		return profile.AuthPost
	}
	return method
}

// clientAuth is nil for a client without a secret.
func (c *connection) clientAuth(key secret.Secret) oauth.ClientAuth {
	if key.Text == "" && !key.Signs() {
		return nil
	}
	switch method := c.authMethod(key); method {
	case profile.AuthAssertion:
		return c.assertion(key)
	case profile.AuthPost:
		return oauth.PostPassword(key.Text)
	default:
		return oauth.BasicPassword{Password: key.Text, Raw: method == profile.AuthBasicRaw}
	}
}

// grant sends one kind of token request. It may change the client, which is its own.
type grant func(context.Context, *oauth.Client, secret.Secret) (oauth.Tokens, error)

// request sends a grant that is safe to repeat.
func (c *connection) request(ctx context.Context, send grant) (token.Token, error) {
	if c.profile.Tenant.Known() && c.profile.SecretSource() == profile.SecretInKeychain {
		// A tenant's keys are Ed25519, whose first use builds a table. That can be done while the keychain answers.
		go ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	}
	key, err := c.Secret(ctx)
	if err != nil {
		return token.Token{}, err
	}
	ctx = budget.ForEachTry(ctx) // signing may wait for a touch
	start := time.Now()
	tokens, err := c.send(ctx, send, key)
	if err != nil && c.isFromNotes && c.providerHasChanged(ctx) {
		tokens, err = c.send(ctx, send, key)
	}
	c.notes.SaveOutcome(err, time.Since(start))
	return tokens.Access, err
}

// providerHasChanged repeats discovery, and reports another endpoint or other ways to authenticate.
func (c *connection) providerHasChanged(ctx context.Context) bool {
	old := c.provider
	if c.discover(ctx) != nil {
		return false
	}
	return c.provider.TokenURL != old.TokenURL || !slices.Equal(c.provider.AuthMethods, old.AuthMethods)
}

func (c *connection) send(ctx context.Context, send grant, key secret.Secret) (oauth.Tokens, error) {
	if err := c.discoverIfUnknown(ctx); err != nil {
		return oauth.Tokens{}, err
	}
	client := c.oauthClient(key)
	tokens, err := send(ctx, client, key)
	if key.Literal == "" || !refusesClient(err) {
		return tokens, err
	}
	// What looked like quotes or NAME= may be part of the password. The DPoP key stays that of the stored text.
	client.Auth = c.clientAuth(secret.Secret{Text: key.Literal})
	return send(ctx, client, key)
}

func refusesClient(err error) bool {
	r := oauth.RefusalOf(err)
	return r != nil && (r.Code == "invalid_client" || r.Status == http.StatusUnauthorized)
}

func (c *connection) discoverIfUnknown(ctx context.Context) error {
	if c.provider.TokenURL != "" {
		return nil
	}
	return c.discover(ctx)
}

// discover asks the issuer for its endpoints, and notes them for later mints.
func (c *connection) discover(ctx context.Context) (err error) {
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	c.isFromNotes = false
	if c.provider, err = oauth.Discover(ctx, c.http, c.Issuer); err != nil {
		c.notes.ForgetEndpoints()
		return err
	}
	c.notes.SaveEndpoints(c.provider)
	return nil
}
