package enroll

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Draft is a checked change that comes with a secret, and is not saved yet.
type Draft struct {
	// Profile is what the patch made of the stored profile, old, when it was last applied.
	Profile *profile.Profile
	old     *profile.Profile
	patch   profile.Patch

	force bool
	// isRotation requires that the stored profile still has old's credential when the draft is saved.
	isRotation bool
	// leavesForeignStore makes the file a shared one, since it names another system's keychain.
	leavesForeignStore bool
	// keepsFile is for a file that is read-only, and so cannot name the new item.
	keepsFile bool

	password secret.Password
	secret   secret.Secret
	item     vault.Item
	verified *minted
}

// draft checks all that can be checked without the secret, and picks the keychain.
func (r *Registry) draft(ctx context.Context, name string, patch profile.Patch, force bool) (*Draft, error) {
	old, broken, err := r.replaceable(name, force)
	if err != nil {
		return nil, err
	}
	if old.Unstored() && !force && !fitsShared(patch.Set, old) {
		return nil, fault.New(fault.Invalid, "profile %q already exists, with another provider or client", name).Because(ErrExists).
			WithHint("replace it with --force, or store its own secret with: %s", old.StoreCommand())
	}
	if err := r.readFlags(&patch); err != nil {
		return nil, err
	}
	d := &Draft{old: old, force: force, password: secret.AskPassword(r.host)}
	keepsStore := patch.Set.SecretSource() == profile.NoSecret && old.SubjectSource() == profile.NoSubject
	d.leavesForeignStore = keepsStore && broken == nil && r.vault.IsForeign(ctx, old.Keychain)
	d.prepare(old)

	patch.Mode = profile.NewSecret
	if patch.Set.ClientID != "" && (!old.Shared || broken != nil || (force && !old.HasProviderOf(patch.Set))) {
		patch.Mode = profile.NewClient
	} else if broken != nil {
		return nil, broken
	}
	if old.IsBlank() && r.standsForPerson(patch.Set) {
		patch.Set.AWSSessionName = cmp.Or(patch.Set.AWSSessionName, profile.PersonsName)
	}
	d.patch = patch

	change, err := d.apply()
	if err == nil && change.New.Unstored() { // only now, so that a bad flag is reported before the keychain is woken
		change, err = r.chooseStore(ctx, d)
	}
	if err != nil {
		return nil, err
	}
	return d, d.respectReadOnly(change)
}

// prepare adjusts the stored profile before the patch is applied to it.
func (d *Draft) prepare(stored *profile.Profile) {
	if d.leavesForeignStore {
		stored.Shared = true
		stored.Keychain = profile.AnyKeychain
	}
}

// apply brings d.Profile up to date with the patch.
func (d *Draft) apply() (profile.Change, error) {
	change, err := profile.Apply(d.old, d.patch)
	if err == nil {
		d.Profile = change.New
	}
	return change, err
}

func (r *Registry) chooseStore(ctx context.Context, d *Draft) (profile.Change, error) {
	store, err := r.vault.Choose(ctx)
	if err != nil {
		return profile.Change{}, err
	}
	d.patch.Set.Keychain = store
	return d.apply()
}

// standsForPerson reports a sign-in, or an exchange of a person's token.
func (r *Registry) standsForPerson(s profile.Settings) bool {
	link, _ := r.folder.Load(s.SubjectProfile) // a missing link is reported by the first mint
	return s.Kind() == profile.KindPerson || (link != nil && link.Kind() == profile.KindPerson)
}

// readFlags reads paths and addresses as they are meant on a command line.
func (r *Registry) readFlags(patch *profile.Patch) error {
	patch.Set.URLs = slices.Clone(patch.Set.URLs)
	for i, address := range patch.Set.URLs {
		pasted, err := weburl.Pasted(address).Location()
		if err != nil {
			continue // Apply says what is wrong with it
		}
		exact, _ := weburl.ParsePattern(text.Trim(address))
		if exact.String() != pasted.String() || strings.ContainsAny(address, "@?#") {
			patch.Set.URLs[i] = pasted.String()
			if err := r.host.Tolerate("a url is read as %s", pasted); err != nil {
				return err
			}
		}
	}
	return patch.MakePathsAbsolute()
}

// fitsShared reports whether s only gives a shared profile its secret, which needs no force.
func fitsShared(s profile.Settings, old *profile.Profile) bool {
	sameClient := s.ClientID == "" || old.OwnClientID || text.Trim(s.ClientID) == old.ClientID
	return sameClient && (!s.NamesEndpoint() || old.HasProviderOf(s))
}

// NeedsSecret reports whether [Draft.SetSecret] must be called.
func (d *Draft) NeedsSecret() bool { return d.Profile.SecretSource() == profile.SecretInKeychain }

// SetSecret checks and takes the secret that goes into the keychain. raw may be binary.
func (d *Draft) SetSecret(raw string) (err error) {
	if d.secret, err = secret.Read([]byte(raw), d.Profile, d.password); err != nil {
		return err
	}
	d.item = vault.NewItem(d.secret.Text)
	d.secret.Salt = d.item.Salt
	return nil
}

// reviewKeys reports the keys that have no effect. Some depend on the kind of secret, so it comes after [Draft.SetSecret].
func (d *Draft) reviewKeys(h *host.Host) error { return d.Profile.ReviewKeys(h, d.secret.IsPassword()) }

// take gives the draft a credential that the API has just created.
func (d *Draft) take(created api.Created) error {
	d.patch.Set.ClientID = created.ClientID
	if _, err := d.apply(); err != nil {
		return err
	}
	return d.SetSecret(created.Secret)
}
