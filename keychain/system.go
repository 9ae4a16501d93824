package keychain

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/99designs/keyring"
)

const service = "c1cred"

// openSystem opens a backend that is called from the worker.
func openSystem(req request) (r ring, err error) {
	switch req.Backend {
	case KWallet, Pass, MacOS:
		r, err = openLibrary(req)
	default:
		err = fmt.Errorf("%w: there is no such kind of keychain", ErrUnavailable)
	}
	return confirmingRing{r}, err
}

func openLibrary(req request) (ring, error) {
	kind := keyring.BackendType(req.Backend)
	config := keyring.Config{
		AllowedBackends:          []keyring.BackendType{kind}, // one only: Open would move on to the next
		ServiceName:              service,
		KeychainTrustApplication: true,
		PassPrefix:               service,
		KWalletAppID:             service,
		KWalletFolder:            service,
	}
	var err error
	switch {
	case req.Backend == KWallet:
		config.ServiceName, err = wallet(req.Attended)
	case req.Backend == Pass:
		err = preparePass(req.Attended)
	case runtime.GOOS == "darwin" && !slices.Contains(keyring.AvailableBackends(), kind):
		err = fmt.Errorf("%w: this build was made without cgo, and reaches the Keychain only as the store %q", ErrUnavailable, Security)
	}
	if err != nil {
		return nil, err
	}
	inner, err := keyring.Open(config)
	if err != nil {
		return nil, fmt.Errorf("%w: it cannot be opened on this system", ErrUnavailable)
	}
	return libraryRing{inner}, nil
}

// libraryRing is one of the keyring library's backends.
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
	_, syntax := errors.AsType[*json.SyntaxError](err)
	_, shape := errors.AsType[*json.UnmarshalTypeError](err)
	if _, encoding := errors.AsType[base64.CorruptInputError](err); syntax || shape || encoding {
		return nil, ErrCorrupt
	}
	return item.Data, withStatus(err)
}

func (r libraryRing) set(name string, data []byte) error {
	return withStatus(r.inner.Set(keyring.Item{Key: name, Data: data, Label: service + " " + name}))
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
