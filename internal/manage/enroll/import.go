package enroll

import (
	"context"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

// Import stores what was planned. The caller has undone the pruned setups, and runs the
// new ones afterwards. If it is cut off, running it again does the rest.
func (r *Registry) Import(ctx context.Context, plan *ImportPlan, prune bool) error {
	for _, planned := range plan.Profiles {
		if err := r.importProfile(ctx, planned); err != nil {
			return err
		}
	}
	for _, dropped := range plan.Dropped {
		if prune && dropped.Stays == "" {
			if err := r.removeDropped(ctx, dropped); err != nil {
				return err
			}
			continue
		}
		renamed := dropped.receipt
		renamed.Source = dropped.source
		r.noteReceipt(dropped.Profile.Name, dropped.receipt, renamed)
	}
	return nil
}

func (r *Registry) importProfile(ctx context.Context, planned *PlannedImport) error {
	name := planned.New.Name
	if len(planned.Diffs) == 0 {
		r.noteReceipt(name, planned.earlier, planned.pruned)
		return nil
	}
	// First, or a cut would leave what was brought to look like the user's own.
	if err := r.folder.SaveReceipt(name, planned.receipt); err != nil {
		return err
	}
	load := func() (*profile.Profile, error) {
		stored, err := r.loadOrBlank(name)
		if err == nil && isUnrecorded(stored) && !planned.Old.Unstored() { // the plan found its secret
			stored.Keychain = planned.Old.Keychain
			stored.KeychainItem = planned.Old.KeychainItem
		}
		return stored, err
	}
	if _, err := r.update(ctx, planned.patch, load, planned.wasShown); err != nil {
		return err
	}
	r.noteReceipt(name, planned.receipt, planned.pruned)
	return nil
}

// wasShown refuses a change that goes beyond the one that the user saw.
func (p *PlannedImport) wasShown(change profile.Change) error {
	for _, diff := range change.Diffs {
		if !slices.ContainsFunc(p.Diffs, func(shown profile.Diff) bool { return shown.Key == diff.Key }) {
			return changedMeanwhile(p.New)
		}
	}
	if change.Old.IsBlank() != p.Old.IsBlank() || change.SecretApplies != p.SecretApplies {
		return changedMeanwhile(p.New)
	}
	return nil
}

// noteReceipt is for a receipt that the profile's file does not depend on.
func (r *Registry) noteReceipt(name string, stored, next profile.Receipt) {
	if next.Equal(stored) {
		return
	}
	if err := r.folder.SaveReceipt(name, next); err != nil {
		r.host.Warnf("a later import may not notice what the file drops: %s", fault.From(err).Message)
	}
}

// removeDropped never touches the keychain, so that it cannot delete a secret that came after the plan.
func (r *Registry) removeDropped(ctx context.Context, dropped *DroppedProfile) error {
	p, err := r.folder.Load(dropped.Profile.Name)
	if err != nil {
		return err
	}
	if !p.SameCredential(dropped.Profile) || hasOwnItems(p, dropped.receipt) {
		return changedMeanwhile(p)
	}
	if err := r.engine.Clear(ctx, p.Name); err != nil {
		return err
	}
	if err := r.deleteFile(ctx, p.Name); err != nil {
		return fault.Prefix(err, "cannot remove %s", p.Path)
	}
	r.removeTraces(p.Name)
	return nil
}
