package enroll

import (
	"context"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
)

// Set gives a stored profile the keys that s sets, and takes away those named in
// unset. It touches neither the secret nor the network, and returns the profile
// as it was, and what changed.
func (r *Registry) Set(ctx context.Context, name string, s profile.Settings, unset []string) (*profile.Profile, []profile.Entry, error) {
	old, err := r.folder.Load(name)
	if err != nil { // rewriting a broken file could lose what was not understood
		return nil, nil, err
	}
	s.URLs = r.pasted(s.URLs)
	next, err := edited(old, s, unset)
	if err != nil {
		return nil, nil, fault.Prefix(err, "%s is unchanged", old.Label())
	}
	changes := next.Changes(&old.Settings)
	if len(changes) == 0 {
		return old, nil, nil
	}
	if readOnly(old.Path) {
		return nil, nil, cannotChange(old, changes[0].Key)
	}
	if next.Cache != old.Cache { // only the old setting says where the tokens are
		if err := r.engine.Clear(ctx, name); err != nil {
			return nil, nil, err
		}
	}
	if _, err = r.write(ctx, &Draft{Profile: next, force: true, edits: old}); err == nil {
		r.warnOfIdle(next, false)
	}
	return old, changes, err
}

func edited(old *profile.Profile, s profile.Settings, unset []string) (*profile.Profile, error) {
	if err := absolutePaths(&s); err != nil {
		return nil, err
	}
	kept := old.Settings
	if err := kept.Unset(unset...); err != nil {
		return nil, fault.Prefix(err, "--unset")
	}
	next := &profile.Profile{Settings: amend(s, kept), Name: old.Name, Path: old.Path}
	next.KeychainItem = kept.KeychainItem
	next.Inherit(old)
	invalid := next.Check() // first, since it tidies
	for _, change := range next.Changes(&old.Settings) {
		if old.Unstored() && change.Key == "keychain" && change.Value == "" { // there is no secret to move
			continue
		}
		if err := guard(change.Key, old); err != nil {
			return nil, err
		}
	}
	return next, invalid
}

// guard refuses a key that changes only together with the secret.
func guard(key string, p *profile.Profile) error {
	why := profile.TiedToSecret(key)
	if why == "" {
		return nil
	}
	refusal := fault.New(fault.Invalid, "changing %s %s", key, why)
	if p.SignIn != "" {
		return refusal.WithHint("sign in again with that setting: c1cred login --profile %s FLAG...", p.Name)
	}
	return refusal.WithHint("give the secret again with that setting: c1cred add %s --force FLAG...", p.Name)
}
