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

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/vault"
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
