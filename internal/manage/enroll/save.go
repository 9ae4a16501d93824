package enroll

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
)

// update is the one way to change a profile's file. It applies the patch to the profile
// as it is under the lock, so that a long wait before it undoes nobody's change.
// load reads that profile, and approve may refuse the result.
func (r *Registry) update(
	ctx context.Context, patch profile.Patch, load func() (*profile.Profile, error), approve func(profile.Change) error,
) (profile.Change, error) {
	unlock, err := r.folder.Lock(ctx)
	if err != nil {
		return profile.Change{}, err
	}
	defer unlock()
	stored, err := load()
	if err != nil {
		return profile.Change{}, err
	}
	change, err := profile.Apply(stored, patch)
	if err != nil { // the patch did apply a moment ago
		return change, fault.Prefix(err, "%s was changed by another process", stored.Path)
	}
	if err := approve(change); err != nil {
		return change, err
	}
	return change, r.folder.Save(change)
}

func changedMeanwhile(p *profile.Profile) error {
	return fault.New(fault.Invalid, "%s was changed by another process", p.Path).WithHint("try again")
}

// save stores the draft: first its secret, then its file, and then it drops what only the old profile used.
func (r *Registry) save(ctx context.Context, d *Draft) error {
	unlock, err := r.lockSession(ctx, d.old)
	if err != nil {
		return err
	}
	defer unlock()
	store := r.replace
	if d.keepsFile {
		store = r.replaceSecretOnly
	}
	change, err := store(ctx, d)
	if err != nil {
		return err
	}
	if err := r.engine.Clear(ctx, d.Profile.Name); err != nil {
		r.host.Warnf("%v", err)
	}
	if !d.keepsFile {
		r.retire(ctx, change, d.isRotation)
	}
	if dropped := droppedKeys(change, d.patch); dropped != nil {
		r.host.Warnf("the profile no longer has: %s", strings.Join(dropped, ", "))
	}
	return nil
}

// replace puts the secret into a new item, so that writing the profile's file is the one step
// that switches from old to new. The keychain may wait for a person, so the lock comes after it.
func (r *Registry) replace(ctx context.Context, d *Draft) (profile.Change, error) {
	if !d.NeedsSecret() {
		return r.write(ctx, d)
	}
	if err := r.saveItem(ctx, d); err != nil {
		return profile.Change{}, err
	}
	change, err := r.write(ctx, d)
	if err == nil {
		return change, nil
	}
	if stored, _ := r.folder.Load(d.Profile.Name); stored != nil && stored.KeychainItem == d.Profile.KeychainItem {
		return change, fault.From(fault.Prefix(err, "the new secret is in use, but not all settings were saved")).Because(vault.ErrMayRemain)
	}
	if r.vault.Discard(ctx, d.Profile) != nil {
		err = fault.Prefix(err, "the profile was not saved, and its secret stays in the keychain as %s", d.Profile.KeychainItem)
		return change, fault.From(err).Because(vault.ErrMayRemain)
	}
	return change, err
}

func (r *Registry) saveItem(ctx context.Context, d *Draft) error {
	d.Profile.KeychainItem = r.vault.NewName(d.Profile)
	d.patch.Set.KeychainItem = d.Profile.KeychainItem
	return r.vault.Save(ctx, d.Profile, d.item)
}

func (r *Registry) write(ctx context.Context, d *Draft) (profile.Change, error) {
	load := func() (*profile.Profile, error) {
		stored, _, err := r.replaceable(d.Profile.Name, d.force)
		if err == nil {
			d.prepare(stored)
		}
		return stored, err
	}
	approve := func(change profile.Change) error {
		if !change.New.SameCredential(d.Profile) || (d.isRotation && !change.Old.SameCredential(d.old)) {
			return changedMeanwhile(d.Profile)
		}
		return nil
	}
	return r.update(ctx, d.patch, load, approve)
}

// droppedKeys names the keys that the profile has lost, though the user did not ask for that.
func droppedKeys(change profile.Change, patch profile.Patch) (names []string) {
	for _, diff := range change.Diffs {
		isOldSource := diff.Key.Group == profile.GroupSecret || diff.Key.Name == "keychain_item"
		if diff.To == "" && !isOldSource && !slices.Contains(patch.Clear, diff.Key) {
			names = append(names, diff.Key.Name)
		}
	}
	return names
}

// unsaved says that nothing was saved, where that is certain.
func unsaved(err error) error {
	if errors.Is(err, vault.ErrMayRemain) {
		return err
	}
	return fault.Prefix(err, "nothing was saved")
}

// KeepToken caches the token that checked a draft, once that is saved.
func (r *Registry) KeepToken(ctx context.Context, d *Draft) {
	if d.verified != nil {
		d.verified.source.Keep(ctx, d.verified.token)
	}
}
