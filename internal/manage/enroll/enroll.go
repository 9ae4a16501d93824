// Package enroll creates, changes, rotates and removes profiles together with their
// secrets. Wherever it is interrupted, a secret that was stored stays usable
// until its successor is.
//
// Each command builds a [profile.Patch]. Read save.go first: it has the one way in which a patch is stored.
package enroll

import (
	"context"
	"errors"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// ErrExists is the cause when a profile would be replaced without force.
var ErrExists = errors.New("the profile exists")

// Registry is the user's profiles and their secrets.
type Registry struct {
	host   *host.Host
	engine *engine.Engine
	vault  *vault.Vault
	folder profile.Folder
	// revoked has the client IDs that this run has revoked, since the note on disk may have failed.
	revoked []string
}

// Open touches nothing outside the process.
func Open(e *engine.Engine) (*Registry, error) {
	folder, err := profile.Open(e.Host())
	return &Registry{host: e.Host(), engine: e, vault: e.Sources().Vault, folder: folder}, err
}

// replaceable returns the profile that a new one of that name would replace, or a blank one.
// broken is what is wrong with its file.
func (r *Registry) replaceable(name string, force bool) (old *profile.Profile, broken, err error) {
	old, err = r.loadOrBlank(name)
	if old == nil { // without reading it, we cannot know what would be lost
		return nil, nil, err
	}
	isFree := old.IsBlank() || old.Unstored() // the latter is only waiting for its secret
	if !isFree && !force {
		return nil, nil, fault.New(fault.Invalid, "profile %q already exists", name).Because(ErrExists).
			WithHint("replace it with --force, or choose another name")
	}
	return old, err, nil
}

// probeAll proves that both the keychain and the folder take a write, before a
// credential is created whose secret is shown only once.
func (r *Registry) probeAll(ctx context.Context, p *profile.Profile) error {
	if err := r.vault.Probe(ctx, p); err != nil {
		return err
	}
	unlock, err := r.folder.Lock(ctx)
	if err == nil {
		unlock()
	}
	return err
}

// others returns the readable profiles but the named one. It is for messages and tidying.
func (r *Registry) others(name string) []*profile.Profile {
	all, _ := r.folder.All()
	return except(all, name)
}

// everyOther is [Registry.others] for a step that cannot be undone, which must overlook none.
func (r *Registry) everyOther(name string) ([]*profile.Profile, error) {
	all, err := r.folder.Every()
	if err != nil {
		return nil, fault.Prefix(err, "cannot tell whether another profile needs it")
	}
	return except(all, name), nil
}

func except(all []*profile.Profile, name string) []*profile.Profile {
	return slices.DeleteFunc(all, func(p *profile.Profile) bool { return p.Name == name })
}

// holders returns every profile that has that credential.
func (r *Registry) holders(clientID string) ([]*profile.Profile, error) {
	all, err := r.everyOther("")
	return slices.DeleteFunc(all, func(p *profile.Profile) bool { return p.ClientID != clientID }), err
}
