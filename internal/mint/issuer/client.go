package issuer

import (
	"cmp"
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/mint/hint"
	"github.com/c1cred/c1cred/internal/mint/input"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// Client is a profile's OAuth client. It is not safe for concurrent use.
type Client struct {
	registration
	quirks providerQuirks

	env Env
	// profile is for messages, and says how to reach the provider.
	profile *profile.Profile
	secret  input.Secret
	// loaded is nil until the secret has been needed.
	loaded *secret.Secret
}

// registration is all of a client's settings that shape its tokens. It leaves out what
// only says how to reach the server (ca_file, timeout) or where a token goes (urls, username).
type registration struct {
	ID string
	// Issuer is asked for the token endpoint if TokenURL is empty.
	TokenURL, Issuer string
	Auth             string

	AssertionAudience, AssertionAlg, KeyID string

	DPoP, WantsIDToken bool
	Request            oauth.Request
	TokenLifetime      time.Duration
}

// providerQuirks are where a provider departs from the standards' defaults.
type providerQuirks struct {
	// auth is the default way to authenticate.
	auth string
	// audience is the name by which assertions must address it.
	audience string
	// chainType is the subject_token_type that it wants for another provider's token.
	chainType string
	proofs    oauth.DerivedProver
}

func quirksOf(t c1.Tenant) providerQuirks {
	if !t.Known() {
		return providerQuirks{}
	}
	return providerQuirks{
		auth:      profile.AuthAssertion,
		audience:  t.Host,
		chainType: "jwt",
		proofs:    oauth.DerivedProver{EdDSA: true, CoversQuery: true},
	}
}

// NewClient returns the profile's client, whose secret is in that place.
func NewClient(env Env, p *profile.Profile, secret input.Secret) *Client {
	c := &Client{env: env, profile: p, secret: secret, quirks: quirksOf(p.Tenant)}
	c.registration = registration{
		ID:                p.ClientID,
		TokenURL:          cmp.Or(p.Tenant.TokenURL(), p.TokenURL),
		Issuer:            p.Issuer,
		Auth:              cmp.Or(p.Auth, c.quirks.auth),
		AssertionAudience: cmp.Or(p.AssertionAudience, c.quirks.audience),
		AssertionAlg:      p.AssertionAlg,
		KeyID:             p.KeyID,
		DPoP:              p.DPoP,
		TokenLifetime:     p.TokenLifetime,
		WantsIDToken:      p.Use == profile.UseIDToken,
		Request:           oauth.Request{Scopes: p.Scopes, Audience: p.Audience, Params: p.Params},
	}
	return c
}

// key is the part of a kind's key that stands for its client.
func (c *Client) key() string {
	r := c.registration
	r.Request = r.Request.Sorted()
	return token.KeyOf(r, c.secret.Key())
}

// Secret loads the long-lived secret, once. It is zero if the profile has none.
func (c *Client) Secret(ctx context.Context) (secret.Secret, error) {
	if c.loaded == nil {
		loaded, err := c.secret.Load(ctx)
		if err != nil {
			return secret.Secret{}, err
		}
		c.loaded = &loaded
	}
	return *c.loaded, nil
}

// UseSecret supplies a secret that is not in the keychain yet.
func (c *Client) UseSecret(draft secret.Secret) { c.loaded = &draft }

// Prover returns the signer of DPoP proofs whose key is derived from that secret.
func (c *Client) Prover(key secret.Secret) oauth.Prover {
	prover := c.quirks.proofs
	prover.Secret = key.Text
	prover.Salt = key.Salt
	return prover
}

func (c *Client) assertion(key secret.Secret) oauth.Assertion {
	signer := key.Outside
	if signer == nil {
		signer = jwt.KeySigner(key.Key, cmp.Or(c.AssertionAlg, key.Algorithm))
	}
	return oauth.Assertion{Signer: signer, Audience: c.AssertionAudience, KeyID: cmp.Or(c.KeyID, key.KeyID), Certificate: key.Certificate}
}

// hints explain the refusal of a request that was made with that secret.
func (c *Client) hints(key secret.Secret) hint.Request {
	return hint.Request{Profile: c.profile, Secret: key, Method: key.Method(c.Auth)}
}
