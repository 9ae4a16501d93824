// Package notes keeps what one mint learns about a provider for the next one: its
// endpoints, and that it has just timed out. Losing a note only costs a request or a wait.
//
// Get a profile's notes with [Of].
package notes

import (
	"context"
	"errors"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
)

const (
	// endpointsLife is how long an issuer's endpoints are used without asking again.
	endpointsLife = 24 * time.Hour
	// timeoutLife is how long one caller's time-out spares the next ones their own.
	// It is longer than the gap between the calls of one docker build, and shorter than a person's retry.
	timeoutLife = 10 * time.Second
)

// Provider is the notes about one profile's provider.
type Provider struct {
	host    *host.Host
	profile *profile.Profile
}

// Of returns the notes about the profile's provider.
func Of(h *host.Host, p *profile.Profile) Provider { return Provider{h, p} }

func (p Provider) endpointsSlot() cache.Slot {
	return cache.Slot{Profile: p.profile.Name, Kind: "discovery", Key: token.KeyOf(p.profile.Issuer)}
}

// Endpoints returns what discovery found lately.
func (p Provider) Endpoints() (oauth.Provider, bool) {
	return cache.Recall[oauth.Provider](p.host, p.endpointsSlot())
}

// SaveEndpoints keeps what discovery has found, unless the profile caches nothing.
func (p Provider) SaveEndpoints(found oauth.Provider) {
	if p.profile.Cache != profile.CacheNone {
		cache.Remember(p.host, p.endpointsSlot(), found, endpointsLife)
	}
}

// ForgetEndpoints makes the next mint discover them again.
func (p Provider) ForgetEndpoints() { cache.Forget(p.host, p.endpointsSlot()) }

// timeoutSlot is shared by all profiles of one provider.
func (p Provider) timeoutSlot() cache.Slot {
	return cache.Slot{Profile: cache.AnyProfile, Kind: "silence", Key: token.KeyOf(p.profile.Provider())}
}

// SaveOutcome records that a request timed out after that long, or else that the provider answers.
func (p Provider) SaveOutcome(err error, waited time.Duration) {
	if errors.Is(err, web.ErrTimedOut) {
		cache.Remember(p.host, p.timeoutSlot(), waited, timeoutLife)
	} else {
		cache.Forget(p.host, p.timeoutSlot())
	}
}

// CheckRecentTimeout fails if another caller has just timed out, after about as long as this one could wait.
func (p Provider) CheckRecentTimeout(ctx context.Context) error {
	waited, timedOut := cache.Recall[time.Duration](p.host, p.timeoutSlot())
	if !timedOut {
		return nil
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	deadline, _ := ctx.Deadline()
	if time.Until(deadline) > waited*3/2 {
		return nil
	}
	name := shell.Quote(p.profile.Name)
	return fault.New(fault.Unavailable, "%s timed out a moment ago, so it was not asked again", p.profile.Provider()).
		WithHint("check the network, and try again in %s, or at once with: c1cred token %s --refresh", timeoutLife, name)
}
