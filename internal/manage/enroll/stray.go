package enroll

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
)

// Strays lists the keychain's items that no profile uses. It lists none that a broken profile may use.
func (r *Registry) Strays(ctx context.Context) ([]vault.Stray, error) {
	all, err := r.everyOther("")
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(r.vault.Strays(ctx, all), func(s vault.Stray) bool {
		owner := vault.ProfileOf(s.Name)
		_, err := r.folder.Load(owner)
		return owner != "" && err != nil && !errors.Is(err, profile.ErrAbsent)
	}), nil
}

// RemoveStrays deletes the stray item of that name, or else those that were stored
// here for the profile of that name. It returns the names of what it has deleted.
func (r *Registry) RemoveStrays(ctx context.Context, name string) (deleted []string, err error) {
	return r.removeStrays(ctx, func(s vault.Stray) bool {
		return s.Name == name || (s.Ours && vault.ProfileOf(s.Name) == name)
	})
}

// RemoveOwnStrays is [Registry.RemoveStrays] for all that were stored here.
func (r *Registry) RemoveOwnStrays(ctx context.Context) (deleted []string, err error) {
	return r.removeStrays(ctx, func(s vault.Stray) bool { return s.Ours })
}

func (r *Registry) removeStrays(ctx context.Context, isChosen func(vault.Stray) bool) (deleted []string, err error) {
	strays, err := r.Strays(ctx)
	for _, s := range strays {
		isOldProbe := strings.HasPrefix(s.Name, "probe.") && vault.ProfileOf(s.Name) == "" // which holds no secret
		if !isChosen(s) && !isOldProbe {
			continue
		}
		if err := r.vault.DeleteStray(ctx, s); err != nil {
			return deleted, fault.New(fault.Keychain, "the unused item %s stays in the %s keychain: %w", s.Name, s.Store, err)
		}
		deleted = append(deleted, s.Name)
	}
	return deleted, err
}
