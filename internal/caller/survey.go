package caller

import (
	"cmp"
	"context"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Survey is one reading of the profiles, and of every caller's files.
type Survey struct {
	// Unread has the callers whose setups may be missing from it.
	Unread []Unread

	profiles []*profile.Profile
	callers  []surveyed
}

// surveyed is a caller with the entries that were found in its files.
type surveyed struct {
	Caller
	entries []Entry
}

// Unread is a caller whose setups are not known. That must not be taken for having none.
type Unread struct {
	Caller string
	Err    *fault.Error
	// Expected says that it probably has some: a profile notes one, or cannot be read itself.
	Expected bool
}

// NewSurvey reads each caller's files once.
func NewSurvey(ctx context.Context, h *host.Host, callers []Caller) *Survey {
	s := &Survey{}
	var profilesErr error
	if folder, noHome := profile.Open(h); noHome == nil {
		s.profiles, profilesErr = folder.Every()
	}
	for _, c := range callers {
		if c.Entries == nil {
			continue
		}
		entries, err := c.Entries(ctx, h)
		s.callers = append(s.callers, surveyed{Caller: c, entries: entries})

		var ownersErr error
		if c.ByURL != "" && len(entries) > 0 { // only the profiles say whose its entries are
			ownersErr = profilesErr
		}
		if err := cmp.Or(err, ownersErr); err != nil {
			name := c.Team.Caller
			s.Unread = append(s.Unread, Unread{
				Caller:   name,
				Err:      fault.New(fault.Invalid, "the setups of %s are not known: %w", name, err),
				Expected: profilesErr != nil || s.notesSetupOf(name),
			})
		}
	}
	return s
}

func (s *Survey) notesSetupOf(caller string) bool {
	return slices.ContainsFunc(s.profiles, func(p *profile.Profile) bool { return p.AddedBy(caller) != nil })
}
