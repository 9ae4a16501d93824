// Package source compiles a profile into a [Source] of tokens. Read [Factory.For] first.
//
// A Source is its kind's issuer inside wrappers, each of which is a [token.Issuer] too.
// From the outside in:
//
//	viaParent or orInherited   below c1cred exec, which may have the tokens
//	warnOfExpiry               warns in the last days of the long-lived credential
//	cache.Issuer               the cache, and one mint for many callers
//	savingTwin                 for a person, caches the other token of each answer
//	explainExpiry              names an expired credential as the cause of a refusal
//	issuer.ForKind             asks the provider
package source

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/token"
)

// Source is a profile at one moment, ready to give tokens. Its variables and files
// have been read, so that a token is made from exactly what its Key describes.
// It is not safe for concurrent use.
type Source struct {
	Profile *profile.Profile
	// Fixed says that there is one token, which the user gave.
	Fixed bool

	factory *Factory
	// outermost answers requests. cached is inside it, and uncached inside that.
	outermost token.Issuer
	cached    *cache.Issuer
	uncached  token.Issuer

	minTTL time.Duration
	// client is nil for AWS keys.
	client *issuer.Client
	// previous is the link before this one in a chain, or nil.
	previous *Source
	// person is the profile on whose sign-in the tokens depend: this one, an earlier link, or nil.
	person *profile.Profile
	// parent is the exec --renew above that holds the secret, or nil.
	parent *viaParent
}

// Key implements [token.Issuer].
func (s *Source) Key() string { return s.uncached.Key() }

// Issue returns a token that meets the need, from the cache if it can.
func (s *Source) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	return s.outermost.Issue(s.withinTimeout(ctx), s.Need(need))
}

func (s *Source) withinTimeout(ctx context.Context) context.Context {
	return budget.Within(ctx, s.Profile.RequestTimeout())
}

// Need adds the profile's own min_ttl to a caller's need.
func (s *Source) Need(need token.Need) token.Need {
	need.ProfileTTL = s.minTTL
	return need
}

// Mint asks the provider, bypassing the cache and all notes, to check a credential.
func (s *Source) Mint(ctx context.Context) (token.Token, error) {
	stamp := token.StartClock()
	t, err := s.uncached.Issue(s.withinTimeout(ctx), token.Need{Refresh: !s.Fixed})
	return stamp(t, s.factory.Host.Now()), err
}

// Fresh returns the cached token, if that takes no wait and it is not due for renewal.
func (s *Source) Fresh() (token.Token, bool) { return s.cached.Fresh(token.Need{}) }

// CacheEntry returns what the cache holds, which may have expired. It uses no keychain.
func (s *Source) CacheEntry() (cache.Entry, bool) { return s.cached.Entry() }

// Keep caches a token that was minted before its profile was stored, so that its
// first use costs no second mint. If it fails, that use just mints.
func (s *Source) Keep(ctx context.Context, t token.Token) {
	if err := s.keep(ctx, t); err != nil {
		s.factory.Host.Debugf("not caching the token: %v", err)
	}
}

func (s *Source) keep(ctx context.Context, t token.Token) error {
	stored, err := profile.Load(s.factory.Host, s.Profile.Name)
	if err != nil || stored.Identity() != s.Profile.Identity() || t.Life == 0 {
		return err
	}
	s.Profile.KeychainItem = stored.KeychainItem // a read-only file goes on naming an older one
	place, err := s.cached.Reserve()
	if err != nil {
		return err
	}
	defer place.Cancel()
	if twin, hasTwin := s.cached.Inner.(savingTwin); hasTwin {
		twin.keep(ctx, t)
	}
	return place.Save(ctx, t)
}

// Secret returns the long-lived secret. It is zero if the profile has none.
func (s *Source) Secret(ctx context.Context) (secret.Secret, error) {
	return s.client.Secret(s.withinTimeout(ctx))
}

// UseSecret supplies a secret that is not in the keychain yet.
func (s *Source) UseSecret(draft secret.Secret) { s.client.UseSecret(draft) }

// Account finds the provider of a person's profile, to sign in or out there.
func (s *Source) Account(ctx context.Context) (signin.Account, error) {
	return s.client.Account(s.withinTimeout(ctx))
}

// Unlock opens the secrets that later tokens will need, so that a passphrase is
// asked for now, and not an hour into a job that has the terminal.
func (s *Source) Unlock(ctx context.Context) error {
	for link := s; link != nil && link.parent == nil; link = link.previous {
		if link.Profile.SecretSource() != profile.SecretInKeychain {
			continue
		}
		if _, err := link.Secret(ctx); err != nil {
			err = s.factory.ExplainExec(link.Profile, err)
			return fault.Prefix(err, "%s: its token could not be renewed", link.Profile.Label())
		}
	}
	return nil
}

// Prover signs the proofs that go with one of the source's tokens. It is nil for a bearer token.
func (s *Source) Prover(ctx context.Context, t token.Token) (oauth.Prover, error) {
	if t.Type != token.DPoP {
		return nil, nil
	}
	if s.parent != nil {
		return s.parent, nil
	}
	key, err := s.Secret(ctx)
	return s.client.Prover(key), err
}

// Lease is a token with all that it takes to send it.
type Lease struct {
	Profile *profile.Profile
	Client  *web.Client
	Token   token.Token
	// Prover is nil for a bearer token.
	Prover oauth.Prover
	// Relay, if set, is the proxy of a read-only exec above, to which the tenant's requests go. Token is then its key.
	Relay weburl.Origin
	// Renewable says that the token is older than the request, so that a new
	// one might be accepted where this one is refused.
	Renewable bool
}

// Lease makes one of the source's tokens ready for a transport.
func (s *Source) Lease(ctx context.Context, t token.Token) (Lease, error) {
	if s.parent != nil && handover.IsKey(t.Value) {
		return s.parent.lease(t)
	}
	prover, err := s.Prover(ctx, t)
	if err != nil {
		return Lease{}, err
	}
	client, err := s.factory.HTTPClient(s.Profile)
	return Lease{Profile: s.Profile, Client: client, Token: t, Prover: prover}, err
}

// Changed reports whether the file of the profile, or of an earlier link, is no longer what was read.
func (s *Source) Changed() bool {
	for link := s; link != nil && link.Profile.Path != ""; link = link.previous {
		now, err := profile.Load(s.factory.Host, link.Profile.Name)
		if err != nil || now.Text != link.Profile.Text {
			return true
		}
		if now.Shared && now.KeychainItem != link.Profile.KeychainItem { // its record has changed
			return true
		}
	}
	return false
}

// SignedOut reports a logout of the person on whose session the tokens depend.
func (s *Source) SignedOut() bool {
	return s.person != nil && s.parent == nil && signin.StatusOf(s.factory.Host, s.person).State == signin.SignedOut
}

// awaitOtherMint allows longer if the other process is taking a person through a sign-in.
func (s *Source) awaitOtherMint(ctx context.Context, wait func(context.Context) error) error {
	if s.person != nil {
		return signin.Wait(ctx, s.factory.Host, s.person, wait)
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	return wait(ctx)
}
