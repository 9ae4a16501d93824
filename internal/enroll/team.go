package enroll

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/weburl"
)

// Arrival is one profile of a team's file, as it would be stored.
type Arrival struct {
	// Profile is the stored one, Old, with the file's keys over it. Old is nil for a new one.
	Profile, Old *profile.Profile
	Changes      []profile.Entry
	// Takes says which other profiles would lose or share a URL.
	Takes []string
}

// PlanTeam works out what a team's profiles would change. It refuses them all if one cannot be taken.
func (r *Registry) PlanTeam(team []*profile.Profile) ([]Arrival, error) {
	var arrivals []Arrival
	for _, p := range team {
		a, err := r.plan(p)
		if err != nil {
			return nil, fault.Prefix(err, "nothing was imported, because of %s", p.Label())
		}
		arrivals = append(arrivals, a)
	}
	others := r.others("")
	for i, a := range arrivals {
		arrivals[i].Takes = takenURLs(a, others)
	}
	return arrivals, nil
}

func (r *Registry) plan(p *profile.Profile) (Arrival, error) {
	p.Path = r.folder.Path(p.Name)
	old, err := r.folder.Load(p.Name)
	if errors.Is(err, profile.ErrAbsent) {
		given := p.InFile(p.Settings)
		return Arrival{Profile: p, Changes: given.Entries()}, nil
	} else if err != nil {
		return Arrival{}, err
	}
	next := &profile.Profile{Settings: merged(p.InFile(p.Settings), old), Name: p.Name, Path: p.Path}
	// A secret that the old provider has stays out of the new one's reach, as when a shared file is changed by hand.
	moves := old.Shared && (p.Provider() != old.Provider() || p.ClientID != "" && p.ClientID != old.ClientID)
	if moves && !p.Exchanges() {
		next.ClientID, next.TenantHost, next.Keychain, next.KeychainItem = p.ClientID, p.TenantHost, profile.AnyKeychain, ""
	}
	next.Inherit(old)
	next.OwnClientID = next.OwnClientID || moves && p.OwnClientID
	invalid := next.Check()
	changes := fileChanges(next, old)
	for _, change := range changes {
		elsewhere := guard(change.Key, old) != nil || change.Key == "subject_profile" && old.SubjectProfile == ""
		if elsewhere && !next.Unstored() {
			return Arrival{}, fault.New(fault.Invalid, "yours has another %s, and its secret would go elsewhere or in another way", change.Key).
				WithHint("give the profile another name in the file, or first run: c1cred remove %s", p.Name)
		}
	}
	if invalid == nil && len(changes) > 0 && readOnly(old.Path) {
		invalid = cannotChange(old, changes[0].Key)
	}
	return Arrival{Profile: next, Old: old, Changes: changes}, invalid
}

// merged puts a team's keys over the user's own, and loses none of those, nor any of their URLs.
func merged(team profile.Settings, old *profile.Profile) profile.Settings {
	if own, _ := weburl.ParseOrigin(team.TenantHost); team.TenantHost != "" && own == old.Tenant.Origin {
		team.TenantHost = "" // the user's client ID or tenant says so already
	}
	urls := slices.Clone(old.URLs)
	for _, address := range team.URLs {
		if !slices.Contains(urls, address) {
			urls = append(urls, address)
		}
	}
	next := amend(team, old.Settings)
	next.URLs, next.KeychainItem = urls, old.KeychainItem
	return next
}

// takenURLs names each new address that another profile answers for now, and would no longer alone.
func takenURLs(a Arrival, others []*profile.Profile) (takes []string) {
	addresses := slices.Clone(a.Profile.URLs)
	if a.Old == nil && a.Profile.Tenant.Known() {
		addresses = append(addresses, a.Profile.Tenant.String())
	}
	for _, address := range addresses {
		l, _ := weburl.ParsePattern(address) // the profile is checked
		ours, _ := a.Profile.Match(l)
		for _, other := range others {
			switch theirs, had := other.Match(l); {
			case !had || other.Name == a.Profile.Name || a.Old != nil && slices.Contains(a.Old.URLs, address):
			case ours.Compare(theirs) > 0:
				takes = append(takes, fmt.Sprintf("takes over %s from %s", l, other.Label()))
			case ours.Compare(theirs) == 0:
				takes = append(takes, fmt.Sprintf("ties with %s for %s, so git, docker and Bazel could not choose there", other.Label(), l))
			}
		}
	}
	return takes
}

// ImportTeam stores what was planned. If it is cut off, running it again does the rest.
func (r *Registry) ImportTeam(ctx context.Context, arrivals []Arrival) error {
	for _, a := range arrivals {
		if len(a.Changes) == 0 {
			continue
		}
		if _, err := r.write(ctx, &Draft{Profile: a.Profile, force: a.Old != nil, edits: cmp.Or(a.Old, &profile.Profile{})}); err != nil {
			return err
		}
	}
	return nil
}
