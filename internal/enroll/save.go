package enroll

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/expiry"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/vault"
)

// unsaved says that nothing was saved, where that is certain.
func unsaved(err error) error {
	if errors.Is(err, vault.ErrMayRemain) {
		return err
	}
	return fault.Prefix(err, "nothing was saved")
}

// Save stores the draft, and drops the tokens and the secret of the profile that it replaces.
func (r *Registry) Save(ctx context.Context, d *Draft) error {
	var old *profile.Profile
	var err error
	if d.pinned != nil {
		err = r.savePinned(ctx, d)
	} else {
		old, err = r.replace(ctx, d)
	}
	if err != nil {
		return err
	}
	if err := r.engine.Clear(ctx, d.Profile.Name); err != nil {
		r.host.Warnf("%v", err)
	}
	if old != nil {
		r.retire(ctx, old, d)
	}
	r.warnOfIdle(d.Profile, d.secret.IsPassword())
	if len(d.dropped) > 0 {
		r.host.Warnf("the profile no longer has: %s", strings.Join(d.dropped, ", "))
	}
	return nil
}

// KeepToken caches the token that checked a draft, once that is saved.
func (r *Registry) KeepToken(ctx context.Context, d *Draft) {
	if d.verified != nil {
		r.engine.Keep(ctx, d.verified.source, d.verified.token)
	}
}

// replace puts the secret into a new item, so that writing the profile's file is
// the one step that switches from old to new.
func (r *Registry) replace(ctx context.Context, d *Draft) (old *profile.Profile, err error) {
	p := d.Profile
	if p.Keychain == "" {
		return r.write(ctx, d)
	}
	if err := r.saveItem(ctx, d); err != nil {
		return nil, err
	}
	if old, err = r.write(ctx, d); err != nil && r.vault.Discard(ctx, p) != nil {
		return nil, fault.From(fault.Prefix(err, "the profile was not saved, and its secret stays in the keychain as %s", p.KeychainItem)).Because(vault.ErrMayRemain)
	}
	return old, err
}

func (r *Registry) saveItem(ctx context.Context, d *Draft) error {
	p := d.Profile
	p.KeychainItem = r.vault.NewName(p)
	return r.vault.Save(ctx, p, d.item)
}

func (r *Registry) write(ctx context.Context, d *Draft) (old *profile.Profile, err error) {
	p := d.Profile
	unlock, err := r.folder.Lock(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if old, _, err = r.existing(p.Name, d.force); err != nil {
		return nil, err
	}
	var document string
	if old != nil {
		document = old.Text
	}
	if d.edits != nil && (document != d.edits.Text || old != nil && old.KeychainItem != d.edits.KeychainItem) {
		return nil, fault.New(fault.Invalid, "%s was changed by another process", p.Path).WithHint("try again")
	}
	// A shared file that stays the same keeps its very bytes, and its record is then the step that switches.
	if !p.Shared || old == nil || len(fileChanges(p, old)) > 0 {
		err = replaceFile(p.Path, []byte(profile.Render(document, p.InFile(p.Settings))))
	}
	switch record := r.folder.RecordPath(p.Name); {
	case err != nil || p.Unstored():
	case p.Shared:
		err = replaceFile(record, p.Record())
	default:
		_ = files.Remove(record) // a file that names its source needs none
	}
	return old, err
}

func replaceFile(path string, content []byte) error {
	if err := files.Replace(path, content); err != nil {
		return fault.New(fault.Internal, "cannot write %s: %w", path, files.Reason(err))
	}
	return nil
}

// fileChanges lists the keys in which p's file would differ from old's.
func fileChanges(p, old *profile.Profile) []profile.Entry {
	after, before := p.InFile(p.Settings), old.Settings
	if inFile, _ := profile.Parse(old.Name, old.Path, []byte(old.Text)); inFile.Shared {
		before = inFile.InFile(before)
	}
	return after.Changes(&before)
}

// discardOutdated deletes the secret that a shared file has left behind by naming another provider or client.
func (r *Registry) discardOutdated(ctx context.Context, p *profile.Profile) error {
	if p.Outdated == nil {
		return nil
	}
	outdated := *p
	outdated.Keychain, outdated.KeychainItem = p.Outdated.Keychain, p.Outdated.Item
	return r.vault.Discard(ctx, &outdated)
}

// retire drops what only the replaced profile used.
func (r *Registry) retire(ctx context.Context, old *profile.Profile, d *Draft) {
	all, err := r.folder.All()
	sameCredential := old.ClientID == d.Profile.ClientID
	switch {
	case old.Outdated != nil:
		err = r.discardOutdated(ctx, old)
	case err != nil || old.Keychain == "" || old.Unstored() || r.vault.Foreign(ctx, old.Keychain):
	case !sameCredential: // this also finds the item of a file that came from another machine
		err = r.vault.Delete(ctx, old, all)
	case old.KeychainItem != "" && itemUser(all, old.KeychainItem) == nil:
		err = r.vault.Discard(ctx, old)
	}
	if err != nil {
		r.host.Warnf("the old secret stays in the keychain as %s: %s", old.KeychainItem, fault.From(err).Message)
	}
	if sameCredential {
		return
	}
	r.forgetEnd(old.ClientID)
	if d.edits == nil { // no rotation made this change, so none can be finished
		r.abandonRotation(old)
	}
}

// itemUser returns a profile that names the item, as a copy of a file does, or nil.
func itemUser(among []*profile.Profile, item string) *profile.Profile {
	if i := slices.IndexFunc(among, func(p *profile.Profile) bool { return p.KeychainItem == item }); i >= 0 && item != "" {
		return among[i]
	}
	return nil
}

func (r *Registry) forgetEnd(clientID string) {
	if len(r.holders(clientID)) == 0 {
		expiry.Forget(r.host, clientID)
	}
}

func (r *Registry) warnOfIdle(p *profile.Profile, isPassword bool) {
	for _, key := range p.Idle(isPassword) {
		r.host.Warnf("%s", key)
	}
}
