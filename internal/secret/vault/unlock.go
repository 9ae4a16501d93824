package vault

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/keyctl"
	"github.com/c1cred/c1cred/keychain"
)

// keyName names the kernel's key for one keychain folder, by whatever path it
// is reached. It is a hash because the names of keys are not secret.
func keyName(dir string) string {
	sum := sha256.Sum256([]byte(resolve(dir)))
	return fmt.Sprintf("c1cred:%x", sum[:16])
}

// resolve follows the links in as much of the path as exists, so that a key
// can be dropped after its folder is gone.
func resolve(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolve(parent), filepath.Base(path))
	}
	return path
}

func isEmpty(store keychain.Store) bool {
	names, err := store.Names(context.Background())
	return err == nil && len(names) == 0
}

// Unlock checks the file keychain's passphrase, and leaves it with the kernel
// for that long, where every process of this user finds it.
func (v *Vault) Unlock(ctx context.Context, life time.Duration) error {
	if err := keyctl.Check(); err != nil {
		return cannotKeep(err)
	}
	store := keychain.Store{Backend: keychain.File, Dir: v.folder()}
	if isEmpty(store) {
		return fault.New(fault.NotFound, "there is nothing to unlock: the file keychain in %s is empty", store.Dir).
			WithHint("unlock is for profiles made with: c1cred add NAME --keychain file; other stores have their own ways to unlock")
	}
	asker := &asker{vault: v, store: store, skipKernel: true}
	switch err := asker.run(ctx, openAny); {
	case errors.Is(err, keychain.ErrPassphrase):
		return wrongPassphrase(err, store)
	case errors.Is(err, keychain.ErrLocked):
		return fault.New(fault.Keychain, "cannot prompt for the file keychain's passphrase here").
			WithHint("run this %s, or with C1CRED_PASSPHRASE set", v.whereToAsk())
	case err != nil:
		return fault.New(fault.Keychain, "cannot check the passphrase in the file keychain: %w", err)
	}
	if err := keyctl.Keep(keyName(store.Dir), asker.last, life); err != nil {
		return cannotKeep(err)
	}
	return nil
}

func cannotKeep(err error) error {
	return fault.New(fault.Keychain, "cannot keep the passphrase: %w", err).
		WithHint("set C1CRED_PASSPHRASE for the programs that need it, or keep the secret in the system's keychain or pass")
}

// openAny reads the first item that is not damaged.
func openAny(ctx context.Context, store keychain.Store) error {
	names, err := store.Names(ctx)
	if err != nil {
		return err
	}
	err = keychain.ErrNotFound
	for _, name := range names {
		if _, err = store.Get(ctx, name); !errors.Is(err, keychain.ErrCorrupt) {
			break
		}
	}
	return err
}

// Lock undoes [Vault.Unlock], and reports whether there was anything to undo.
func (v *Vault) Lock() (wasUnlocked bool, err error) {
	if wasUnlocked, err = keyctl.Drop(keyName(v.folder())); err != nil {
		return false, fault.New(fault.Keychain, "cannot drop a kept passphrase: %w", err).WithHint("run this where c1cred unlock was run")
	}
	return wasUnlocked, nil
}
