// Package issuer has the kinds of credential. Each is a [token.Issuer] in a file of its own,
// which asks a provider for a new token every time, and knows nothing of the cache.
//
// Read [ForKind] first, and then kind_workload.go, the shortest kind. All kinds that ask
// a token endpoint share a [Client].
package issuer

import (
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
)

// Env is what all issuers of one process share.
type Env struct {
	Host  *host.Host
	Vault *vault.Vault
	Pool  *web.Pool
}

// HTTPClient returns a client that trusts the profile's ca_file and any moreCAs.
func (e Env) HTTPClient(p *profile.Profile, moreCAs ...string) (*web.Client, error) {
	caFile := p.Resolve(p.CAFile, e.Host.Home())
	return e.Pool.Client(append(moreCAs, caFile)...)
}

// Subject is the source of the token that a profile exchanges.
type Subject struct {
	// Issuer is nil if the profile has none.
	token.Issuer
	// Link is the profile whose token it is, or nil.
	Link *profile.Profile
}

// ForKind returns the issuer for the kind of the client's profile. A new kind is one case here.
func ForKind(c *Client, subject Subject) token.Issuer {
	switch p := c.profile; p.Kind() {
	case profile.KindReady:
		return readyToken{c.env.Host, p.ReadyToken}
	case profile.KindPerson:
		return person{c}
	case profile.KindJWTBearer:
		return jwtBearer{c, subject.Issuer}
	case profile.KindWorkload:
		return workload{c, subject.Issuer}
	case profile.KindExchange:
		return newExchange(c, subject)
	default:
		return clientCredentials{c}
	}
}
