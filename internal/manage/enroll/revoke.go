package enroll

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/keychain"
)

// Revocable refuses a profile whose credential [Registry.Revoke] cannot end. It uses no network.
func (r *Registry) Revocable(name string) error {
	p, err := r.folder.Load(name)
	if err == nil && p.SessionOwner() == nil {
		err = cmp.Or(checkManageable(p), r.requireWritable(p))
	}
	return err
}

// ErrAlreadyRevoked is what [Registry.Revoke] returns when there is known to be nothing left to end.
var ErrAlreadyRevoked = errors.New("it is revoked already")

// Revoke ends a profile's credential or session at its provider, and leaves the profile as it is.
// A tenant is asked with the token of the profile named as, or else with p's own.
func (r *Registry) Revoke(ctx context.Context, p *profile.Profile, as string) error {
	if owner := p.SessionOwner(); owner != nil {
		return r.revokeStoredSession(ctx, owner)
	}
	if slices.Contains(r.revoked, p.ClientID) {
		return ErrAlreadyRevoked
	}
	if err := r.revokeAtTenant(ctx, p, as); err != nil {
		return hintAtAs(err, p, "remove "+p.Name+" --revoke")
	}
	r.revoked = append(r.revoked, p.ClientID)
	return nil
}

func (r *Registry) revokeStoredSession(ctx context.Context, p *profile.Profile) error {
	unlock, err := signin.Lock(ctx, r.host, p)
	if err != nil {
		return err
	}
	defer unlock()
	item, err := r.vault.Load(ctx, p)
	switch {
	case errors.Is(err, keychain.ErrNotFound): // nobody has signed in, or an earlier remove was cut off
		return ErrAlreadyRevoked
	case err != nil:
		return err
	case item.Session == nil, *item.Session == vault.Session{SignedOut: true}:
		return ErrAlreadyRevoked
	case item.Session.SignedOut && !hasRefreshToken(item):
		return fault.New(fault.Rejected, "logout could not end the session at the provider")
	}
	return r.revokeSession(ctx, p, item)
}

func (r *Registry) revokeAtTenant(ctx context.Context, p *profile.Profile, as string) error {
	credentials, id, err := r.findCredential(ctx, p, as)
	if err != nil && r.showsRevoked(err, p, as) {
		return ErrAlreadyRevoked
	}
	if id == "" {
		return err
	}
	// A revoked credential cannot ask whether it is, so only this note lets a command that was cut off be run again.
	expiry.NoteRevocation(r.host, p.ClientID, true)
	failure := revoke(ctx, id, credentials)
	if api.Refused(failure) && api.Status(failure) != http.StatusUnauthorized { // the latter may answer a repeat
		expiry.NoteRevocation(r.host, p.ClientID, false)
	}
	if failure != nil && err != nil { // the ID was a guess
		return err
	}
	return failure
}

// findCredential returns the ID by which to revoke p's credential. Beside an error, that is a guess.
func (r *Registry) findCredential(ctx context.Context, p *profile.Profile, as string) (_ api.Credentials, id string, err error) {
	credentials, err := r.credentialsOf(ctx, p, as)
	if err != nil {
		return credentials, "", err
	}
	found, err := credentials.Find(ctx, p.ClientID)
	if api.Status(err) == http.StatusForbidden { // one that may not list may still delete, and its ID is probably its short name
		shortName, _, _ := strings.Cut(p.ClientID, "@")
		return credentials, shortName, err
	}
	return credentials, found.ID, err
}

// showsRevoked judges a failure to find p's credential. A tenant refuses a credential for other
// reasons too, and another owner's list lacks it anyway, so those count only after we have asked to revoke it.
func (r *Registry) showsRevoked(err error, p *profile.Profile, as string) bool {
	isUnlisted := errors.Is(err, api.ErrNotListed)
	asksItself := as == "" || as == p.Name
	if isUnlisted && asksItself && api.IsPersonal(p.ClientID) {
		return true
	}
	isDead := oauth.Refused(err, "invalid_client") || api.Status(err) == http.StatusUnauthorized || errors.Is(err, keychain.ErrNotFound)
	return (isUnlisted || (isDead && asksItself)) && expiry.RevocationNoted(r.host, p.ClientID)
}
