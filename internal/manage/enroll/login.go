package enroll

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/token"
)

// Login describes a browser sign-in that ends in a new profile.
type Login struct {
	Tenant        c1.Tenant
	OAuthClientID string
	Name          string
	// Settings holds neither a client ID nor a source for the secret but Keychain.
	Settings profile.Settings
	Force    bool
	// Credential may name its roles, in place of their IDs.
	Credential api.CreateRequest
	// Show tells the user where to go.
	Show  func(oauth.Device)
	Sleep func(context.Context, time.Duration) error
}

// ErrStopped reports a login or a rotation whose context ended before anything was created.
var ErrStopped = errors.New("stopped")

// Login creates a personal credential and stores it, or else revokes it. Once
// the user has approved, it finishes even if ctx ends.
func (r *Registry) Login(ctx context.Context, l Login) (*Draft, error) {
	l.Settings.ClientID = "pending@" + l.Tenant.Authority() + "/pcc"
	old, _ := r.folder.Load(l.Name) // the draft says what is wrong with it
	if err := r.requireWritable(cmp.Or(old, &profile.Profile{})); err != nil {
		return nil, err
	}
	d, err := r.draft(ctx, l.Name, profile.Patch{Set: l.Settings}, l.Force)
	if err == nil {
		err = d.reviewKeys(r.host)
	}
	if err == nil {
		l.Credential.Roles, err = r.checkRoles(ctx, l.Tenant, l.Credential.Roles)
	}
	if err == nil {
		err = r.probeAll(ctx, d.Profile)
	}
	var signIn api.Credentials
	if err == nil {
		signIn.Client, err = r.approval(ctx, l, *d.Profile)
	}
	switch {
	case ctx.Err() != nil:
		return nil, ErrStopped
	case err != nil:
		return nil, err
	}
	ctx, end, err := r.host.Guard.Protect(ctx)
	if err != nil {
		return nil, ErrStopped
	}
	defer end()
	return d, r.createPersonal(ctx, signIn, d, l.Credential)
}

// approval waits for the user, and returns a client with the sign-in's token.
func (r *Registry) approval(ctx context.Context, l Login, p profile.Profile) (api.Client, error) {
	client, err := r.engine.Sources().HTTPClient(&p)
	if err != nil {
		return api.Client{}, err
	}
	flow := &oauth.Client{HTTP: client, ID: l.OAuthClientID, TokenURL: l.Tenant.TokenURL()}
	device, err := flow.StartDevice(ctx, oauth.Provider{DeviceURL: l.Tenant.DeviceURL()}, oauth.Request{},
		"--oauth-client-id must be a client that is registered with ConductorOne")
	if err != nil {
		return api.Client{}, err
	}
	l.Show(device)
	tokens, err := flow.AwaitDevice(ctx, device, l.Sleep)
	if err != nil {
		return api.Client{}, err
	}
	lease := source.Lease{Profile: &p, Client: client, Token: token.Token{Value: tokens.Access.Value, Type: token.Bearer}}
	return api.Client{Via: transport.WithLease(lease), Profile: &p}, nil
}

func (r *Registry) createPersonal(ctx context.Context, signIn api.Credentials, d *Draft, order api.CreateRequest) (err error) {
	if order.Roles, err = r.roleIDs(ctx, signIn, d, order.Roles); err != nil {
		return err
	}
	created, err := signIn.Create(ctx, order)
	if err != nil && !api.Refused(err) {
		return fault.From(err).WithHint("if %q is among your API keys in ConductorOne anyway, delete it; then try again", order.DisplayName)
	}
	if err != nil {
		return err
	}
	problem, err := r.storePersonal(ctx, d, created, order)
	if err == nil {
		expiry.Save(r.host, created.ClientID, expiry.At(created.Expires))
		return nil
	}
	if r.revokeUnstored(ctx, signIn, d, created) != nil {
		return fault.From(fault.Prefix(err, "the new credential %s, and could not be revoked", problem)).
			WithHint("delete %q (%s) among your API keys in ConductorOne", order.DisplayName, created.ClientID)
	}
	return fault.Prefix(err, "the new credential %s, and was revoked", problem)
}

// storePersonal checks a new credential as a rotation does, and stores it. Beside an error it says what is wrong with it.
func (r *Registry) storePersonal(ctx context.Context, d *Draft, created api.Created, order api.CreateRequest) (problem string, err error) {
	if err := d.take(created); err != nil {
		return "could not be stored", err
	}
	if err := r.verifyNew(ctx, d, order); err != nil {
		return "does not work", err
	}
	if wider := created.Exceeds(order.Limits); wider != "" {
		return "has looser limits than you asked for", fault.New(fault.Rejected, "the tenant did not limit its %s", wider)
	}
	return "could not be stored", r.save(ctx, d)
}

// verifyNew fails only if the tenant refuses the credential. Its secret is shown only
// once, so an outage must not discard it. One that is limited to other addresses
// may be meant for use from there.
func (r *Registry) verifyNew(ctx context.Context, d *Draft, order api.CreateRequest) error {
	_, err := r.verifyAtAPI(ctx, d)
	_, absent := r.folder.Load(d.Profile.Name)
	forElsewhere := len(order.Sources) > 0 && errors.Is(absent, profile.ErrAbsent)
	switch {
	case err == nil: // it works
	case !errors.Is(err, fault.Rejected):
		r.host.Warnf("the new credential could not be checked: %s", fault.From(err).Message)
	case forElsewhere:
		r.host.Warnf("the new credential does not work from here, perhaps because of --allow-source: %s", fault.From(err).Message)
	default:
		return err
	}
	return nil
}

// revokeUnstored has the credential revoke itself if it can, since the sign-in's
// token is documented only to create.
func (r *Registry) revokeUnstored(ctx context.Context, signIn api.Credentials, d *Draft, created api.Created) error {
	ways := []api.Credentials{signIn}
	if d.verified != nil {
		if own, err := d.verified.client(ctx); err == nil {
			ways = slices.Insert(ways, 0, api.Credentials{Client: own})
		}
	}
	return revoke(ctx, created.ID, ways...)
}
