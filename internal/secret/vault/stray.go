package vault

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/keychain"
)

// Stray is an item that no profile here uses, such as a command leaves that was cut off.
type Stray struct {
	Store keychain.Backend
	Name  string
	// Ours says that it was stored from this config folder. Otherwise another one may use it.
	Ours bool
}

// Problem describes the item to its user.
func (s Stray) Problem() string {
	return fmt.Sprintf("no profile uses the item %s in the %s keychain", s.Name, s.Store)
}

// Fix has the command that deletes the item.
func (s Stray) Fix() string {
	if s.Ours {
		return "c1cred remove " + s.Name
	}
	return "unless a profile in another C1CRED_HOME uses it: c1cred remove " + s.Name
}

// Strays looks in each store that answers without a dialog. all must be every profile there is.
func (v *Vault) Strays(ctx context.Context, all []*profile.Profile) (strays []Stray) {
	for _, backend := range v.likelyStores(ctx, all) {
		names, _ := v.unattended(backend).Names(ctx) // a store that is absent or locked lists nothing
		slices.Sort(names)
		for _, name := range names {
			isUsed := slices.ContainsFunc(all, func(p *profile.Profile) bool { return uses(p, backend, name, names) })
			ours := backend == keychain.File || homeOf(name) == v.homeTag()
			if !isUsed && (ours || homeOf(name) == "") {
				strays = append(strays, Stray{Store: backend, Name: name, Ours: ours})
			}
		}
	}
	return strays
}

// DeleteStray shows no dialog.
func (v *Vault) DeleteStray(ctx context.Context, s Stray) error {
	return v.unattended(s.Store).Delete(ctx, s.Name)
}

func (v *Vault) unattended(backend keychain.Backend) keychain.Store {
	return keychain.Store{Backend: backend, Env: v.host.ChildEnv(), Dir: v.folder()}
}

// likelyStores has those that no profile names too, since the first add may have been cut off.
func (v *Vault) likelyStores(ctx context.Context, all []*profile.Profile) []keychain.Backend {
	stores := []keychain.Backend{keychain.File, keychain.Pass}
	if backend, err := system(ctx, v.host.ChildEnv()); err == nil {
		stores = append(stores, backend)
	}
	for _, p := range all {
		if p.Keychain != "" && !p.Unstored() {
			stores = append(stores, keychain.Backend(p.Keychain))
		}
	}
	slices.Sort(stores)
	return slices.Compact(stores)
}

// uses reports whether p may read that item, of a store that has those names.
func uses(p *profile.Profile, backend keychain.Backend, name string, names []string) bool {
	switch {
	case strings.HasPrefix(name, tokenPrefix):
		return ProfileOf(name) == p.Name && p.Cache == profile.CacheKeychain
	case name == p.KeychainItem || (p.Outdated != nil && name == p.Outdated.Item):
		return true
	case p.Outdated != nil, p.Keychain != string(backend) && !p.Unstored():
		return false
	}
	return name == choose(names, p)
}

// Describe names the profile's store for a message.
func (v *Vault) Describe(p *profile.Profile) string {
	if backend := keychain.Backend(p.Keychain); backend != keychain.File {
		return title(backend)
	}
	return v.folder()
}
