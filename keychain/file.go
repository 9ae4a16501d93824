package keychain

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/99designs/keyring"

	"github.com/c1cred/c1cred/internal/sys/files"
)

// fileRing keeps one encrypted file per item, in the library's format.
type fileRing struct {
	dir        string
	passphrase func(isNew bool) (string, error)
}

// stretchRounds is part of the stored format. The library derives its key in
// 8,192 rounds, too few for a passphrase that a person chose, so it is given
// one that is stretched already.
const stretchRounds = 600_000

func openFile(dir, name, passphrase string) (keyring.Keyring, error) {
	key, err := pbkdf2.Key(sha256.New, passphrase, []byte("c1cred file keychain 1:"+name), stretchRounds, sha256.Size)
	if err != nil {
		return nil, err
	}
	return keyring.Open(keyring.Config{
		AllowedBackends:  []keyring.BackendType{keyring.FileBackend},
		FileDir:          dir,
		FilePasswordFunc: keyring.FixedStringPrompt(hex.EncodeToString(key)),
	})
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

func (r fileRing) decrypt(name, passphrase string) (data []byte, err error) {
	inner, err := openFile(r.dir, name, passphrase)
	if err != nil {
		return nil, err
	}
	defer func() {
		if recover() != nil { // the library panics on some malformed files
			data = nil
			err = ErrCorrupt
		}
	}()
	item, err := inner.Get(name)
	_, unreadable := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil || unreadable:
		return item.Data, err
	case errors.Is(err, keyring.ErrKeyNotFound):
		return nil, ErrNotFound
	case strings.Contains(err.Error(), "integrity check failed"): // unwrapping the content key
		return nil, ErrPassphrase
	}
	return nil, ErrCorrupt
}

// try tests a passphrase on a few of the named items. With no error and no
// item opened, they are all damaged and prove nothing.
func (r fileRing) try(names []string, passphrase string) (opened bool, err error) {
	const enough = 3
	failures := 0
	for _, name := range names {
		_, failure := r.decrypt(name, passphrase)
		if failure == nil {
			return true, nil
		}
		if !errors.Is(failure, ErrCorrupt) && !errors.Is(failure, ErrNotFound) {
			err = failure
			failures++
			if failures == enough {
				break
			}
		}
	}
	return false, err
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
	data, err := r.decrypt(name, passphrase)
	if errors.Is(err, ErrPassphrase) {
		// Damage to the wrapped key looks the same, unless another item opens.
		if opened, _ := r.try(slices.Delete(names, i, i+1), passphrase); opened {
			err = ErrCorrupt
		}
	}
	return data, err
}

// set makes up for the library, which accepts a mistyped passphrase and
// overwrites in place.
func (r fileRing) set(name string, data []byte) error {
	names, err := r.names()
	if err != nil {
		return err
	}
	passphrase, err := r.ask(len(names) == 0)
	if err != nil {
		return err
	}
	if _, err := r.try(names, passphrase); err != nil {
		return err
	}
	if err := files.MkdirAll(r.dir); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(r.dir, ".new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	inner, err := openFile(staging, name, passphrase)
	if err != nil {
		return err
	}
	if err := inner.Set(keyring.Item{Key: name, Data: data}); err != nil {
		return err
	}
	if _, err := inner.Get(name); err != nil {
		return err
	}
	sealed, err := os.ReadFile(filepath.Join(staging, name))
	if err != nil {
		return err
	}
	return files.Replace(filepath.Join(r.dir, name), sealed)
}

func (r fileRing) delete(name string) error {
	if _, err := r.names(); err != nil {
		return err
	}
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
