package profilecmd

import (
	"cmp"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// importReport words the plan of an import, before and after it is carried out.
type importReport struct {
	*console.Console
	plan         *enroll.ImportPlan
	keys         caller.TeamKeys
	setup, prune bool
	// defaultBefore is the profile that was the default, or nil.
	defaultBefore *profile.Profile
}

// hasWork reports whether anything would change that the user has to agree to.
func (r *importReport) hasWork() bool {
	changes := slices.ContainsFunc(r.plan.Profiles, func(p *enroll.PlannedImport) bool { return len(p.Diffs) > 0 })
	return changes || r.prunes() || r.setupCommands() != nil
}

func (r *importReport) prunes() bool { return r.prune && r.canPrune() }

func (r *importReport) canPrune() bool {
	for _, p := range r.plan.Profiles {
		if slices.ContainsFunc(p.Dropped, func(d enroll.Dropped) bool { return d.Stays == "" }) {
			return true
		}
	}
	return slices.ContainsFunc(r.plan.Dropped, func(d *enroll.DroppedProfile) bool { return d.Stays == "" })
}

// setupCommands are those that this import runs.
func (r *importReport) setupCommands() [][]string {
	if !r.setup {
		return nil
	}
	return r.missingSetups()
}

func (r *importReport) missingSetups() (commands [][]string) {
	for _, p := range r.plan.Profiles {
		for _, setup := range p.Setups {
			commands = append(commands, r.keys.Command(p.New.Name, setup))
		}
	}
	return commands
}

// undoCommands are those that this import runs.
func (r *importReport) undoCommands() (commands [][]string) {
	if !r.prune {
		return nil
	}
	for _, p := range r.plan.Profiles {
		for _, setup := range p.PrunableSetups() {
			commands = append(commands, r.keys.UndoCommand(p.New.Name, setup))
		}
	}
	for _, dropped := range r.plan.Dropped {
		if dropped.Stays != "" {
			continue
		}
		for _, setup := range dropped.Setups {
			commands = append(commands, r.keys.UndoCommand(dropped.Profile.Name, setup))
		}
	}
	return commands
}

func (r *importReport) preview() error {
	for _, p := range r.plan.Profiles {
		if err := r.previewProfile(p); err != nil {
			return err
		}
	}
	for _, dropped := range r.plan.Dropped {
		name := dropped.Profile.Name
		r.PrintErrf("Profile %q is no longer in the file. %s", name, r.fate(dropped.Stays))
		if dropped.Stays != "" {
			r.PrintErrf("  To remove it: c1cred remove %s", name)
		}
	}
	if commands := slices.Concat(r.undoCommands(), r.setupCommands()); commands != nil {
		r.PrintErrf("These commands will run:")
		for _, args := range commands {
			r.PrintErrf("  %s", caller.CommandLine(args))
		}
	}
	if r.setup && !slices.ContainsFunc(r.plan.Profiles, func(p *enroll.PlannedImport) bool { return p.HasSetups }) {
		return r.Host.Tolerate("--setup has no effect, because the file has no [profiles.NAME.setup] table")
	}
	return nil
}

// fate says what becomes of something that the file has dropped. stays is why pruning leaves it.
func (r *importReport) fate(stays string) string {
	switch {
	case stays != "":
		return "It stays, because " + stays + "."
	case r.prune:
		return "It is removed."
	}
	return "--prune removes it."
}

func (r *importReport) previewProfile(p *enroll.PlannedImport) error {
	switch {
	case p.Old.IsBlank():
		r.PrintErrf("Profile %q (new)", p.New.Name)
	case len(p.Diffs) > 0:
		r.PrintErrf("Profile %q (changed)", p.New.Name)
	case len(p.Dropped) > 0 || (r.setup && len(p.Setups) > 0):
		r.PrintErrf("Profile %q (unchanged)", p.New.Name)
	default:
		return nil
	}
	r.PrintErrf("  %s", describeProvider(p.New))
	r.PrintErrf("  Its tokens may go to: %s", describeDestinations(p.New))
	for _, diff := range p.Diffs {
		r.PrintErrf("    %s", diff)
	}
	for _, conflict := range p.URLConflicts {
		r.PrintErrf("  It %s.", conflict)
	}
	for _, dropped := range p.Dropped {
		r.PrintErrf("  The file no longer has %s. %s", r.describeDropped(p.New.Name, dropped), r.fate(dropped.Stays))
	}
	if len(p.Diffs) == 0 {
		return nil
	}
	r.tellOfFormerSecret(p.New)
	return p.New.ReviewKeys(r.Host, false)
}

func (r *importReport) describeDropped(name string, dropped enroll.Dropped) string {
	if dropped.IsSetup() {
		return strings.TrimPrefix(caller.CommandLine(r.keys.Command(name, dropped.Setup)), "c1cred ")
	}
	return dropped.Item.String()
}

func (r *importReport) tellOfFormerSecret(p *profile.Profile) {
	switch former := p.Former(); {
	case former == nil: // nothing was stored for it
	case former.Kind() == profile.KindPerson:
		r.PrintErrf("  Your session at %s is no longer used. It is ended by: c1cred logout %s", p.Outdated.Provider, p.Name)
	default:
		r.PrintErrf("  Your secret for %s is no longer used. It is deleted when you store the new one.", p.Outdated.Provider)
	}
}

func describeProvider(p *profile.Profile) string {
	switch {
	case p.SubjectSource() == profile.SubjectFromProfile:
		return `The token of profile "` + p.SubjectProfile + `" goes to: ` + p.Provider()
	case p.Kind() == profile.KindPerson:
		endpoints := []string{p.Issuer, p.AuthorizeURL, p.DeviceURL, p.TokenURL}
		return "You sign in at: " + strings.Join(slices.DeleteFunc(endpoints, func(url string) bool { return url == "" }), ", ")
	}
	return "Your secret is for: " + p.Provider()
}

func describeDestinations(p *profile.Profile) string {
	var targets []string
	if p.Tenant.Known() {
		targets = append(targets, p.Tenant.String())
	}
	targets = append(targets, p.URLs...)
	if p.AWSRoleARN != "" {
		targets = append(targets, "AWS ("+p.AWSRoleARN+")")
	}
	return cmp.Or(strings.Join(targets, ", "), "only the programs that name it")
}

// conclude prints the commands that make the profiles work, and runs none.
func (r *importReport) conclude() {
	if r.hasWork() {
		r.PrintErrf("Imported.")
	} else {
		r.PrintErrf("Nothing to change.")
	}
	r.PrintErrf("Next:")
	if r.losesDefault() {
		r.PrintErrf("  c1cred switch %s    # to keep it as the default", r.defaultBefore.Name)
	}
	for _, p := range r.plan.Profiles {
		if p.New.Unstored() {
			r.PrintErrf("  %s", p.New.StoreCommand())
		}
	}
	if !r.setup {
		for _, args := range r.missingSetups() {
			r.PrintErrf("  %s", caller.CommandLine(args))
		}
	}
	r.suggestUnnamedSetups()
	r.PrintErrf("  c1cred doctor --all")
}

func (r *importReport) losesDefault() bool {
	if r.defaultBefore == nil || !slices.Contains(profile.Names(r.Host), r.defaultBefore.Name) {
		return false
	}
	now, _ := profile.Default(r.Host) // there may be none any more
	return now == nil || now.Name != r.defaultBefore.Name
}

// suggestUnnamedSetups is for profiles without a setup table, whose file does not say which program uses an address.
func (r *importReport) suggestUnnamedSetups() {
	hasNewURLs := false
	for _, p := range r.plan.Profiles {
		if p.HasSetups {
			continue
		}
		if p.New.AWSRoleARN != "" && len(p.Diffs) > 0 {
			r.PrintErrf("  c1cred setup aws %s", p.New.Name)
		}
		hasNewURLs = hasNewURLs || slices.ContainsFunc(p.New.URLs, func(url string) bool { return !slices.Contains(p.Old.URLs, url) })
	}
	if hasNewURLs {
		r.PrintErrf("  c1cred setup --help    # the file does not say which programs use its urls")
	}
}
