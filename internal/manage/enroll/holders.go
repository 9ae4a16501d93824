package enroll

import (
	"context"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
)

// movableHolders returns the other profiles that need that credential. It fails if one of them cannot be given its successor.
func (ro *rotation) movableHolders(clientID string) ([]*profile.Profile, error) {
	holders, err := ro.holders(clientID)
	if err != nil {
		return nil, err
	}
	holders = slices.DeleteFunc(except(holders, ro.Profile.Name), (*profile.Profile).Unstored) // those have no secret to lose
	for _, other := range holders {
		_, err := ro.folder.Load(other.Name)
		if err == nil {
			err = ro.checkRotatable(other, 0)
		}
		if err != nil {
			return nil, fault.New(fault.Invalid, "%s has the same credential, and would stop working: %s", other.Label(), fault.From(err).Message).
				WithHint("give it a credential of its own, or run: c1cred remove %s", other.Name)
		}
	}
	return holders, nil
}

// moveHolders gives the new credential to each other profile that has the old one.
func (ro *rotation) moveHolders(ctx context.Context, old string, created api.Created) error {
	holders, err := ro.movableHolders(old)
	if err != nil {
		return err
	}
	for _, other := range holders {
		d, err := successorOf(other, created)
		if err == nil {
			err = ro.save(ctx, d)
		}
		if err != nil {
			return fault.Prefix(err, "%s cannot be given the new one", other.Label())
		}
		ro.Progress("Profile %q had the same credential, and has the new one too.", other.Name)
	}
	return nil
}

// oldStays words a failure of [rotation.moveHolders], after which the journal stays.
func (ro *rotation) oldStays(err error, old string) error {
	failure := fault.From(fault.Prefix(err, "the old credential, %s, stays valid", old))
	if failure.Hint != "" {
		return failure.WithHint("%s; then finish with: c1cred rotate %s", failure.Hint, ro.Profile.Name)
	}
	return failure.WithHint("fix that, and finish with: c1cred rotate %s", ro.Profile.Name)
}

// warnOfHolders is for the profiles that name the credential, and have no secret on this machine.
func (ro *rotation) warnOfHolders(revoked string) {
	for _, other := range ro.others("") {
		if other.ClientID == revoked {
			ro.host.Warnf("%s still has the revoked credential %s", other.Label(), revoked)
		}
	}
}
