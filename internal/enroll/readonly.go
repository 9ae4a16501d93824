package enroll

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/vault"
)

// readOnly reports a profile's file that is not ours to replace, such as a link
// into the Nix store. The folder's mode counts even for root, whom it would not stop.
func readOnly(path string) bool {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return false
	}
	dir := filepath.Dir(target)
	// Windows ignores a folder's read-only attribute.
	if info, err := os.Stat(dir); err == nil && info.Mode().Perm()&0o222 == 0 && runtime.GOOS != "windows" {
		return true
	}
	probe, err := os.CreateTemp(dir, ".c1cred-*")
	if err == nil {
		_, _ = probe.Close(), os.Remove(probe.Name())
	}
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

func cannotChange(p *profile.Profile, keys ...string) *fault.Error {
	return fault.New(fault.Invalid, "%s is in a read-only folder, so its %s cannot change", p.Path, strings.Join(keys, ", ")).
		WithHint("change that where the file is generated; to store only its secret, run: c1cred add %s --force", p.Name)
}

// pin makes Save leave a read-only file as it is, if no more than keychain_item would change.
func (d *Draft) pin(old *profile.Profile) error {
	if old == nil || !readOnly(old.Path) {
		return nil
	}
	var keys []string
	for _, change := range fileChanges(d.Profile, old) {
		if change.Key != "keychain_item" {
			keys = append(keys, change.Key)
		}
	}
	if keys != nil {
		return cannotChange(old, keys...)
	}
	if !d.Profile.Shared {
		d.pinned = old
	}
	return nil
}

// savePinned stores the secret alone. The file names an older item or none, so the
// step that switches is deleting the older ones, after which the vault finds the new.
func (r *Registry) savePinned(ctx context.Context, d *Draft) error {
	p := d.Profile
	if p.Keychain == "" {
		return nil
	}
	others := r.others(p.Name)
	if other := itemUser(others, d.pinned.KeychainItem); other != nil {
		return fault.New(fault.Invalid, "%s is in a read-only folder, and shares its keychain item with %s", p.Path, other.Label()).
			WithHint("leave keychain_item out where the file is generated")
	}
	if err := r.saveItem(ctx, d); err != nil {
		return err
	}
	if err := r.vault.Supersede(ctx, d.pinned, p.KeychainItem, others); err != nil {
		return fault.From(fault.Prefix(err, "the new secret is stored as %s, but the old one may still be in use", p.KeychainItem)).Because(vault.ErrMayRemain)
	}
	return nil
}
