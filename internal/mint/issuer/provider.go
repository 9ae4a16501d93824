package issuer

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
)

const (
	// discoveryLasts is how long an issuer's endpoints are used without asking again.
	discoveryLasts = 24 * time.Hour
	// silenceLasts is how long one caller's time-out spares the next ones their own.
	// It spans the gap between the calls of one docker build, and not a person's retry.
	silenceLasts = 10 * time.Second
)

// connection is a client on its way to its provider, for one mint.
type connection struct {
	*client
	http *web.Client
	// provider has no TokenURL until discovery. remembered says that an earlier mint discovered it.
	provider   oauth.Provider
	remembered bool
}

// connect starts on the connection, so that the handshake overlaps with fetching
// the secret. Unless the need is for a refresh, it relies on what earlier mints learned.
func (c *client) connect(ctx context.Context, need token.Need) (conn *connection, err error) {
	conn = &connection{client: c, provider: oauth.Provider{TokenURL: c.TokenURL, Issuer: c.Issuer}}
	if !need.Refresh {
		if err := c.checkSilence(ctx); err != nil {
			return nil, err
		}
		if c.TokenURL == "" {
			conn.provider, conn.remembered = cache.Recall[oauth.Provider](c.factory.host, c.discoverySlot())
		}
	}
	if conn.http, err = c.factory.Client(c.profile); err == nil {
		conn.http.Connect(conn.provider.TokenURL)
	}
	return conn, err
}

// grant is one kind of token request. It may change the client, which is its own.
type grant func(context.Context, *oauth.Client, secret.Secret) (oauth.Tokens, error)

// ask sends a grant that is safe to repeat.
func (c *connection) ask(ctx context.Context, send grant) (token.Token, error) {
	key, err := c.secret(ctx)
	if err != nil {
		return token.Token{}, err
	}
	ctx = budget.ForEachTry(ctx) // signing may wait for a touch
	start := time.Now()
	tokens, err := c.send(ctx, send, key)
	if old := c.provider; c.remembered && err != nil && c.discover(ctx) == nil {
		// The provider may have moved its endpoint, or changed its methods.
		if c.provider.TokenURL != old.TokenURL || !slices.Equal(c.provider.AuthMethods, old.AuthMethods) {
			tokens, err = c.send(ctx, send, key)
		}
	}
	c.noteSilence(err, time.Since(start))
	return tokens.Access, expiry.Explain(c.factory.host, c.profile, err)
}

func (c *connection) send(ctx context.Context, send grant, key secret.Secret) (oauth.Tokens, error) {
	if err := c.discoverIfUnknown(ctx); err != nil {
		return oauth.Tokens{}, err
	}
	ready := c.at(c.provider, c.http, key)
	tokens, err := send(ctx, ready, key)
	// A password may only have looked wrapped. The DPoP key stays that of the stored text.
	if r := oauth.RefusalOf(err); r != nil && key.Literal != "" && (r.Code == "invalid_client" || r.Status == http.StatusUnauthorized) {
		ready.Auth = c.at(c.provider, c.http, secret.Secret{Text: key.Literal}).Auth
		return send(ctx, ready, key)
	}
	return tokens, err
}

func (c *client) discoverySlot() cache.Slot {
	return cache.Slot{Profile: c.profile.Name, Kind: "discovery", Key: keyOf(c.Issuer)}
}

func (c *connection) discoverIfUnknown(ctx context.Context) error {
	if c.provider.TokenURL != "" {
		return nil
	}
	return c.discover(ctx)
}

// discover asks the issuer for its endpoints, and remembers them.
func (c *connection) discover(ctx context.Context) (err error) {
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	c.remembered = false
	if c.provider, err = oauth.Discover(ctx, c.http, c.Issuer); err != nil {
		cache.Forget(c.factory.host, c.discoverySlot())
	} else if c.profile.Cache != profile.CacheNone {
		cache.Remember(c.factory.host, c.discoverySlot(), c.provider, discoveryLasts)
	}
	return err
}

// silenceSlot is shared by all profiles of one provider.
func (c *client) silenceSlot() cache.Slot {
	return cache.Slot{Profile: cache.AnyProfile, Kind: "silence", Key: keyOf(c.profile.Provider())}
}

// noteSilence records how long the provider kept a mint waiting in vain, or that it has answered.
func (c *client) noteSilence(err error, waited time.Duration) {
	if errors.Is(err, web.ErrSilent) {
		cache.Remember(c.factory.host, c.silenceSlot(), waited, silenceLasts)
	} else {
		cache.Forget(c.factory.host, c.silenceSlot())
	}
}

// checkSilence fails at once if another caller has just waited in vain for the
// provider, for about as long as this one could.
func (c *client) checkSilence(ctx context.Context) error {
	waited, silent := cache.Recall[time.Duration](c.factory.host, c.silenceSlot())
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	if end, _ := ctx.Deadline(); !silent || time.Until(end) > waited*3/2 {
		return nil
	}
	return fault.New(fault.Unavailable, "%s timed out a moment ago, so it was not asked again", c.profile.Provider()).
		WithHint("check the network, and try again in %s, or at once with: c1cred token %s --refresh", silenceLasts, shell.Quote(c.profile.Name))
}
