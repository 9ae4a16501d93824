package issuer

import (
	"cmp"
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// client is a profile's OAuth client, which every kind that asks a token endpoint shares.
type client struct {
	registration
	store  secretStore
	habits habits

	factory *Factory
	// profile is for messages, and says how to reach the provider.
	profile *profile.Profile
	loaded  *secret.Secret
}

// registration is all of a client's settings that shape its tokens. It leaves out what
// only says how to reach the server (ca_file, timeout) or where a token goes (urls, username).
type registration struct {
	// Issuer is asked for the token endpoint if TokenURL is empty.
	ID, TokenURL, Issuer                         string
	Auth, AssertionAudience, AssertionAlg, KeyID string
	DPoP, WantsIDToken                           bool
	Request                                      oauth.Request
}

// habits are where a provider departs from the standards' defaults.
type habits struct {
	name string
	// auth is the only default that its secrets can have.
	auth string
	// audience is the name by which assertions and subject tokens must address it.
	audience string
	// chainType is the subject_token_type that it wants for another provider's token.
	chainType string
	// oldestSubject is the age at which it refuses a subject token.
	oldestSubject time.Duration
	proofs        oauth.DerivedProver
	refusalHint   string
}

func habitsOf(t c1.Tenant) habits {
	if !t.Known() {
		return habits{}
	}
	return habits{
		name: "ConductorOne", auth: profile.AuthAssertion, audience: t.Host, chainType: "jwt", oldestSubject: 10 * time.Minute,
		proofs:      oauth.DerivedProver{EdDSA: true, CoversQuery: true},
		refusalHint: "usually the credential has expired or was revoked, is limited to other source addresses or roles, or belongs to another client ID",
	}
}

func (f *Factory) newClient(p *profile.Profile) *client {
	habits := habitsOf(p.Tenant)
	return &client{factory: f, profile: p, habits: habits, registration: registration{
		ID: p.ClientID, TokenURL: cmp.Or(p.Tenant.TokenURL(), p.TokenURL), Issuer: p.Issuer,
		Auth: cmp.Or(p.Auth, habits.auth), AssertionAudience: cmp.Or(p.AssertionAudience, habits.audience), AssertionAlg: p.AssertionAlg, KeyID: p.KeyID,
		DPoP: p.DPoP, WantsIDToken: p.Use == profile.UseIDToken,
		Request: oauth.Request{Scopes: p.Scopes, Audience: p.Audience, Params: p.Params},
	}}
}

// key is the part of a kind's key that stands for its client.
func (c *client) key() string {
	r := c.registration
	r.Request = r.Request.Sorted()
	return keyOf(r, c.store.Key())
}

// secret fetches the long-lived secret, once.
func (c *client) secret(ctx context.Context) (secret.Secret, error) {
	if c.loaded == nil {
		loaded, err := c.store.load(ctx)
		if err != nil {
			return secret.Secret{}, err
		}
		c.loaded = &loaded
	}
	return *c.loaded, nil
}

// at returns the client, ready to ask that provider.
func (c *client) at(provider oauth.Provider, via *web.Client, key secret.Secret) *oauth.Client {
	method := key.Method(c.Auth)
	if c.Auth == "" && method == profile.AuthBasic && provider.TakesOnlyPost() {
		method = profile.AuthPost
	}
	ready := &oauth.Client{HTTP: via, ID: c.ID, TokenURL: provider.TokenURL, Label: c.profile.Label()}
	switch {
	case key.Text == "" && !key.Signs():
	case method == profile.AuthAssertion:
		ready.Auth = c.assertion(key)
	case method == profile.AuthPost:
		ready.Auth = oauth.PostPassword(key.Text)
	default:
		ready.Auth = oauth.BasicPassword{Password: key.Text, Raw: method == profile.AuthBasicRaw}
	}
	if c.DPoP {
		ready.Prover = c.prover(key)
	}
	ready.Hint = func(r *oauth.Refusal) string { return cmp.Or(c.sureHint(r, key), c.clientHint(r, key, method)) }
	return ready
}

func (c *client) assertion(key secret.Secret) oauth.Assertion {
	signer := key.Outside
	if signer == nil {
		signer = jwt.KeySigner(key.Key, cmp.Or(c.AssertionAlg, key.Algorithm))
	}
	return oauth.Assertion{
		Signer: signer, Audience: c.AssertionAudience, KeyID: cmp.Or(c.KeyID, key.KeyID), Certificate: key.Certificate,
	}
}

func (c *client) prover(key secret.Secret) oauth.Prover {
	prover := c.habits.proofs
	prover.Secret, prover.Salt = key.Text, key.Salt
	return prover
}
