package helper

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
)

// Cached reports when the cached token for req expires, without minting or
// using the keychain. The time is zero if there is none or, when token is not
// empty, if it is not that one.
func (h *Helper) Cached(req Request, token string) (time.Time, error) {
	p, err := profile.Choose(h.engine().Host(), req.Profile, req.URL)
	if err != nil {
		return time.Time{}, err
	}
	return h.engine().Expiry(p, token)
}

// Erase drops a token that a server has refused, if it is still the cached one
// for req. With an empty token it is [Helper.Clear] for that profile. It never
// touches the secret.
func (h *Helper) Erase(ctx context.Context, req Request, token string) error {
	p, err := profile.Choose(h.engine().Host(), req.Profile, req.URL)
	if err != nil {
		return err
	}
	if token == "" {
		return h.Clear(ctx, p.Name)
	}
	return h.engine().Drop(p, token)
}

// Clear drops all that is cached for the named profiles and for those chained to
// them, mints in flight included. The profiles need not exist any more.
func (h *Helper) Clear(ctx context.Context, profiles ...string) error {
	return h.engine().Clear(ctx, profiles...)
}
