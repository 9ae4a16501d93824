package enroll

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/c1cred/c1cred/internal/profile"
)

// Dropped is an item or a setup that a team's file no longer has.
type Dropped struct {
	// Only one of Item and Setup is set.
	Item  profile.Item
	Setup profile.Setup
	// Stays is why pruning leaves it, or "".
	Stays string
}

// DroppedProfile is a whole profile that a team's file no longer has.
type DroppedProfile struct {
	Profile *profile.Profile
	// Setups are those that imports brought, and that are in place.
	Setups []profile.Setup
	// Stays is why pruning leaves it, or "".
	Stays string

	receipt profile.Receipt
	source  string
}

const (
	staysAsOwn  = "you had it before"
	staysAsTied = "your secret was stored with it"
)

// history sorts the items, or the setups, of one profile by where they came from.
type history[T comparable] struct {
	// brought and found are listed in the file. The user had those in found before any import.
	brought, found []T
	// droppedBrought and droppedFound were listed earlier, and are still there.
	droppedBrought, droppedFound []T
}

// trace works out a history from the earlier receipt, what the file lists now, and what is there before and after.
func trace[T comparable](earlierBrought, earlierFound, listed, before, after []T) history[T] {
	wasBrought := setOf(earlierBrought)
	isListed := setOf(listed)
	wasThere := setOf(before)
	isThere := setOf(after)

	var h history[T]
	for _, x := range listed {
		if wasThere[x] && !wasBrought[x] {
			h.found = append(h.found, x)
		} else {
			h.brought = append(h.brought, x)
		}
	}
	isKeptOrGone := func(x T) bool { return isListed[x] || !isThere[x] }
	h.droppedBrought = slices.DeleteFunc(slices.Clone(earlierBrought), isKeptOrGone)
	h.droppedFound = slices.DeleteFunc(slices.Clone(earlierFound), isKeptOrGone)
	return h
}

func setOf[T comparable](list []T) map[T]bool {
	set := make(map[T]bool, len(list))
	for _, x := range list {
		set[x] = true
	}
	return set
}

// compare sets the file's profile against the earlier receipt. It finds what was dropped, and writes the new receipt.
func (p *PlannedImport) compare(listed profile.TeamProfile, file TeamFile) {
	inPlace := file.InPlace[listed.Name]
	before := p.Old.InFile()
	after := p.New.InFile()
	items := trace(p.earlier.Brought.Items, p.earlier.Found.Items, listed.Patch.Set.Items(), before.Items(), after.Items())
	setups := trace(p.earlier.Brought.Setups, p.earlier.Found.Setups, listed.Setups, inPlace, file.mayBeInPlace(listed.Name, p.earlier))

	p.receipt = profile.Receipt{
		Created: p.earlier.Created || p.Old.IsBlank(),
		Brought: profile.Contents{
			Items:  slices.Concat(items.brought, items.droppedBrought),
			Setups: slices.Concat(setups.brought, setups.droppedBrought),
		},
		Found: profile.Contents{Items: items.found, Setups: setups.found},
	}
	p.pruned = p.receipt
	p.Setups = slices.DeleteFunc(slices.Clone(listed.Setups), func(s profile.Setup) bool { return slices.Contains(inPlace, s) })

	for _, item := range items.droppedBrought {
		dropped := Dropped{Item: item}
		if item.IsTied() && p.SecretApplies {
			dropped.Stays = staysAsTied
		}
		p.Dropped = append(p.Dropped, dropped)
	}
	for _, setup := range setups.droppedBrought {
		p.Dropped = append(p.Dropped, Dropped{Setup: setup})
	}
	for _, item := range items.droppedFound {
		p.Dropped = append(p.Dropped, Dropped{Item: item, Stays: staysAsOwn})
	}
	for _, setup := range setups.droppedFound {
		p.Dropped = append(p.Dropped, Dropped{Setup: setup, Stays: staysAsOwn})
	}
}

// prune adds what may be removed to the patch, and reports whether that has changed.
func (p *PlannedImport) prune() bool {
	for _, dropped := range p.Dropped {
		if dropped.Stays == "" && !dropped.IsSetup() {
			p.patch.Remove = append(p.patch.Remove, dropped.Item)
		}
	}
	p.pruned.Brought = profile.Contents{
		Items:  without(p.receipt.Brought.Items, p.patch.Remove),
		Setups: without(p.receipt.Brought.Setups, p.PrunableSetups()),
	}
	return len(p.patch.Remove) > 0
}

func without[T comparable](list, removed []T) []T {
	isRemoved := setOf(removed)
	return slices.DeleteFunc(slices.Clone(list), func(x T) bool { return isRemoved[x] })
}

// IsSetup reports whether Setup is set, and not Item.
func (d Dropped) IsSetup() bool { return d.Setup.Caller != "" }

// PrunableSetups are the dropped setups that pruning undoes.
func (p *PlannedImport) PrunableSetups() (setups []profile.Setup) {
	for _, dropped := range p.Dropped {
		if dropped.Stays == "" && dropped.IsSetup() {
			setups = append(setups, dropped.Setup)
		}
	}
	return setups
}

// droppedProfiles finds the stored profiles whose receipts are from one of the sources. all has every stored profile.
func (r *Registry) droppedProfiles(
	ctx context.Context, file TeamFile, receipts map[string]profile.Receipt, sources []string, all []*profile.Profile,
) (dropped []*DroppedProfile) {
	for _, name := range slices.Sorted(maps.Keys(receipts)) {
		receipt := receipts[name]
		if !slices.Contains(sources, receipt.Source) {
			continue
		}
		p, broken := r.folder.Load(name)
		if p == nil {
			continue
		}
		d := &DroppedProfile{Profile: p, Setups: file.mayBeInPlace(name, receipt), receipt: receipt}
		switch {
		case broken != nil:
			d.Stays = "its file is broken"
		case r.mayHaveSecret(ctx, p):
			d.Stays = "it has a secret or a sign-in"
		case !receipt.Created:
			d.Stays = staysAsOwn
		case hasOwnItems(p, receipt) || len(without(d.Setups, receipt.Brought.Setups)) > 0:
			d.Stays = "you have added to it"
		}
		dropped = append(dropped, d)
	}
	keepLinks(dropped, all)
	return dropped
}

// mayHaveSecret holds too where the keychain cannot tell.
func (r *Registry) mayHaveSecret(ctx context.Context, p *profile.Profile) bool {
	if !isUnrecorded(p) {
		return p.SecretSource() != profile.NoSecret
	}
	located, err := r.vault.Locate(ctx, p)
	return located != nil || err != nil
}

// hasOwnItems leaves out the URLs that a setup added, which go when that is undone.
func hasOwnItems(p *profile.Profile, receipt profile.Receipt) bool {
	inFile := p.InFile()
	inFile.URLs = slices.DeleteFunc(slices.Clone(inFile.URLs), p.AddedBySetup)
	return len(without(inFile.Items(), receipt.Brought.Items)) > 0
}

// keepLinks keeps each dropped profile whose token a profile that stays exchanges.
func keepLinks(dropped []*DroppedProfile, all []*profile.Profile) {
	going := map[string]*DroppedProfile{}
	for _, d := range dropped {
		if d.Stays == "" {
			going[d.Profile.Name] = d
		}
	}
	for _, p := range all {
		for going[p.Name] == nil && going[p.SubjectProfile] != nil {
			link := going[p.SubjectProfile]
			link.Stays = fmt.Sprintf("%s exchanges its token", p.Label())
			delete(going, link.Profile.Name)
			p = link.Profile
		}
	}
}
