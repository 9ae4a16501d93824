// Package issuer compiles a profile into the thing that makes its tokens.
//
// [Factory.For], in for.go, is the one place that asks what kind of credential a
// profile has. Each kind is an [Issuer] in a file of its own, and knows nothing of
// the cache. What For returns is a [Source], which package engine caches and renews.
package issuer

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
)

// Issuer makes the tokens of one credential. So does the source of a subject token.
type Issuer interface {
	// Key changes whenever the tokens would, and not otherwise. It costs no more than reading memory.
	Key() string
	// Issue gets a token. An issuer that asks a provider gets a new one, whatever the need.
	Issue(context.Context, token.Need) (token.Token, error)
}

// keyOf digests a value of plain data, with its type, and the keys of its parts.
// Since it takes the whole value, a field that is added later cannot be forgotten.
func keyOf[Data any](data Data, parts ...string) string {
	return token.Digest(fmt.Sprintf("%T %#v %q", data, data, parts))
}

// Cache is the part of package engine that issuers call back.
type Cache interface {
	// Cached returns the source's token from the cache, or else has it issued.
	Cached(context.Context, *Source, token.Need) (token.Token, error)
	// Fresh returns the source's cached token, if that takes no wait and it is not due for renewal.
	Fresh(*Source, token.Need) (token.Token, bool)
}

// Factory makes Sources that share connections, and a passphrase once it is typed.
// It is safe for concurrent use.
type Factory struct {
	Vault *vault.Vault

	host  *host.Host
	cache Cache
	pool  *web.Pool
	// keyPasswords maps the digest of an encrypted key to the password that opened it.
	keyPasswords sync.Map
}

// NewFactory touches nothing outside the process.
func NewFactory(h *host.Host, cache Cache) *Factory {
	return &Factory{Vault: vault.New(h), host: h, cache: cache, pool: web.NewPool(h)}
}

// Client returns an HTTP client that trusts the profile's ca_file and any moreCAs.
func (f *Factory) Client(p *profile.Profile, moreCAs ...string) (*web.Client, error) {
	return f.pool.Client(append(moreCAs, p.Resolve(p.CAFile, f.host.Home()))...)
}

// Close closes the connections that are not in use.
func (f *Factory) Close() { f.pool.Close() }

// What a profile can have in the cache.
const (
	KindToken = "token"
	KindID    = "id"
	KindAWS   = "aws"
)

// ErrNeedsPerson is the cause when only a new sign-in can help, and nobody was there to ask.
var ErrNeedsPerson = signin.ErrEnded

// Source is a profile at one moment, ready to give tokens. Its variables and files
// have been read, so that a token is made from exactly what its Key describes.
// It is not safe for concurrent use.
type Source struct {
	// Issuer asks the provider. [Source.Token] is the way there through the cache.
	Issuer
	Profile *profile.Profile
	// Kind tells the profile's entries in the cache apart.
	Kind string
	// Previous is the link before this one in a chain, or nil.
	Previous *Source
	// Twin, if set, returns the source of the tokens that come with these. See [token.Token.Twin].
	Twin func() *Source
	// Fixed says that there is one token, which the user gave.
	Fixed bool

	factory *Factory
	// front is Issuer behind the cache, or whatever answers in its place.
	front  Issuer
	minTTL time.Duration
	// person is the profile on whose sign-in the tokens depend: this one, an earlier link, or nil.
	person *profile.Profile
	// client is nil where no secret is to be had.
	client *client
	// relay is the exec --renew above that holds the secret, or nil.
	relay *parentExec
}

// Need adds the profile's own min_ttl to a caller's need.
func (s *Source) Need(need token.Need) token.Need {
	need.ProfileTTL = s.minTTL
	return need
}

// Token returns a token that meets the need, from the cache if it can.
func (s *Source) Token(ctx context.Context, need token.Need) (token.Token, error) {
	return s.front.Issue(budget.Within(ctx, s.Profile.Deadline()), s.Need(need))
}

// Mint goes around the cache and all else that is remembered, to check a credential.
func (s *Source) Mint(ctx context.Context) (token.Token, error) {
	stamp := token.StartClock()
	t, err := s.Issue(budget.Within(ctx, s.Profile.Deadline()), token.Need{Refresh: !s.Fixed})
	return stamp(t, s.factory.host.Now()), err
}

// Secret returns the long-lived secret. It is zero if the profile has none.
func (s *Source) Secret(ctx context.Context) (secret.Secret, error) {
	return s.client.secret(budget.Within(ctx, s.Profile.Deadline()))
}

// UseSecret supplies a secret that is not in the keychain yet.
func (s *Source) UseSecret(draft secret.Secret) { s.client.loaded = &draft }

// Unlock opens the secrets that later tokens will need, so that a passphrase is
// asked for now, and not an hour into a job that has the terminal.
func (s *Source) Unlock(ctx context.Context) error {
	for ; s != nil && s.relay == nil; s = s.Previous {
		if _, locks := s.client.store.(keychainSecret); !locks {
			continue
		}
		if _, err := s.Secret(ctx); err != nil {
			return fault.Prefix(s.factory.BlameExec(s.Profile, err), "%s: its token could not be renewed", s.Profile.Label())
		}
	}
	return nil
}

// Prover signs the proofs that go with one of the source's tokens. It is nil for a bearer token.
func (s *Source) Prover(ctx context.Context, t token.Token) (oauth.Prover, error) {
	switch {
	case t.Type != token.DPoP:
		return nil, nil
	case s.relay != nil:
		return s.relay, nil
	}
	key, err := s.Secret(ctx)
	return s.client.prover(key), err
}

// Lease makes one of the source's tokens ready for a transport.
func (s *Source) Lease(ctx context.Context, t token.Token) (lease transport.Lease, err error) {
	lease = transport.Lease{Profile: s.Profile, Token: t}
	if lease.Prover, err = s.Prover(ctx, t); err == nil {
		lease.Client, err = s.factory.Client(s.Profile)
	}
	return lease, err
}

// SingleUse reports whether a mint spends what cannot be had twice, so that giving up on it saves nothing.
func (s *Source) SingleUse() bool { return s.person != nil }

// Await runs wait, which waits for another process's mint until its context ends.
// It allows longer if that process is taking a person through a sign-in.
func (s *Source) Await(ctx context.Context, wait func(context.Context) error) error {
	if s.person != nil {
		return signin.Wait(ctx, s.factory.host, s.person, wait)
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	return wait(ctx)
}

// Changed reports whether the file of the profile, or of an earlier link, is no longer what was read.
func (s *Source) Changed() bool {
	for ; s != nil && s.Profile.Path != ""; s = s.Previous {
		if now, err := profile.Load(s.factory.host, s.Profile.Name); err != nil || now.Text != s.Profile.Text || now.Shared && now.KeychainItem != s.Profile.KeychainItem {
			return true
		}
	}
	return false
}

// cached is a source behind the cache.
type cached struct{ *Source }

func (c cached) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	t, err := c.factory.cache.Cached(ctx, c.Source, need)
	if err == nil && t.Origin.IsNew() {
		expiry.Warn(c.factory.host, c.Profile)
	}
	return t, err
}
