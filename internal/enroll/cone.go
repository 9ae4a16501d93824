package enroll

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/files"
	"github.com/c1cred/c1cred/internal/host"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
)

// ConePath is the file in which the vendor's cone keeps its secrets.
func ConePath(h *host.Host) string {
	return filepath.Join(cmp.Or(h.Getenv("CONE_CONFIG_PATH"), filepath.Join(h.Home(), ".conductorone")), "config.yaml")
}

// Imported is what became of one of cone's profiles.
type Imported struct {
	Name string
	// Draft is what was stored, if Err is nil. Err is caused by [ErrExists] for
	// a name that is taken, and Same then says whether by the same client ID.
	Draft *Draft
	Err   error
	Same  bool
}

type coneProfile struct {
	name, id, secret string
	malformed        bool
}

// parseCone keeps the YAML library's messages to itself, as they quote values.
func parseCone(data []byte) ([]coneProfile, error) {
	var file struct{ Profiles map[string]yaml.Node }
	document := text.Decode(data)
	if err := yaml.Unmarshal([]byte(document), &file); err != nil {
		problem := "not YAML with a map of profiles"
		if _, rest, ok := strings.Cut(err.Error(), "line "); ok {
			if number, _, _ := strings.Cut(rest, ":"); text.Made(number, "") {
				problem += " (line " + number + ")"
			}
		}
		if hazard := text.Hazard(document); hazard != "" {
			problem += ": it has " + hazard
		}
		return nil, errors.New(problem)
	}
	var profiles []coneProfile
	for _, name := range slices.Sorted(maps.Keys(file.Profiles)) {
		var keys struct {
			ID      string `yaml:"client-id"`
			Secret  string `yaml:"client-secret"`
			ID2     string `yaml:"client_id"`
			Secret2 string `yaml:"client_secret"`
		}
		node := file.Profiles[name]
		malformed := node.Decode(&keys) != nil
		profiles = append(profiles, coneProfile{name, cmp.Or(keys.ID, keys.ID2), cmp.Or(keys.Secret, keys.Secret2), malformed})
	}
	return profiles, nil
}

// ImportCone stores each of cone's profiles with the given settings, and
// reports it. It overwrites nothing and uses no network.
func (r *Registry) ImportCone(ctx context.Context, s profile.Settings, report func(Imported)) error {
	path := ConePath(r.host)
	data, err := files.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.New(fault.NotFound, "cone has no file at %s", path).WithHint("if it is elsewhere, set CONE_CONFIG_PATH to its folder")
	}
	var profiles []coneProfile
	if err == nil {
		profiles, err = parseCone(data)
	}
	switch {
	case err != nil:
		return fault.New(fault.Invalid, "%s: %w", path, files.Reason(err))
	case len(profiles) == 0:
		return fault.New(fault.NotFound, "%s has no profiles", path)
	}
	for _, p := range profiles {
		result := Imported{Name: p.name}
		result.Draft, result.Err = r.importOne(ctx, p, s)
		if result.Draft != nil {
			s.Keychain = result.Draft.Profile.Keychain
		}
		if errors.Is(result.Err, fault.Keychain) { // the others would fail alike
			return result.Err
		}
		if old, _ := r.folder.Load(p.name); old != nil {
			result.Same = old.ClientID == text.Trim(p.id)
		}
		report(result)
	}
	return nil
}

func (r *Registry) importOne(ctx context.Context, p coneProfile, s profile.Settings) (*Draft, error) {
	if p.malformed || p.id == "" || p.secret == "" {
		return nil, fault.New(fault.Invalid, "it does not have both client-id and client-secret")
	}
	s.ClientID = p.id
	d, err := r.Draft(ctx, p.name, s, false)
	if err != nil {
		return nil, err
	}
	if err := d.SetSecret(p.secret); err != nil {
		return d, err
	}
	return d, r.Save(ctx, d)
}
