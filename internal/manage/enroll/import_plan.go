package enroll

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

// TeamFile is a team's file to import.
type TeamFile struct {
	// Path is absolute, or empty for a pipe.
	Path     string
	Profiles []profile.TeamProfile
	// InPlace has the setups that are on this machine already, by the name of their profile.
	InPlace map[string][]profile.Setup
	// UnreadCallers are those whose setups may be missing from InPlace.
	UnreadCallers []string
	// Prune removes what earlier imports brought, and the file no longer has.
	Prune bool
}

// mayBeInPlace adds to a profile's setups those of its receipt that could not be looked for, so that none is forgotten.
func (f TeamFile) mayBeInPlace(name string, receipt profile.Receipt) []profile.Setup {
	setups := slices.Clone(f.InPlace[name])
	for _, setup := range receipt.Brought.Setups {
		if slices.Contains(f.UnreadCallers, setup.Caller) && !slices.Contains(setups, setup) {
			setups = append(setups, setup)
		}
	}
	return setups
}

// ImportPlan is all that an import would do.
type ImportPlan struct {
	Profiles []*PlannedImport
	// Dropped are the profiles that an earlier import of the file had, and that it now lacks.
	Dropped []*DroppedProfile
}

// PlannedImport is what an import would do to one profile of the file.
type PlannedImport struct {
	profile.Change
	// HasSetups says that the file has a setup table for it. Setups are those that are not in place yet.
	HasSetups bool
	Setups    []profile.Setup
	// Dropped is what the file no longer has, and the profile still does.
	Dropped []Dropped
	// URLConflicts says which other profiles would lose or share a URL.
	URLConflicts []string

	patch profile.Patch
	// receipt is stored before the profile, and pruned after it. earlier is what is stored now.
	earlier, receipt, pruned profile.Receipt
}

// PlanImport works out what a team's file would change. It refuses all its profiles if one cannot be taken.
func (r *Registry) PlanImport(ctx context.Context, file TeamFile) (*ImportPlan, error) {
	receipts, err := r.folder.Receipts()
	if err != nil {
		return nil, fault.Prefix(err, "nothing was imported")
	}
	source, earlierSources := sourcesOf(file, receipts)
	plan := &ImportPlan{}
	for _, p := range file.Profiles {
		planned, err := r.planProfile(ctx, file, p, receipts[p.Name])
		if err != nil {
			return nil, fault.Prefix(err, "nothing was imported, because of profile %q", p.Name)
		}
		planned.setSource(source)
		plan.Profiles = append(plan.Profiles, planned)
		delete(receipts, p.Name)
	}
	afterwards := r.profilesAfter(plan)
	plan.Dropped = r.droppedProfiles(ctx, file, receipts, earlierSources, afterwards)
	for _, dropped := range plan.Dropped {
		dropped.source = source
		if file.Prune && dropped.Stays == "" {
			afterwards = slices.DeleteFunc(afterwards, func(p *profile.Profile) bool { return p.Name == dropped.Profile.Name })
		}
	}
	noteURLConflicts(plan.Profiles, afterwards)
	return plan, nil
}

// sourcesOf names the file for its receipts, and lists the earlier imports that it continues: those from
// the same path, and those that share a profile with it. A pipe continues only an earlier pipe.
func sourcesOf(file TeamFile, receipts map[string]profile.Receipt) (source string, earlier []string) {
	source = file.Path
	if source == "" {
		source = profile.StdinSource + file.Profiles[0].Name
	}
	earlier = []string{source}
	for _, p := range file.Profiles {
		receipt, imported := receipts[p.Name]
		continues := imported && (file.Path != "" || isPiped(receipt.Source))
		if continues && !slices.Contains(earlier, receipt.Source) {
			earlier = append(earlier, receipt.Source)
		}
	}
	return source, earlier
}

func isPiped(source string) bool { return strings.HasPrefix(source, profile.StdinSource) }

// setSource does not let a pipe take a profile away from a file.
func (p *PlannedImport) setSource(source string) {
	if isPiped(source) && p.earlier.Source != "" && !isPiped(p.earlier.Source) {
		source = p.earlier.Source
	}
	p.receipt.Source = source
	p.pruned.Source = source
}

func (r *Registry) planProfile(ctx context.Context, file TeamFile, p profile.TeamProfile, earlier profile.Receipt) (*PlannedImport, error) {
	old, err := r.loadOrBlank(p.Name)
	if err != nil {
		return nil, err
	}
	if old.IsBlank() {
		earlier = profile.Receipt{}
	}
	planned := &PlannedImport{patch: p.Patch, earlier: earlier, HasSetups: len(p.Setups) > 0}
	if err := r.applyImport(ctx, planned, old); err != nil {
		return nil, err
	}
	planned.compare(p, file)
	if file.Prune && planned.prune() {
		if err := r.applyImport(ctx, planned, planned.Old); err != nil {
			return nil, err
		}
	}
	return planned, writable(planned.Change)
}

// applyImport also looks for a secret that has no record, if the file changes where or how that would be sent.
func (r *Registry) applyImport(ctx context.Context, planned *PlannedImport, old *profile.Profile) (err error) {
	planned.Change, err = profile.Apply(old, planned.patch)
	if err != nil || !isUnrecorded(old) || old.SameCredential(planned.New) {
		return err
	}
	located, err := r.vault.Locate(ctx, old)
	if located == nil {
		return err
	}
	planned.Change, err = profile.Apply(located, planned.patch)
	return err
}

// isUnrecorded reports a shared profile without a record. The keychain may have its secret all the same.
func isUnrecorded(p *profile.Profile) bool { return p.Unstored() && p.Outdated == nil }

func (r *Registry) loadOrBlank(name string) (*profile.Profile, error) {
	p, err := r.folder.Load(name)
	if errors.Is(err, profile.ErrAbsent) {
		return r.folder.Blank(name), nil
	}
	return p, err
}

// profilesAfter returns the stored profiles, each as it will be after the plan. New ones are not among them.
func (r *Registry) profilesAfter(plan *ImportPlan) []*profile.Profile {
	planned := map[string]*profile.Profile{}
	for _, p := range plan.Profiles {
		planned[p.New.Name] = p.New
	}
	names, _ := r.folder.Names() // what cannot be listed cannot be used either
	var all []*profile.Profile
	for _, name := range names {
		p := planned[name]
		if p == nil {
			p, _ = r.folder.Load(name)
		}
		if p != nil {
			all = append(all, p)
		}
	}
	return all
}
