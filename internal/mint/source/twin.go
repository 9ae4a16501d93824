package source

import (
	"context"

	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/token"
)

// savingTwin caches the token that comes with each of its issuer's own. See [token.Token.Twin].
type savingTwin struct {
	token.Issuer
	twin *cache.Issuer
}

// cacheBothTokens makes one renewal of a person's session serve the access token and the ID token.
func (s *Source) cacheBothTokens() {
	twinKind := cache.KindID
	if s.Profile.Use == profile.UseIDToken {
		s.cached.Kind = cache.KindID
		twinKind = cache.KindToken
	}
	s.cached.Inner = savingTwin{s.uncached, s.newCache(issuer.TwinOf(s.client), twinKind)}
}

// Issue reserves the twin's place first, so that clearing the profile meanwhile drops the twin too.
func (s savingTwin) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	place, err := s.twin.Reserve()
	if err != nil {
		return s.Issuer.Issue(ctx, need)
	}
	defer place.Cancel()
	t, err := s.Issuer.Issue(ctx, need)
	s.save(ctx, place, t)
	return t, err
}

// keep caches the twin of a token that was minted without the cache.
func (s savingTwin) keep(ctx context.Context, t token.Token) {
	if place, err := s.twin.Reserve(); err == nil {
		defer place.Cancel()
		s.save(ctx, place, t)
	}
}

func (s savingTwin) save(ctx context.Context, place cache.Reservation, t token.Token) {
	if t.Twin != nil && t.Twin.Life > 0 {
		_ = place.Save(ctx, t.Twin.Anchored(s.twin.Host.Now())) // at worst, whoever wants it mints
	}
}
