// Package keychain keeps long-lived secrets in the operating system's store,
// in pass, or in encrypted files.
//
// Make a [Store] for one [Backend], or let [Detect] choose. A Store never
// moves on to another backend, never uses stdin or stdout, and gives up after
// a deadline.
//
// To make that deadline real, [Pass] and [MacOS]
// are called from a short-lived copy of the running executable. This package's
// init function recognises that copy, answers and exits, so main does not run in it.
//
// What a release has stored, every later release reads.
package keychain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/text"
)

// Backend names a kind of store.
type Backend string

// The backends. The kernel keyring is not one, because it forgets at reboot.
//
// Security and MacOS both use the macOS Keychain, and do not see each other's
// items. MacOS calls it directly: it needs cgo, and the Keychain asks for the
// user's password whenever the executable has changed. Security goes through
// /usr/bin/security, so nothing is asked, of this program or of any other.
const (
	Security      Backend = "security"
	MacOS         Backend = "keychain"
	Windows       Backend = "wincred"
	SecretService Backend = "secret-service"
	KWallet       Backend = "kwallet"
	Pass          Backend = "pass"
	File          Backend = "file"
)

// Errors to test for with errors.Is. ErrUnavailable means that the store is not
// there at all; one that is there but does not answer is ErrLocked.
// ErrUnconfirmed accompanies a failure of [Store.Set] after which the item, or
// part of it, may be in the store all the same.
var (
	ErrNotFound    = errors.New("no such item")
	ErrLocked      = errors.New("locked")
	ErrUnavailable = errors.New("unavailable")
	ErrCorrupt     = errors.New("the item is damaged")
	ErrPassphrase  = errors.New("wrong passphrase")
	ErrUnconfirmed = errors.New("the write was not confirmed")
)

const (
	unattendedWait = 5 * time.Second
	attendedWait   = 2 * time.Minute
)

// Store is one keychain. Item names are letters, digits, '.', '_' and '-',
// and do not begin with '.'.
type Store struct {
	Backend Backend

	// Attended lets the store show its unlock dialog, and waits two minutes for
	// it. Otherwise a locked store fails at once, and a silent one in seconds.
	Attended bool

	// Env is the environment of the store's programs. Nil means this process's.
	Env []string

	// Dir is the folder of the [File] backend.
	Dir string

	// Passphrase supplies the [File] backend's passphrase. isNew says that the
	// store is empty, so that a typo would go unnoticed.
	Passphrase func(isNew bool) (string, error)

	// Keys, if set, spares the [File] backend from deriving its key again at each call.
	Keys *DerivedKeys
}

// Detect returns the operating system's own store, or [ErrUnavailable]. A store
// that is merely locked still counts. env is as [Store.Env]. On macOS it is
// [MacOS] in a build with cgo, and [Security] in one without.
func Detect(ctx context.Context, env []string) (Backend, error) {
	candidates := []Backend{SecretService, KWallet}
	switch runtime.GOOS {
	case "darwin":
		candidates = []Backend{MacOS, Security}
	case "windows":
		candidates = []Backend{Windows}
	}
	var first error
	for _, backend := range candidates {
		_, err := Store{Backend: backend, Env: env}.do(ctx, request{Op: opProbe})
		if !errors.Is(err, ErrUnavailable) {
			return backend, nil
		}
		if first == nil {
			first = err
		}
	}
	return "", first
}

// Get returns an item's content.
func (s Store) Get(ctx context.Context, name string) ([]byte, error) {
	r, err := s.do(ctx, request{Op: opGet, Name: name})
	return r.Data, err
}

// Set writes an item and reads it back. Not every backend replaces an item
// atomically: to be safe from crashes, write a new name and delete the old.
func (s Store) Set(ctx context.Context, name string, data []byte) error {
	_, err := s.do(ctx, request{Op: opSet, Name: name, Data: data})
	return err
}

// Delete removes an item. One that is already gone is no error.
func (s Store) Delete(ctx context.Context, name string) error {
	_, err := s.do(ctx, request{Op: opDelete, Name: name})
	return err
}

// Names lists the items that this package stored.
func (s Store) Names(ctx context.Context) ([]string, error) {
	r, err := s.do(ctx, request{Op: opList})
	return r.Names, err
}

func (s Store) do(ctx context.Context, req request) (reply, error) {
	named := req.Op != opList && req.Op != opProbe
	if named && (req.Name == "" || strings.HasPrefix(req.Name, ".") || !text.IsAlnumOr(req.Name, "._-")) {
		return reply{}, fmt.Errorf("%q is not an item name", req.Name)
	}
	if s.Backend == File {
		return req.apply(fileRing{dir: s.Dir, passphrase: s.Passphrase, keys: cmp.Or(s.Keys, &DerivedKeys{})})
	}
	req.Backend = s.Backend
	req.Attended = s.Attended
	wait := unattendedWait
	if s.Attended {
		wait = attendedWait
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	switch s.Backend {
	case Security:
		return s.viaSecurity(ctx, req)
	case Windows:
		return inCredentialManager(ctx, req)
	case SecretService, KWallet:
		return s.viaBus(ctx, req)
	}
	return s.inWorker(ctx, req)
}

func (s Store) environment() []string {
	if s.Env == nil {
		return os.Environ()
	}
	return slices.Clip(s.Env)
}

func lookupEnv(env []string, name string) string {
	for _, entry := range slices.Backward(env) {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}
