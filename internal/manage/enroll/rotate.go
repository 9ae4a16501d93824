package enroll

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
)

// Rotation describes the replacement of a profile's credential.
type Rotation struct {
	Profile *profile.Profile
	// As names the profile whose token creates and revokes, if not its own.
	As string
	// Life is the new credential's. Zero means as long as the old one's was.
	Life time.Duration
	// IfExpiresWithin, if set, leaves a credential alone that has more time left.
	IfExpiresWithin time.Duration
	// Progress reports each step that changes something.
	Progress func(format string, args ...any)
}

// rotation is a Rotation under way.
type rotation struct {
	*Registry
	Rotation
	credentials api.Credentials
	old         api.Credential
	journal     *journal
}

// Rotate creates a credential that is no wider than the profile's, proves it,
// stores it, and only then revokes the old one. Wherever it fails or dies, the
// profile has a secret that works, and [Leftover] names any other credential.
// Once it has begun to create, it finishes even if ctx ends.
func (r *Registry) Rotate(ctx context.Context, want Rotation) error {
	p := want.Profile
	if err := r.checkRotatable(p, want.Life); err != nil {
		return fault.Prefix(err, "cannot rotate %s", p.Label())
	}
	unlock, err := lockRotation(ctx, r.host, p.Name, want.IfExpiresWithin > 0)
	if err != nil {
		return fault.Prefix(err, "cannot rotate %s", p.Label())
	}
	defer unlock()
	ro := &rotation{Registry: r, Rotation: want}
	err = ro.prepare(ctx)
	if ctx.Err() != nil {
		return ErrStopped
	}
	if errors.Is(err, ErrNotDue) {
		return err
	}
	if err != nil {
		return fault.Prefix(hintAtAs(err, p, "rotate "+p.Name), "cannot rotate %s", p.Label())
	}
	ctx, end, err := r.host.Guard.Protect(ctx)
	if err != nil {
		return ErrStopped
	}
	defer end()
	return fault.Prefix(ro.run(ctx), "%s", p.Label())
}

// checkRotatable refuses, without the network, a profile whose new secret could not be stored.
func (r *Registry) checkRotatable(p *profile.Profile, life time.Duration) error {
	byHand := "create a new credential at the provider, and run: c1cred add " + p.Name + " --force --client-id ID"
	if err := r.requireWritable(p); err != nil {
		return err
	}
	switch err := checkManageable(p); {
	case p.Kind() == profile.KindPerson:
		return signInAgain(p)
	case p.Unstored():
		return fault.New(fault.Invalid, "this machine has no record of its secret").WithHint("run: %s", p.StoreCommand())
	case p.Path == "":
		return fault.New(fault.Invalid, "the secret is not in a keychain, so c1cred could not store a new one").
			WithHint("name a profile from: c1cred list")
	case p.SecretSource() == profile.NoSecret:
		return fault.New(fault.Invalid, "it has no secret to replace (%s)", p.Source())
	case p.SecretSource().IsSigner():
		return fault.New(fault.Invalid, "another program holds its key (%s), and c1cred cannot put a new one there", p.Source()).
			WithHint("create a new credential at the provider, import its key, and run: "+
				"c1cred add %s --force --client-id ID --public-key FILE, with the signer's flag", p.Name)
	case p.SecretSource() != profile.SecretInKeychain:
		return fault.New(fault.Invalid, "its secret is not in a keychain (%s), so c1cred could not store a new one", p.Source()).
			WithHint("create a new credential at the provider, and change the client ID and the secret where they are kept")
	case err != nil:
		return fault.From(err).WithHint("%s", byHand)
	case readOnly(p.Path) && !p.OwnClientID:
		return cannotChange(p, "client_id")
	case api.IsService(p.ClientID) && life > api.MaxServiceLife:
		return fault.New(fault.Invalid, "a service principal's credential lives at most 180 days").WithHint("use --expires 180d or less")
	}
	return nil
}

// prepare does all that can fail without anything having been created.
func (ro *rotation) prepare(ctx context.Context) (err error) {
	// Another rotation may have ended just before we took the lock.
	before := ro.Profile.ClientID
	if ro.Profile, err = ro.folder.Load(ro.Profile.Name); err != nil {
		return err
	}
	p := ro.Profile
	if _, err := ro.movableHolders(p.ClientID); err != nil {
		return err
	}
	if ro.IfExpiresWithin > 0 {
		if err := ro.checkDue(ctx, before); err != nil {
			return err
		}
	}
	if err := ro.probeAll(ctx, p); err != nil {
		return err
	}
	if err := ro.findOld(ctx); err != nil {
		return err
	}
	return ro.finishEarlier(ctx)
}

// findOld asks the tenant about the profile's credential, once.
func (ro *rotation) findOld(ctx context.Context) (err error) {
	p := ro.Profile
	if ro.old.ID != "" {
		return nil
	}
	if ro.credentials, err = ro.credentialsOf(ctx, p, ro.As); err != nil {
		return err
	}
	if ro.old, err = ro.credentials.Find(ctx, p.ClientID); err != nil {
		return fault.Prefix(err, "cannot read the credential's limits")
	}
	expiry.Save(ro.host, p.ClientID, expiry.At(ro.old.Expires))
	return nil
}

func (ro *rotation) run(ctx context.Context) error {
	created, err := ro.create(ctx)
	if err != nil {
		return err
	}
	successor, err := ro.storeSuccessor(ctx, created)
	if err != nil {
		return ro.revokeSuccessor(ctx, created, err)
	}
	end := expiry.At(created.Expires)
	expiry.Save(ro.host, created.ClientID, end)
	ro.Progress("Profile %q now has %s; %s.", ro.Profile.Name, created.ClientID, end.Sentence(ro.host.Now()))
	if err := ro.moveHolders(ctx, ro.old.ClientID, created); err != nil {
		return ro.oldStays(err, ro.old.ClientID)
	}

	// The new token is the second choice, for when the old one has run out meanwhile.
	err = revoke(ctx, ro.old.ID, ro.credentials, api.Credentials{Client: successor, Principal: ro.credentials.Principal})
	if err != nil {
		return fault.From(fault.Prefix(err, "the new credential works, but the old one, %s (%q), is still valid",
			ro.old.ClientID, ro.old.DisplayName)).
			WithHint("revoke it in ConductorOne, or let the next rotation do so: c1cred rotate %s", ro.Profile.Name)
	}
	dropJournal(ro.host, ro.Profile.Name)
	ro.Progress("Revoked %s.", ro.old.ClientID)
	ro.warnOfHolders(ro.old.ClientID)
	return nil
}

// order asks for a credential like the old one.
func (ro *rotation) order() api.CreateRequest {
	const minOfferedLife = 30 * 24 * time.Hour
	old := ro.old
	o := api.CreateRequest{DisplayName: successorName(old.DisplayName, ro.host.Now()), Life: ro.Life, Limits: old.Limits}
	switch had := old.Expires.Sub(old.Created).Round(time.Second); {
	case o.Life > 0:
	case old.Expires.IsZero() && api.IsPersonal(old.ClientID): // it never expires, and neither does its successor
	case old.Created.IsZero() || had <= 0:
		o.Life = minOfferedLife
	case api.IsService(old.ClientID):
		o.Life = min(had, api.MaxServiceLife)
	default:
		o.Life = had
	}
	return o
}

func (ro *rotation) create(ctx context.Context) (api.Created, error) {
	p := ro.Profile
	order := ro.order()
	ro.journal = &journal{Version: journalVersion, Old: p.ClientID, NewName: order.DisplayName}
	if err := ro.journal.save(ro.host, p.Name); err != nil {
		return api.Created{}, err
	}
	ro.Progress("Creating the credential %q...", order.DisplayName)
	created, err := ro.credentials.Create(ctx, order)
	if err == nil {
		return created, nil
	}
	if !api.Refused(err) { // the tenant may have made it, or be making it still
		if found, listErr := ro.revokeSpare(ctx); !found || listErr != nil {
			return created, fault.From(fault.Prefix(err, "the old credential stays in use, and %s may exist", ro.journal.spare(p))).
				WithHint("the next rotation revokes it first: c1cred rotate %s", p.Name)
		}
	}
	dropJournal(ro.host, p.Name)
	return created, fault.Prefix(hintAtAs(err, p, "rotate "+p.Name), "the old credential stays in use")
}

// storeSuccessor checks the new credential and stores it. It returns a client with its token.
func (ro *rotation) storeSuccessor(ctx context.Context, created api.Created) (api.Client, error) {
	ro.journal.New = created.ClientID
	if err := ro.journal.save(ro.host, ro.Profile.Name); err != nil {
		return api.Client{}, err
	}
	if wider := created.Exceeds(ro.old.Limits); wider != "" {
		return api.Client{}, fault.New(fault.Rejected, "the tenant gave it looser limits than the old one, in its %s", wider)
	}
	d, err := successorOf(ro.Profile, created)
	if err != nil {
		return api.Client{}, err
	}
	client, err := ro.verifyAtAPI(ctx, d)
	if err != nil {
		return api.Client{}, fault.Prefix(err, "it does not work")
	}
	if err := ro.save(ctx, d); err != nil {
		return api.Client{}, fault.Prefix(err, "it cannot be stored")
	}
	ro.KeepToken(ctx, d)
	return client, nil
}

// successorOf drafts p with another credential, and with all else as it is.
func successorOf(p *profile.Profile, created api.Created) (*Draft, error) {
	d := &Draft{old: p, patch: profile.Patch{Mode: profile.NewSecret}, force: true, isRotation: true}
	if err := d.take(created); err != nil {
		return nil, err
	}
	if d.Profile.Tenant != p.Tenant {
		return nil, fault.New(fault.Rejected, "its client ID names another tenant")
	}
	return d, nil
}

// revokeSuccessor revokes a new credential that will not be used, because of cause.
func (ro *rotation) revokeSuccessor(ctx context.Context, created api.Created, cause error) error {
	p := ro.Profile
	if err := revoke(ctx, created.ID, ro.credentials); err != nil {
		ro.host.Warnf("cannot revoke the new credential: %s", fault.From(err).Message)
		return fault.From(fault.Prefix(cause, "the old credential stays in use, and %s is left over", ro.journal.spare(p))).
			WithHint("revoke it in ConductorOne, or let the next rotation do so: c1cred rotate %s", p.Name)
	}
	dropJournal(ro.host, p.Name)
	return fault.Prefix(cause, "the old credential stays in use, and the new one was revoked")
}

// revoke tries each way in turn, and returns the first one's error if none works.
func revoke(ctx context.Context, id string, ways ...api.Credentials) (first error) {
	for _, credentials := range ways {
		err := credentials.Revoke(ctx, id)
		if err == nil || (api.Status(err) == http.StatusNotFound && gone(ctx, credentials, id)) {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

// gone tells a repeat of a request that had worked from a 404 for another reason.
func gone(ctx context.Context, credentials api.Credentials, id string) bool {
	all, err := credentials.List(ctx)
	return err == nil && !slices.ContainsFunc(all, func(c api.Credential) bool { return c.ID == id })
}
