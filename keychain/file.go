package keychain

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/files"
)

// fileRing keeps one encrypted file per item.
type fileRing struct {
	dir        string
	passphrase func(isNew bool) (string, error)
	keys       *DerivedKeys
}

func (r fileRing) ask(isNew bool) (string, error) {
	if r.passphrase == nil {
		return "", ErrLocked
	}
	passphrase, err := r.passphrase(isNew)
	if err == nil && passphrase == "" {
		err = fmt.Errorf("%w: it is empty", ErrPassphrase)
	}
	return passphrase, err
}

func (r fileRing) open(name, passphrase string) (plainItem, error) {
	sealed, err := os.ReadFile(filepath.Join(r.dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return plainItem{}, ErrNotFound
	}
	if err != nil {
		return plainItem{}, err
	}
	return r.keys.unseal(name, sealed, passphrase)
}

// try tests a passphrase on a few of the named items, and returns the salt of one that it opens.
// With no salt and no error, they are all damaged and prove nothing.
func (r fileRing) try(names []string, passphrase string) (salt string, err error) {
	const enough = 3
	failures := 0
	for _, name := range names {
		item, failure := r.open(name, passphrase)
		if failure == nil {
			return item.salt, nil
		}
		if !errors.Is(failure, ErrCorrupt) && !errors.Is(failure, ErrNotFound) {
			err = failure
			failures++
			if failures == enough {
				break
			}
		}
	}
	return "", err
}

func (r fileRing) get(name string) ([]byte, error) {
	names, err := r.names()
	if err != nil {
		return nil, err
	}
	i := slices.Index(names, name)
	if i < 0 {
		return nil, ErrNotFound
	}
	passphrase, err := r.ask(false)
	if err != nil {
		return nil, err
	}
	item, err := r.open(name, passphrase)
	if err == nil {
		r.keys.noteUse(filepath.Join(r.dir, name), keyInput{passphrase, item.salt})
	}
	if errors.Is(err, ErrPassphrase) {
		// Damage to the wrapped key looks the same, unless another item opens.
		if salt, _ := r.try(slices.Delete(names, i, i+1), passphrase); salt != "" {
			err = ErrCorrupt
		}
	}
	return item.data, err
}

// set replaces an item that has just been read with a single write, since it may hold the only copy of a refresh token.
func (r fileRing) set(name string, data []byte) error {
	path := filepath.Join(r.dir, name)
	key, known := r.keys.lastUsedFor(path)
	if !known {
		var err error
		if key, err = r.chooseKey(name); err != nil {
			return err
		}
		r.sweep()
	}
	sealed, err := r.keys.seal(name, data, key)
	if err != nil {
		return err
	}
	return files.Replace(path, sealed)
}

// chooseKey refuses a passphrase that opens no item, and takes the salt of the one that it opens.
func (r fileRing) chooseKey(name string) (key keyInput, err error) {
	names, err := r.names()
	if err != nil {
		return key, err
	}
	if key.passphrase, err = r.ask(len(names) == 0); err != nil {
		return key, err
	}
	key.salt, err = r.try(names, key.passphrase)
	if key.salt == "" && err == nil {
		key.salt = r.keys.saltForEmptyStore(name)
	}
	return key, err
}

// sweep deletes what killed writers have left. Releases up to format 3 wrote each item in a folder of its own first.
func (r fileRing) sweep() {
	files.Sweep(r.dir)
	staging, _ := fs.Glob(os.DirFS(r.dir), ".new-*")
	for _, name := range staging {
		_ = os.RemoveAll(filepath.Join(r.dir, name)) // the next writer tries again
	}
}

func (r fileRing) delete(name string) error {
	if _, err := r.names(); err != nil {
		return err
	}
	r.sweep()
	r.keys.noteUse("", keyInput{})
	return files.Remove(filepath.Join(r.dir, name))
}

func (r fileRing) names() ([]string, error) {
	if r.dir == "" {
		return nil, fmt.Errorf("%w: it has no folder", ErrUnavailable)
	}
	entries, err := os.ReadDir(r.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names, err
}
