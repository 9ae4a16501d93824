package enroll

import (
	"context"
	"errors"
	"net/http"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/token"
)

// minted is a token that bypassed the cache. It stays usable after its profile has changed.
type minted struct {
	source *source.Source
	token  token.Token
}

// verify mints a token from the draft, and caches nothing.
func (r *Registry) verify(ctx context.Context, d *Draft) error {
	src, err := r.engine.Sources().For(ctx, d.Profile)
	if err != nil {
		return err
	}
	if d.NeedsSecret() {
		src.UseSecret(d.secret)
	}
	t, err := src.Mint(ctx)
	if err == nil {
		d.verified = &minted{src, t}
	}
	return err
}

// client calls the API with this token and no other.
func (m minted) client(ctx context.Context) (api.Client, error) {
	lease, err := m.source.Lease(ctx, m.token)
	return api.Client{Via: transport.WithLease(lease), Profile: m.source.Profile}, err
}

// connect calls the API with a new token of a stored profile.
func (r *Registry) connect(ctx context.Context, p *profile.Profile) (api.Client, error) {
	src, err := r.engine.Sources().For(ctx, p)
	var t token.Token
	if err == nil {
		t, err = src.Mint(ctx)
	}
	if err != nil {
		return api.Client{}, fault.Prefix(err, "%s", p.Label())
	}
	return minted{src, t}.client(ctx)
}

// verifyAtAPI mints with a draft's credential, and has the API say whose the token is.
func (r *Registry) verifyAtAPI(ctx context.Context, d *Draft) (api.Client, error) {
	if err := r.verify(ctx, d); err != nil {
		return api.Client{}, err
	}
	client, err := d.verified.client(ctx)
	if err == nil {
		_, err = client.Introspect(ctx)
	}
	return client, err
}

// credentialsOf returns the credentials of p's owner, to be handled with the token of
// the profile named as, or else with p's own.
func (r *Registry) credentialsOf(ctx context.Context, p *profile.Profile, as string) (api.Credentials, error) {
	actor, err := r.actor(p, as)
	if err != nil {
		return api.Credentials{}, err
	}
	client, err := r.connect(ctx, actor)
	if err != nil || !api.IsService(p.ClientID) {
		return api.Credentials{Client: client}, err
	}
	own := client
	if actor != p {
		own, err = r.connect(ctx, p)
	}
	var caller api.Caller
	if err == nil {
		caller, err = own.Introspect(ctx)
	}
	if err == nil && caller.Owner() != "" {
		theirs := client.CredentialsOf(p.ClientID, caller.Owner())
		if _, err := theirs.List(ctx); api.Status(err) != http.StatusNotFound {
			return theirs, nil
		}
	}
	r.host.Debugf("searching the service principals, since the credential did not name its own (%v)", err)
	return client.Search(ctx, p.ClientID)
}

func (r *Registry) actor(p *profile.Profile, as string) (*profile.Profile, error) {
	if as == "" || as == p.Name {
		return p, nil
	}
	actor, err := profile.Choose(r.host, as, "")
	if err == nil && actor.Tenant != p.Tenant {
		err = fault.New(fault.Invalid, "%s is not at the tenant %s", actor.Label(), p.Tenant.Authority())
	}
	if err == nil {
		err = r.requireWritable(actor)
	}
	return actor, fault.Prefix(err, "--as")
}

// requireWritable refuses early what the transport would refuse halfway.
func (r *Registry) requireWritable(p *profile.Profile) error {
	hint := "do that where the access is not read-only"
	if p.ReadOnly {
		hint = "to allow it, run: c1cred set " + p.Name + " --unset read_only"
	}
	return p.RequireWritable(r.host, "no credential is created or revoked", hint)
}

// checkManageable refuses a profile whose credential the tenant's API does not keep.
func checkManageable(p *profile.Profile) error {
	switch {
	case !p.Tenant.Known():
		return fault.New(fault.Invalid, "its provider is not ConductorOne, and has no standard way to manage credentials")
	case !api.IsPersonal(p.ClientID) && !api.IsService(p.ClientID):
		return fault.New(fault.Invalid, "it has neither a personal credential (/pcc) nor a service principal's (/spc)")
	}
	return nil
}

// hintAtAs adds to the API's refusal who else could run the command.
func hintAtAs(err error, p *profile.Profile, command string) error {
	if api.Status(err) != http.StatusForbidden && !errors.Is(err, api.ErrNotListed) {
		return err
	}
	who := "an unscoped credential of the same user"
	if api.IsService(p.ClientID) {
		who = "the credential of an owner of the service principal, or of a Super Administrator"
	}
	return fault.From(err).WithHint("name a profile with %s: c1cred %s --as PROFILE", who, command)
}
