package issuer

import (
	"cmp"
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/token"
)

// person renews a person's session with its refresh token.
type person struct{ client *client }

func (s *Source) becomePerson() {
	s.Issuer, s.person, s.Kind = person{s.client}, s.Profile, KindToken
	if s.client.WantsIDToken {
		s.Kind = KindID
	}
	s.Twin = func() *Source {
		twin, client := *s, *s.client
		twin.client, client.WantsIDToken = &client, !client.WantsIDToken
		twin.becomePerson()
		return &twin
	}
}

func (p person) Key() string { return keyOf("person", p.client.key()) }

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
		cache.Forget(conn.factory.host, conn.discoverySlot())
	}
	conn.noteSilence(err, time.Since(start))
	return t, err
}

// Account finds the provider of a person's profile, to sign in or out there.
func (s *Source) Account(ctx context.Context) (signin.Account, error) {
	ctx = budget.Within(ctx, s.Profile.Deadline())
	conn, err := s.client.connect(ctx, token.Need{Refresh: true})
	if err != nil {
		return signin.Account{}, err
	}
	return conn.account(ctx)
}

func (c *connection) account(ctx context.Context) (signin.Account, error) {
	if err := c.discoverIfUnknown(ctx); err != nil {
		return signin.Account{}, err
	}
	provider, p := c.provider, c.profile
	provider.AuthorizeURL, provider.DeviceURL = cmp.Or(p.AuthorizeURL, provider.AuthorizeURL), cmp.Or(p.DeviceURL, provider.DeviceURL)
	return signin.Account{Host: c.factory.host, Vault: c.factory.Vault, Profile: p, Provider: provider, Client: c.forSession}, nil
}

func (c *connection) forSession(item vault.Item) (*oauth.Client, error) {
	key, err := secretIn(item, c.profile)
	client := c.at(c.provider, c.http, key)
	client.Hint = func(r *oauth.Refusal) string { return cmp.Or(c.sureHint(r, key), c.personHint(r, key)) }
	return client, err
}
