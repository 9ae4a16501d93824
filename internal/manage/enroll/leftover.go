package enroll

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
)

// finishEarlier revokes what an unfinished rotation left over.
func (ro *rotation) finishEarlier(ctx context.Context) (err error) {
	p := ro.Profile
	ro.journal, err = loadJournal(ro.host, p.Name)
	if ro.journal == nil {
		return err
	}
	if !ro.journal.concerns(p) {
		ro.abandonRotation(p)
		return nil
	}
	if p.ClientID == ro.journal.New {
		item, err := ro.vault.Load(ctx, p)
		if err != nil {
			return err
		}
		if err := ro.moveHolders(ctx, ro.journal.Old, api.Created{Credential: ro.old, Secret: item.Secret}); err != nil {
			return ro.oldStays(err, ro.journal.Old)
		}
	}
	if _, err := ro.revokeSpare(ctx); err != nil {
		return fault.From(fault.Prefix(err, "an earlier rotation may have left %s, which cannot be revoked", ro.journal.spare(p))).
			WithHint("revoke it in ConductorOne, and try again")
	}
	dropJournal(ro.host, p.Name)
	return nil
}

// revokeSpare revokes the journal's credential that the profile does not use, and reports whether there was one.
func (ro *rotation) revokeSpare(ctx context.Context) (found bool, err error) {
	all, err := ro.credentials.List(ctx)
	if err != nil {
		return false, err
	}
	spares := slices.DeleteFunc(all, func(c api.Credential) bool { return c.ClientID == ro.Profile.ClientID || !ro.journal.mentions(c) })
	for _, c := range spares {
		holders, err := ro.holders(c.ClientID)
		if err != nil {
			return true, err
		}
		if why := ro.reasonToKeep(c, holders, len(spares)); why != "" {
			ro.host.Warnf("not revoking %s (%q), which may be left over from a rotation, because %s", c.ClientID, c.DisplayName, why)
			continue
		}
		if err := revoke(ctx, c.ID, ro.credentials); err != nil {
			return true, err
		}
		found = true
		ro.Progress("Revoked %s (%q), which was left over.", c.ClientID, c.DisplayName)
	}
	return found, nil
}

// mentions goes by the name only for a credential whose client ID never arrived.
func (j *journal) mentions(c api.Credential) bool {
	if j.New == "" {
		return c.DisplayName == j.NewName
	}
	return c.ClientID == j.Old || c.ClientID == j.New
}

// reasonToKeep is "" only for a credential that nothing here uses, and that is surely
// the rotation's. Anyone can give a credential any name, so the rest must fit too.
func (ro *rotation) reasonToKeep(c api.Credential, holders []*profile.Profile, sameNamed int) string {
	const clockError = 15 * time.Minute
	switch {
	case len(holders) > 0:
		return holders[0].Label() + " uses it"
	case ro.journal.New != "":
		return ""
	case sameNamed > 1:
		return "another has the same name"
	case c.Created.Sub(requestedAt(ro.journal.NewName)).Abs() > clockError:
		return "it was not created at the time of the rotation"
	case c.Exceeds(ro.old.Limits) != "" || ro.old.Exceeds(c.Limits) != "":
		return "its limits are not those that the rotation asked for"
	}
	return ""
}

const rotatedMarker = " (rotated "

// successorName has the time and a random tag, by which a credential is found if its reply is lost.
func successorName(old string, now time.Time) string {
	name, _, _ := strings.Cut(cmp.Or(old, "c1cred"), rotatedMarker)
	return name + rotatedMarker + now.UTC().Format(time.DateTime) + " " + strings.ToLower(rand.Text()[:6]) + ")"
}

// requestedAt is the time in a [successorName], with or without its tag. It is zero for any other name.
func requestedAt(name string) time.Time {
	_, rest, _ := strings.Cut(name, rotatedMarker)
	at, _ := time.Parse(time.DateTime, rest[:min(len(rest), len(time.DateTime))])
	return at
}
