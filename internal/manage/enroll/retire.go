package enroll

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
)

// retire drops what only the replaced profile used.
func (r *Registry) retire(ctx context.Context, change profile.Change, isRotation bool) {
	old := change.Old
	if old.Provider() != change.New.Provider() { // nothing that an import brought is left
		if err := r.folder.RemoveReceipt(old.Name); err != nil {
			r.host.Warnf("%v", err)
		}
	}
	if old.IsBlank() {
		return
	}
	r.endReplacedSession(ctx, change)
	if err := r.deleteReplacedSecret(ctx, change); err != nil {
		r.host.Warnf("the old secret stays in the keychain as %s: %s", old.KeychainItem, fault.From(err).Message)
	}
	if old.ClientID == change.New.ClientID {
		return
	}
	r.forgetEnd(old.ClientID)
	if !isRotation { // no rotation made this change, so none can be finished
		r.abandonRotation(old)
	}
}

// endReplacedSession revokes a session at a provider or a client that the profile has left.
// One at the same client may share its grant with the new session, and so stays.
func (r *Registry) endReplacedSession(ctx context.Context, change profile.Change) {
	owner := change.Old.SessionOwner()
	if owner == nil || owner.Unstored() || itemUser(r.others(owner.Name), owner.KeychainItem) != nil {
		return
	}
	if owner.Provider() == change.New.Provider() && owner.ClientID == change.New.ClientID {
		return
	}
	item, err := signin.Load(ctx, r.vault, owner)
	if err == nil {
		err = r.revokeSession(ctx, owner, item)
	}
	if err != nil && !errors.Is(err, signin.ErrEnded) {
		r.host.Warnf("the earlier session was not revoked: %s; end it in your account at that provider", fault.From(err).Message)
	}
}

func (r *Registry) deleteReplacedSecret(ctx context.Context, change profile.Change) error {
	old := change.Old
	if former := old.Former(); former != nil {
		return r.vault.Discard(ctx, former)
	}
	all, err := r.folder.All()
	switch {
	case err != nil:
		return err
	case old.SecretSource() != profile.SecretInKeychain || old.Unstored() || r.vault.IsForeign(ctx, old.Keychain):
		return nil
	case old.ClientID != change.New.ClientID: // this also finds the item of a file that came from another machine
		return r.vault.Delete(ctx, old, all)
	case old.KeychainItem != "" && itemUser(all, old.KeychainItem) == nil:
		return r.vault.Discard(ctx, old)
	}
	return nil
}

// itemUser returns a profile that names the item, as a copy of a file does, or nil.
func itemUser(among []*profile.Profile, item string) *profile.Profile {
	for _, p := range among {
		if item != "" && p.KeychainItem == item {
			return p
		}
	}
	return nil
}

func (r *Registry) forgetEnd(clientID string) {
	if len(r.holders(clientID)) == 0 {
		expiry.Forget(r.host, clientID)
	}
}
