package enroll

import (
	"context"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

// Set applies a patch to a stored profile. It touches neither the secret nor the network.
func (r *Registry) Set(ctx context.Context, name string, patch profile.Patch) (profile.Change, error) {
	// A broken file is refused, since rewriting it could lose what was not understood.
	load := func() (*profile.Profile, error) { return r.folder.Load(name) }
	old, err := load()
	if err != nil {
		return profile.Change{}, err
	}
	if err := r.readFlags(&patch); err != nil {
		return profile.Change{}, err
	}
	change, err := profile.Apply(old, patch)
	if err != nil {
		return change, fault.Prefix(err, "%s is unchanged", old.Label())
	}
	if len(change.Diffs) == 0 {
		return change, nil
	}
	if err := writable(change); err != nil {
		return change, err
	}
	if err := change.New.ReviewKeys(r.host, false); err != nil {
		return change, err
	}
	if change.New.Cache != old.Cache { // only the old setting says where the tokens are
		if err := r.engine.Clear(ctx, name); err != nil {
			return change, err
		}
	}
	return r.update(ctx, patch, load, writable)
}
