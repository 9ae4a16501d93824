package keychain

import (
	"errors"
	"fmt"
	"slices"

	"github.com/99designs/keyring"
)

// openMacOS is the one use of the keyring library. On Linux, its init would connect to D-Bus, or start a bus.
func openMacOS() (ring, error) {
	if !slices.Contains(keyring.AvailableBackends(), keyring.KeychainBackend) {
		return nil, fmt.Errorf("%w: this build was made without cgo, and reaches the Keychain only as the store %q", ErrUnavailable, Security)
	}
	inner, err := keyring.Open(keyring.Config{
		AllowedBackends:          []keyring.BackendType{keyring.KeychainBackend}, // one only: Open would move on to the next
		ServiceName:              service,
		KeychainTrustApplication: true,
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return libraryRing{inner}, nil
}

// libraryRing is the keyring library's backend for the Keychain.
type libraryRing struct{ inner keyring.Keyring }

func (r libraryRing) get(name string) ([]byte, error) {
	item, err := r.inner.Get(name)
	if errors.Is(err, keyring.ErrKeyNotFound) {
		// The macOS backend reports a refusal as absence.
		names, err := r.names()
		if err != nil {
			return nil, err
		}
		if slices.Contains(names, name) {
			return nil, fmt.Errorf("%w: the item is there, but access to it was not granted", ErrLocked)
		}
		return nil, ErrNotFound
	}
	return item.Data, withStatus(err)
}

func (r libraryRing) set(name string, data []byte) error {
	return withStatus(r.inner.Set(keyring.Item{Key: name, Data: data, Label: label(name)}))
}

func (r libraryRing) delete(name string) error {
	if err := r.inner.Remove(name); !errors.Is(err, keyring.ErrKeyNotFound) {
		return withStatus(err)
	}
	return nil
}

func (r libraryRing) names() ([]string, error) {
	names, err := r.inner.Keys()
	return names, withStatus(err)
}
