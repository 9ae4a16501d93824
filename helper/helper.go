// Package helper is c1cred for Go programs: a profile goes in, and a short-lived
// credential comes out, from the cache when it can and freshly minted when it must.
//
// Call [New], and defer [Helper.Close]. Then put [Helper.Transport] in an http.Client, give [Helper.TokenSource]
// to an SDK, or ask [Helper.Get] for one token. A Helper shares its profiles, cache and locks
// with the c1cred command, so any number of processes and goroutines cause one
// mint between them. The long-lived secret passes through this process; a
// program that should never see it runs the binary with protocol.Client
// instead. The keychain package describes what importing it does.
//
// The exported names keep working in every later release.
package helper

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/sts"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// Errors to test for with errors.Is. All but the last are the native protocol's codes.
var (
	ErrInvalid     error = fault.Invalid
	ErrNotFound    error = fault.NotFound
	ErrKeychain    error = fault.Keychain
	ErrRejected    error = fault.Rejected
	ErrUnavailable error = fault.Unavailable

	// ErrNoMatch means that [Request.URL] is not one that a token may go to.
	ErrNoMatch = profile.ErrNoMatch
)

// Config sets up a [Helper]. The zero value is silent and never prompts.
type Config struct {
	// Env holds the variables, as "NAME=value". Nil means the process's. Proxy
	// variables always come from the process.
	Env []string
	// Now is the clock. Nil means time.Now.
	Now func() time.Time
	// Interactive allows prompts on the terminal device, and unlock dialogs.
	Interactive bool
	// Warn gets problems that did not stop a request, and Debug the reasons
	// for decisions. Neither is ever given a secret or a token.
	Warn  func(message string)
	Debug func(message string)
	// Dialogs allows the keychain's own unlock dialog in a desktop session, even without Interactive.
	Dialogs bool
}

// Helper hands out credentials. It is safe for concurrent use.
type Helper engine.Engine

func (h *Helper) engine() *engine.Engine { return (*engine.Engine)(h) }

// New returns a Helper. It reads nothing until it is asked.
func New(config Config) *Helper { return (*Helper)(engine.New(host.New(host.Config(config)))) }

// Close stops the Helper's background work, after which it gives no new tokens.
//
// Call it before the program exits. A person's refresh token is good for one use,
// so Close waits until a renewal that has been sent has stored its answer. The
// profile's timeout bounds that wait. The error is always nil.
func (h *Helper) Close() error {
	h.engine().Close()
	return nil
}

// Request says which credential is wanted.
type Request struct {
	// Profile is the profile's name. With neither it nor URL, the choice falls to
	// C1CRED_PROFILE, the CONDUCTORONE_* variables, the choice of c1cred switch,
	// "default", and the only stored profile, in that order.
	Profile string
	// URL is where the token will go. It picks the profile, or must be allowed by the named one.
	URL string
	// Method is the request's HTTP method. A DPoP profile needs it and URL, to sign a proof.
	Method string
	// Nonce is the last DPoP-Nonce header that the server at URL sent.
	Nonce string

	// MinTTL causes a mint if the cached credential has less time left.
	MinTTL time.Duration
	// PreferTTL is a softer MinTTL: it yields to credentials that are too
	// short-lived for it, and to an outage.
	PreferTTL time.Duration
	// Refresh causes a mint in any case.
	Refresh bool
	// Use is "access_token" or "id_token", over the profile's own choice. One
	// sign-in, and one renewal, serves both.
	Use string
}

func (r Request) forEngine() engine.Request {
	return engine.Request{
		Profile: r.Profile,
		URL:     r.URL,
		Use:     r.Use,
		Need:    token.Need{Refresh: r.Refresh, MinTTL: r.MinTTL, PreferTTL: r.PreferTTL},
	}
}

// Credential is an access token and how to use it.
type Credential struct {
	Profile     string
	AccessToken string
	// TokenType is "Bearer" or "DPoP".
	TokenType string
	// Proof is the DPoP header for the one request that was described.
	Proof string
	// Expires is UTC in whole seconds. For a token of unknown life, it is a minute from now.
	Expires time.Time
	Cached  bool
	// APIRoot is the base of the tenant's API, and empty for other providers.
	APIRoot string
	// Username goes with the token where a server wants HTTP Basic.
	Username string
}

// Get returns a token that is valid now.
func (h *Helper) Get(ctx context.Context, req Request) (Credential, error) {
	if !text.IsAlnumOr(req.Method, "-_") {
		return Credential{}, fault.New(fault.Invalid, "the method is not an HTTP method")
	}
	want := req.forEngine()
	if req.URL == "" || req.Method == "" {
		want.Admit = profile.RequireBearer
	}
	got, err := h.engine().Get(ctx, want)
	if err != nil {
		return Credential{}, err
	}
	p := got.Source.Profile
	now := h.engine().Host().Now()
	credential := Credential{
		Profile: p.Name, AccessToken: got.Value, TokenType: got.Type, Expires: got.Expires(now), APIRoot: p.Tenant.APIRoot(), Username: p.User(),
		Cached: got.Origin.Reused(req.Refresh),
	}
	if got.Prover != nil {
		credential.Proof, err = got.Prover.Prove(ctx, oauth.Proof{
			Method: strings.ToUpper(req.Method), URL: text.Trim(req.URL), Token: got.Value, Nonce: req.Nonce, Time: now.Add(got.Skew),
		})
	}
	return credential, fault.Prefix(err, "%s", p.Label())
}

// AWSKeys are temporary AWS credentials.
type AWSKeys struct {
	AccessKeyID, SecretAccessKey, SessionToken string
	AccountID                                  string
	// Expires is UTC in whole seconds.
	Expires time.Time
}

// AWS trades the profile's token at STS for the keys of its aws_role_arn. They
// are cached and renewed as tokens are.
func (h *Helper) AWS(ctx context.Context, req Request) (AWSKeys, error) {
	want := req.forEngine()
	want.Compile = (*source.Factory).ForAWS
	got, err := h.engine().Get(ctx, want)
	if err != nil {
		return AWSKeys{}, err
	}
	keys := AWSKeys{Expires: got.Expires(h.engine().Host().Now())}
	if role := got.Source.Profile.AWSRoleARN; role != "" {
		keys.AccountID = strings.Split(role, ":")[4]
	}
	keys.AccessKeyID, keys.SecretAccessKey, keys.SessionToken = sts.Keys(got.Value)
	return keys, nil
}

// Cached reports when the cached token for req expires, without minting or
// using the keychain. The time is zero if there is none or, when token is not
// empty, if it is not that one.
func (h *Helper) Cached(req Request, token string) (time.Time, error) {
	p, err := profile.Choose(h.engine().Host(), req.Profile, req.URL)
	if err == nil {
		p, err = p.Using(cmp.Or(req.Use, p.UseAtURL(req.URL)))
	}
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
