package enroll

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/keychain"
)

// Removable returns the profile that [Registry.Remove] would delete, broken or
// not. It is nil for a file that cannot be read, which only force removes.
func (r *Registry) Removable(name string, force bool) (*profile.Profile, error) {
	p, err := r.folder.Load(name)
	noSuchFile := errors.Is(err, profile.ErrAbsent) || errors.Is(err, profile.ErrMisspelled) || profile.CheckName(name) != nil
	if p == nil && (!force || noSuchFile) {
		return nil, err
	}
	return p, nil
}

// Remove deletes a profile, its secret and its tokens. Unless forced, it keeps
// the profile when the secret cannot be deleted, so that none is left behind unseen.
func (r *Registry) Remove(ctx context.Context, name string, force bool) error {
	p, err := r.Removable(name, force)
	if err != nil {
		return err
	}
	if err := r.engine.Clear(ctx, name); err != nil {
		return err
	}
	if p != nil && p.SecretSource() == profile.SecretInKeychain {
		if err := r.deleteSecret(ctx, p); err != nil && !force {
			return fault.From(fault.Prefix(err, "cannot delete the secret of %s", p.Label())).
				WithHint("fix that, or leave the secret behind with: c1cred remove %s --force", name)
		} else if err != nil {
			r.host.Warnf("the secret stays in the keychain as %s: %s", p.KeychainItem, fault.From(err).Message)
		}
	}
	if err := r.deleteFile(ctx, name); err != nil {
		return fault.From(fault.Prefix(err, "its secret and tokens are deleted, but %s stays", r.folder.Path(name))).
			WithHint("if the file is generated, remove it at its source")
	}
	if p != nil {
		r.forgetEnd(p.ClientID)
		r.abandonRotation(p)
	}
	r.removeTraces(name)
	if _, err := r.RemoveStrays(ctx, name); err != nil {
		r.host.Warnf("%v", err)
	}
	return r.engine.Clear(ctx, name) // a mint may have begun since the first time
}

// removeTraces deletes what else has the profile's name, once nothing can use it any more.
func (r *Registry) removeTraces(name string) {
	failures := []error{
		files.Remove(r.folder.RecordPath(name)),
		r.folder.RemoveReceipt(name),
		files.Remove(journalStem(r.host, name) + ".lock"),
	}
	for _, dir := range cache.All(r.host) {
		failures = append(failures, dir.RemoveLocks(name))
	}
	if chosen, _ := r.folder.Switched(); chosen == name { // a choice that cannot be read selects no profile
		failures = append(failures, r.folder.Switch(""))
	}
	isPerson := func(p *profile.Profile) bool { return p.Kind() == profile.KindPerson }
	wasLastPerson := !slices.ContainsFunc(r.others(name), isPerson)
	failures = append(failures, signin.RemoveFiles(r.host, name, wasLastPerson))
	if err := errors.Join(failures...); err != nil { // Windows keeps a lock that a mint still holds
		r.host.Warnf("a file without a secret stays: %v", err)
	}
}

func (r *Registry) deleteSecret(ctx context.Context, p *profile.Profile) error {
	others, err := r.everyOther(p.Name)
	if err != nil {
		return err
	}
	unlock, err := r.lockSession(ctx, p)
	if err != nil {
		return err
	}
	defer unlock()
	err = r.vault.Delete(ctx, p, others)
	if p.Unstored() && errors.Is(err, keychain.ErrNotFound) {
		err = nil
	}
	if former := p.Former(); former != nil {
		err = cmp.Or(err, r.vault.Discard(ctx, former))
	}
	return err
}

func (r *Registry) deleteFile(ctx context.Context, name string) error {
	unlock, err := r.folder.Lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	return files.Reason(files.Remove(r.folder.Path(name)))
}

// Dependents names the other profiles that exchange p's token, and those that have its credential.
func (r *Registry) Dependents(p *profile.Profile) (chained, sharing []string) {
	for _, other := range r.others(p.Name) {
		if other.SubjectProfile == p.Name {
			chained = append(chained, other.Name)
		}
		if other.ClientID == p.ClientID && p.Tenant.Known() {
			sharing = append(sharing, other.Name)
		}
	}
	return chained, sharing
}
