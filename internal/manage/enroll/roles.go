package enroll

import (
	"context"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/text"
)

// The API takes roles by ID, and people know them by name. A sign-in's token may
// not list the roles, so a name is looked up before the browser opens, with a
// profile that is already at the tenant. A built-in role is sure to exist, and can
// wait until after the approval.

func isRoleName(role string) bool { return !api.IsRoleID(role) }

// checkRoles returns IDs in place of names, or leaves the names if all are built in.
func (r *Registry) checkRoles(ctx context.Context, tenant c1.Tenant, roles []string) ([]string, error) {
	custom := slices.IndexFunc(roles, func(role string) bool {
		_, err := api.FindRole(api.BuiltInRoles(), role)
		return isRoleName(role) && err != nil
	})
	if custom < 0 {
		return roles, nil
	}
	for _, p := range r.others("") {
		if p.Tenant != tenant {
			continue
		}
		known, err := r.rolesSeenBy(ctx, p)
		if err == nil {
			return resolveRoles(known, roles)
		}
		r.host.Debugf("cannot list the roles with %s: %v", p.Label(), err)
	}
	return nil, fault.New(fault.Invalid,
		"--role %q is neither a role's ID nor a built-in role, and no profile here can list the tenant's roles", text.Excerpt(roles[custom])).
		WithHint("use basic-user, read-only-administrator, read-only-to-system-logs, super-administrator, or an ID of 27 letters and digits")
}

func (r *Registry) rolesSeenBy(ctx context.Context, p *profile.Profile) ([]api.Role, error) {
	if _, broken := r.folder.Load(p.Name); broken != nil {
		return nil, broken
	}
	client, err := r.connect(ctx, p)
	if err != nil {
		return nil, err
	}
	return client.Roles(ctx)
}

func resolveRoles(known []api.Role, roles []string) ([]string, error) {
	ids := slices.Clone(roles)
	for i, name := range roles {
		if isRoleName(name) {
			role, err := api.FindRole(known, name)
			if err != nil {
				return nil, fault.Prefix(err, "--role")
			}
			ids[i] = role.ID
		}
	}
	return ids, nil
}

// roleIDs resolves the names that are left after the approval.
func (r *Registry) roleIDs(ctx context.Context, signIn api.Credentials, d *Draft, roles []string) ([]string, error) {
	if !slices.ContainsFunc(roles, isRoleName) {
		return roles, nil
	}
	known, err := signIn.Client.Roles(ctx)
	if api.Refused(err) {
		known, err = r.rolesThroughStandIn(ctx, signIn, d)
	}
	if err != nil {
		return nil, fault.From(fault.Prefix(err, "cannot look up the roles")).WithHint("give --role an ID of 27 letters and digits")
	}
	return resolveRoles(known, roles)
}

// rolesThroughStandIn lists the roles with a credential made for that alone. Its
// secret is never stored, and it ends by itself if we do not live to revoke it.
func (r *Registry) rolesThroughStandIn(ctx context.Context, signIn api.Credentials, d *Draft) ([]api.Role, error) {
	const life = 10 * time.Minute
	created, err := signIn.Create(ctx, api.CreateRequest{DisplayName: "c1cred, to look up roles", Life: life})
	if err != nil {
		return nil, err
	}
	standIn := &Draft{old: d.old, patch: d.patch}
	defer func() {
		if r.revokeUnstored(ctx, signIn, standIn, created) != nil {
			r.host.Warnf("cannot revoke %s (%q), which expires in 10 minutes", created.ClientID, created.DisplayName)
		}
	}()
	if err := standIn.take(created); err != nil {
		return nil, err
	}
	if err := r.verify(ctx, standIn); err != nil {
		return nil, err
	}
	client, err := standIn.verified.client(ctx)
	if err != nil {
		return nil, err
	}
	return client.Roles(ctx)
}
