package profilecmd

import (
	"context"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

func (c *Remove) removeAll(ctx context.Context, con *console.Console, registry *enroll.Registry) error {
	names, err := c.inOrder(con)
	if err != nil {
		return err
	}
	if len(names) == 0 && !hasStrays(ctx, registry) {
		con.PrintErrf("There are no profiles.")
		return nil
	}
	if err := c.confirm(con, func() string { return c.questionForAll(names) }); err != nil {
		return err
	}
	// This comes first, while the profiles still say which stores are in use.
	deleted, strayErr := registry.RemoveOwnStrays(ctx)
	printDeleted(con, deleted)

	var left []string
	var failures []*fault.Error
	for _, name := range names {
		if err := c.removeOneOfAll(ctx, con, registry, name, left); err != nil {
			left = append(left, name)
			failures = append(failures, fault.From(err))
		}
	}
	c.printLeftovers(ctx, con, registry)
	if left == nil {
		return strayErr
	}
	for _, failure := range failures {
		con.LogError(failure)
	}
	return fault.New(failures[0].Code, "%d of %d profiles are left: %s", len(left), len(names), strings.Join(left, ", "))
}

func hasStrays(ctx context.Context, registry *enroll.Registry) bool {
	strays, _ := registry.Strays(ctx) // it fails only where the profiles cannot be listed
	return len(strays) > 0
}

// printLeftovers names what has outlived the removed profiles.
func (c *Remove) printLeftovers(ctx context.Context, con *console.Console, registry *enroll.Registry) {
	if setups := caller.Orphans(ctx, con.Host, c.Profile, c.callers); setups != nil {
		con.PrintErrf("Setups of removed profiles are left (%d). To take every setup away: c1cred setup --undo --all", len(setups))
	}
	strays, _ := registry.Strays(ctx) // it fails only where the profiles cannot be listed
	for _, s := range strays {
		con.Host.Warnf("%s; fix: %s", s.Problem(), s.Fix())
	}
	if c.stillValid != nil {
		con.PrintErrf("These credentials may still be valid, so revoke them at their providers:")
	}
	for _, credential := range c.stillValid {
		con.PrintErrf("  %s", credential)
	}
}

// inOrder lists the profiles, with that of --as last, since the others need it.
func (c *Remove) inOrder(con *console.Console) ([]string, error) {
	folder, err := profile.Open(con.Host)
	if err != nil {
		return nil, err
	}
	names, err := folder.Names()
	if at := slices.Index(names, c.As); at >= 0 {
		names = append(slices.Delete(names, at, at+1), c.As)
	}
	return names, err
}

func (c *Remove) questionForAll(names []string) string {
	if len(names) == 0 {
		return "Delete the keychain items that no profile uses?"
	}
	list := strings.Join(names, ", ")
	if c.Revoke {
		return "Revoke the credentials of " + list + " for good, and remove those profiles?"
	}
	return "Remove " + list + ", and delete their secrets? Without --revoke, the credentials stay valid."
}

// removeOneOfAll keeps the profile of --as while any is left that may need it.
func (c *Remove) removeOneOfAll(ctx context.Context, con *console.Console, registry *enroll.Registry, name string, left []string) error {
	if name == c.As && left != nil {
		return fault.New(fault.Invalid, "profile %q stays, to revoke the others with", name)
	}
	c.Profile = name
	p, err := registry.Removable(name, c.Force)
	if err != nil {
		return err
	}
	return c.remove(ctx, con, registry, p)
}
