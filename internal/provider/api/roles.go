package api

import (
	"context"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// Role is a set of permissions that a credential can be limited to.
type Role struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	DisplayName string `json:"displayName"`
}

// BuiltInRoles are in every tenant, with IDs of that tenant's own.
func BuiltInRoles() []Role {
	return []Role{
		{Name: "system:user", DisplayName: "Basic User"},
		{Name: "system:viewer", DisplayName: "Read-Only Administrator"},
		{Name: "system:owner", DisplayName: "Super Administrator"},
		{DisplayName: "Read-Only to System Logs"}, // the vendor does not publish its name
	}
}

// IsRoleID tells an ID from a name.
func IsRoleID(s string) bool { return len(s) == 27 && text.IsAlnumOr(s, "") }

// Roles lists the tenant's roles.
func (c Client) Roles(ctx context.Context) ([]Role, error) { return listAll[Role](ctx, c, "iam/roles") }

// slug makes "Basic User" and "basic_user" both "basic-user".
func slug(name string) string {
	return strings.Join(strings.Fields(strings.ToLower(strings.NewReplacer("-", " ", "_", " ").Replace(name))), "-")
}

// FindRole picks the one role that a person means by a name.
func FindRole(roles []Role, name string) (Role, error) {
	want := slug(name)
	for _, builtIn := range BuiltInRoles() { // a tenant's own role of the same title must not stand in
		if builtIn.Name != "" && slug(builtIn.DisplayName) == want &&
			slices.ContainsFunc(roles, func(r Role) bool { return r.Name == builtIn.Name }) {
			want = builtIn.Name
		}
	}
	var found []Role
	var names []string
	for _, r := range roles {
		if want != "" && (slug(r.Name) == want || slug(r.DisplayName) == want) {
			found = append(found, r)
		}
		names = append(names, slug(r.DisplayName))
	}
	switch len(found) {
	case 0:
		return Role{}, fault.New(fault.Invalid, "there is no role %q", text.Excerpt(name)).
			WithHint("use one of: %s", text.Excerpt(strings.Join(names, ", ")))
	case 1:
		return found[0], nil
	}
	return Role{}, fault.New(fault.Invalid, "more than one role is called %q", text.Excerpt(name)).
		WithHint("give its ID, such as %s or %s", found[0].ID, found[1].ID)
}
