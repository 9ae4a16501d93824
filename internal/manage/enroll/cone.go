package enroll

import (
	"context"
	"errors"
	"io/fs"

	"github.com/c1cred/c1cred/internal/deliver/cone"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/text"
)

// Imported is what became of one of cone's profiles.
type Imported struct {
	// Name is ours for it, which is Original unless a profile cannot have that.
	Name, Original string
	// Draft is what was stored, if Err is nil. Err is caused by [ErrExists] for
	// a name that is taken, and Same then says whether by the same client ID.
	Draft *Draft
	Err   error
	Same  bool
}

// ImportCone stores each of cone's profiles with the given settings, and
// reports it. It overwrites nothing and uses no network.
func (r *Registry) ImportCone(ctx context.Context, s profile.Settings, report func(Imported)) error {
	path := cone.ConfigPath(r.host)
	data, err := files.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.New(fault.NotFound, "cone has no file at %s", path).WithHint("if it is elsewhere, set CONE_CONFIG_PATH to its folder")
	}
	var profiles []cone.Profile
	if err == nil {
		profiles, err = cone.ParseConfig(data)
	}
	switch {
	case err != nil:
		return fault.New(fault.Invalid, "%s: %w", path, files.Reason(err))
	case len(profiles) == 0:
		return fault.New(fault.NotFound, "%s has no profiles", path)
	}
	if err := r.reviewEndpoints(profiles); err != nil {
		return err
	}
	for _, p := range profiles {
		result := Imported{Name: profile.Suggest(p.Name), Original: p.Name}
		p.Name = result.Name
		result.Draft, result.Err = r.importOne(ctx, p, s)
		if result.Draft != nil {
			s.Keychain = result.Draft.Profile.Keychain
		}
		if errors.Is(result.Err, fault.Keychain) { // the others would fail alike
			return result.Err
		}
		if errors.Is(result.Err, ErrExists) {
			old, _ := r.folder.Load(p.Name)
			result.Same = old != nil && old.ClientID == text.Trim(p.ClientID)
		}
		report(result)
	}
	return nil
}

func (r *Registry) reviewEndpoints(profiles []cone.Profile) error {
	for _, p := range profiles {
		if p.Endpoint == "" {
			continue
		}
		name := profile.Suggest(p.Name)
		if err := r.host.Tolerate("%s: cone's api-endpoint is not imported; the token goes to the tenant in the client ID", name); err != nil {
			return err
		}
	}
	return nil
}

func (r *Registry) importOne(ctx context.Context, p cone.Profile, s profile.Settings) (*Draft, error) {
	if p.ClientID == "" || p.Secret == "" {
		return nil, fault.New(fault.Invalid, "it does not have both client-id and client-secret")
	}
	s.ClientID = p.ClientID
	d, err := r.draft(ctx, p.Name, profile.Patch{Set: s}, false)
	if err != nil {
		return nil, err
	}
	if err := d.SetSecret(p.Secret); err != nil {
		return d, err
	}
	if err := d.reviewKeys(r.host); err != nil {
		return d, err
	}
	return d, r.save(ctx, d)
}
