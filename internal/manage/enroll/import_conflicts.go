package enroll

import (
	"fmt"
	"slices"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// noteURLConflicts names each new address that a stored profile answers for, and would no longer alone.
func noteURLConflicts(imports []*PlannedImport, stored []*profile.Profile) {
	var matchers []profile.Matcher
	for _, p := range stored {
		matchers = append(matchers, p.Matcher())
	}
	for _, planned := range imports {
		for _, address := range planned.newAddresses() {
			l, _ := weburl.ParsePattern(address) // the profile is checked
			ours, _ := planned.New.Match(l)
			for i, other := range stored {
				theirs, matches := matchers[i].Match(l)
				if matches && other.Name != planned.New.Name && ours.Compare(theirs) >= 0 {
					planned.URLConflicts = append(planned.URLConflicts, describeConflict(l, other, ours.Compare(theirs) == 0))
				}
			}
		}
	}
}

func (p *PlannedImport) newAddresses() []string {
	addresses := without(p.New.URLs, p.Old.URLs)
	if p.New.Tenant.Known() && p.New.Tenant != p.Old.Tenant {
		addresses = slices.Concat(addresses, []string{p.New.Tenant.String()})
	}
	return addresses
}

func describeConflict(l weburl.Location, other *profile.Profile, isTie bool) string {
	if isTie {
		return fmt.Sprintf("ties with %s for %s, so git, docker and Bazel could not choose there", other.Label(), l)
	}
	return fmt.Sprintf("takes over %s from %s", l, other.Label())
}
