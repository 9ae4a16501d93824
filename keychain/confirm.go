package keychain

import (
	"bytes"
	"errors"
)

// confirmingRing reads back what it writes. A store may lose a write in
// silence, and pass encrypts to keys that it may not be able to use.
type confirmingRing struct{ ring }

func (r confirmingRing) set(name string, data []byte) error {
	switch err := r.ring.set(name, data); {
	case errors.Is(err, ErrLocked), errors.Is(err, ErrUnavailable):
		return err // a refusal
	case err != nil:
		return unconfirmed{err}
	}
	stored, err := r.get(name)
	if errors.Is(err, ErrNotFound) || (err == nil && !bytes.Equal(stored, data)) {
		err = errors.New("the keychain did not keep the item")
	}
	if err != nil {
		return unconfirmed{err}
	}
	return nil
}

// unconfirmed adds [ErrUnconfirmed] to an error, and keeps its text.
type unconfirmed struct{ error }

func (u unconfirmed) Unwrap() []error { return []error{u.error, ErrUnconfirmed} }
