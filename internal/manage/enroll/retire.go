package enroll

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret/vault"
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
	if err := r.endReplacedSession(ctx, change); err != nil {
		r.host.Warnf("the earlier session was not revoked: %s; end it in your account at that provider", fault.From(err).Message)
	}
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

// endReplacedSession revokes the session that the profile had, unless a profile here may need its grant.
func (r *Registry) endReplacedSession(ctx context.Context, change profile.Change) error {
	owner := change.Old.SessionOwner()
	if owner == nil || owner.Unstored() {
		return nil
	}
	all, err := r.everyOther("")
	if err != nil || itemUser(all, owner.KeychainItem) != nil {
		return err
	}
	item, err := signin.Load(ctx, r.vault, owner)
	switch {
	case hasRefreshToken(item): // there is something to revoke, even after a logout
	case errors.Is(err, signin.ErrEnded):
		return nil
	case err != nil:
		return err
	}
	for _, p := range all {
		if shares, err := r.mayShareGrant(ctx, p, owner, item.Session); shares || err != nil {
			return err
		}
	}
	return r.revokeSession(ctx, owner, item)
}

// mayShareGrant reports that p's session is at the same client as owner's, and not known to be another
// person's. Google and Keycloak then have one grant for both, and revoking either would end the other.
func (r *Registry) mayShareGrant(ctx context.Context, p, owner *profile.Profile, session *vault.Session) (bool, error) {
	if p.Kind() != profile.KindPerson || p.Provider() != owner.Provider() || p.ClientID != owner.ClientID {
		return false, nil
	}
	item, err := signin.Load(ctx, r.vault, p)
	if errors.Is(err, signin.ErrEnded) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	subject := item.Session.Subject
	return subject == session.Subject || subject == "" || session.Subject == "", nil
}

func (r *Registry) deleteReplacedSecret(ctx context.Context, change profile.Change) error {
	old := change.Old
	if former := old.Former(); former != nil {
		return r.vault.Discard(ctx, former)
	}
	all, err := r.everyOther("")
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
	if holders, err := r.holders(clientID); err == nil && len(holders) == 0 {
		expiry.Forget(r.host, clientID)
	}
}
