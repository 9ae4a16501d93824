package profile

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// Patch is a change that a user asked for. A key that it does not mention is left alone.
type Patch struct {
	Mode Mode
	// Set has the keys that were given a value.
	Set Settings
	// Clear has the keys that were given as false or as empty, or named to be unset. Set wins over it.
	Clear []*Key
	// Remove has single values to take out, such as one entry of a list.
	Remove []Item
}

// Mode says how a [Patch] relates to the stored profile and its secret.
type Mode int

// The modes.
const (
	// Edit comes without the secret, so it may not change a key that is tied to that.
	Edit Mode = iota
	// NewSecret comes with a secret or a sign-in. All that it does not mention stays.
	NewSecret
	// NewClient comes with another credential. At the same provider the profile keeps its
	// destinations and its machine's keys, so that no caller breaks. Elsewhere it keeps nothing.
	NewClient
	// Import is a whole profile from a team's file. It adds to the user's own lists, and
	// leaves a stored secret behind if it names another provider or client.
	Import
)

func (m Mode) bringsSecret() bool { return m == NewSecret || m == NewClient }

// IsEmpty reports a patch that mentions no key.
func (p *Patch) IsEmpty() bool {
	return len(p.Set.Entries()) == 0 && len(p.Clear) == 0 && len(p.Remove) == 0
}

// Unset adds the named keys to Clear. It takes the names of their flags too.
func (p *Patch) Unset(names ...string) error {
	for _, name := range names {
		key := FindKey(name)
		if key == nil {
			return unknownKey(underscored(name))
		}
		p.Clear = append(p.Clear, key)
	}
	return nil
}

// Mentions reports whether the patch sets or clears the key.
func (p *Patch) Mentions(key *Key) bool { return key.IsSet(&p.Set) || slices.Contains(p.Clear, key) }

// MakePathsAbsolute takes each relative path from the working folder. In a file it would start at the profile's.
func (p *Patch) MakePathsAbsolute() error {
	for _, key := range keys {
		path := key.text(&p.Set)
		if !key.IsPath || path == "" || strings.HasPrefix(path, "~/") {
			continue
		}
		absolute, err := filepath.Abs(path)
		if err != nil {
			return err
		}
		*key.texts(&p.Set)[0] = absolute
	}
	return nil
}

// NamesEndpoint reports whether s names a provider other than a ConductorOne tenant.
func (s *Settings) NamesEndpoint() bool { return s.TokenURL != "" || s.Issuer != "" }

// HasProviderOf reports whether the profile is at the provider that s leads to.
func (p *Profile) HasProviderOf(s Settings) bool { return p.Provider() == providerOf(s).Provider() }

// providerOf returns a profile of which only the provider is worked out.
func providerOf(s Settings) *Profile {
	p := &Profile{Settings: s}
	p.TokenURL = text.Trim(s.TokenURL)
	_, _ = p.checkProvider() // a mistake is reported when the whole profile is checked
	return p
}
