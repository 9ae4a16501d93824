package keychain

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/99designs/keyring"
)

const service = "c1cred"

// openSystem opens any backend but File. It runs in the worker.
func openSystem(req request) (ring, error) {
	kind := keyring.BackendType(req.Backend)
	config := keyring.Config{
		AllowedBackends:          []keyring.BackendType{kind}, // one only: Open would move on to the next
		ServiceName:              service,
		KeychainTrustApplication: true,
		WinCredPrefix:            service,
		PassPrefix:               service,
		KWalletAppID:             service,
		KWalletFolder:            service,
	}
	var prefix string
	var err error
	switch req.Backend {
	case SecretService:
		prefix = service + ":" // the collection is shared with other programs
		config.LibSecretCollectionName, err = collection(prefix+req.Name, req)
	case KWallet:
		config.ServiceName, err = wallet(req.Attended)
	case Pass:
		err = preparePass(req.Attended)
	case MacOS:
		if runtime.GOOS == "darwin" && !slices.Contains(keyring.AvailableBackends(), kind) {
			err = fmt.Errorf("%w: this build has no macOS Keychain support, because it was made without cgo", ErrUnavailable)
		}
	case Windows:
	default:
		err = fmt.Errorf("%w: there is no such kind of keychain", ErrUnavailable)
	}
	if err != nil {
		return nil, err
	}
	inner, err := keyring.Open(config)
	if err != nil {
		return nil, fmt.Errorf("%w: it cannot be opened on this system", ErrUnavailable)
	}
	if req.Backend == Windows {
		return splitRing{systemRing{inner, prefix}}, nil
	}
	return systemRing{inner, prefix}, nil
}

type systemRing struct {
	inner  keyring.Keyring
	prefix string
}

func (r systemRing) get(name string) ([]byte, error) {
	item, err := r.inner.Get(r.prefix + name)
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
	return item.Data, err
}

// set reads the item back, because the KWallet backend ignores failed writes.
func (r systemRing) set(name string, data []byte) error {
	if err := r.inner.Set(keyring.Item{Key: r.prefix + name, Data: data, Label: service + " " + name}); err != nil {
		return err
	}
	stored, err := r.get(name)
	if errors.Is(err, ErrNotFound) || err == nil && !bytes.Equal(stored, data) {
		return errors.New("the keychain did not keep the item")
	}
	return err
}

func (r systemRing) delete(name string) error {
	if err := r.inner.Remove(r.prefix + name); !errors.Is(err, keyring.ErrKeyNotFound) {
		return err
	}
	return nil
}

func (r systemRing) names() ([]string, error) {
	keys, err := r.inner.Keys()
	var names []string
	for _, key := range keys {
		if name, ok := strings.CutPrefix(key, r.prefix); ok {
			names = append(names, name)
		}
	}
	return names, err
}
