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
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/files"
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
	err = files.TryWrite(dir)
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

func cannotChange(p *profile.Profile, keys ...string) *fault.Error {
	return fault.New(fault.Invalid, "%s is in a read-only folder, so its %s cannot change", p.Path, strings.Join(keys, ", ")).
		WithHint("change that where the file is generated; to store only its secret, run: c1cred add %s --force", p.Name)
}

// writable refuses a change to a read-only file.
func writable(change profile.Change) error {
	if len(change.Diffs) > 0 && readOnly(change.Old.Path) {
		return cannotChange(change.Old, change.Diffs[0].Key.Name)
	}
	return nil
}

// respectReadOnly leaves a read-only file as it is, if no more than keychain_item would change.
func (d *Draft) respectReadOnly(change profile.Change) error {
	if !readOnly(d.old.Path) {
		return nil
	}
	var keys []string
	for _, diff := range change.Diffs {
		if diff.Key.Name != "keychain_item" {
			keys = append(keys, diff.Key.Name)
		}
	}
	if keys != nil {
		return cannotChange(d.old, keys...)
	}
	d.keepsFile = !d.Profile.Shared
	return nil
}

// replaceSecretOnly is for a read-only file. That names an older item or none, so the
// step that switches is deleting the older ones, after which the vault finds the new.
func (r *Registry) replaceSecretOnly(ctx context.Context, d *Draft) (profile.Change, error) {
	p := d.Profile
	change := profile.Change{Old: d.old, New: p}
	if !d.NeedsSecret() {
		return change, nil
	}
	others, err := r.everyOther(p.Name)
	if err != nil {
		return change, err
	}
	if other := itemUser(others, d.old.KeychainItem); other != nil {
		return change, fault.New(fault.Invalid, "%s is in a read-only folder, and shares its keychain item with %s", p.Path, other.Label()).
			WithHint("leave keychain_item out where the file is generated")
	}
	if err := r.saveItem(ctx, d); err != nil {
		return change, err
	}
	if err := r.vault.Supersede(ctx, d.old, p.KeychainItem, others); err != nil {
		err = fault.Prefix(err, "the new secret is stored as %s, but the old one may still be in use", p.KeychainItem)
		return change, fault.From(err).Because(vault.ErrMayRemain)
	}
	return change, nil
}
