package enroll

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/c1/api"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/vault"
	"github.com/c1cred/c1cred/internal/weburl"
)

// Draft is a checked profile that is not stored yet.
type Draft struct {
	Profile *profile.Profile
	// dropped names the keys that only the replaced profile has.
	dropped []string

	force bool
	// edits is the stored profile that this one was derived from, which must still be
	// the same when it is saved. pinned is one whose file must stay as it is.
	edits, pinned *profile.Profile

	password secret.Password
	secret   secret.Secret
	item     vault.Item
	verified *minted
}

// Draft checks all that can be checked without the secret, and picks the keychain.
// The keys in off are not taken over from a profile that it replaces.
func (r *Registry) Draft(ctx context.Context, name string, s profile.Settings, force bool, off ...string) (*Draft, error) {
	old, broken, err := r.existing(name, force)
	if err != nil {
		return nil, err
	}
	if old != nil && !force && !fitsShared(s, old) {
		return nil, fault.New(fault.Invalid, "profile %q already exists, with another provider or client", name).Because(ErrExists).
			WithHint("replace it with --force, or store its own secret with: %s", old.StoreCommand())
	}
	if err := absolutePaths(&s); err != nil {
		return nil, err
	}
	if old != nil && broken == nil && !s.HasSecret() && r.vault.Foreign(ctx, old.Keychain) && !old.Exchanges() {
		old.Shared, old.Keychain = true, profile.AnyKeychain // so that the file serves both systems from now on
	}
	switch s.URLs = r.pasted(s.URLs); {
	case old == nil:
		s = amend(s, profile.Settings{})
		if link, _ := r.folder.Load(s.SubjectProfile); s.SignIn != "" || link != nil && link.SignIn != "" {
			s.AWSSessionName = cmp.Or(s.AWSSessionName, profile.PersonsName)
		}
	case s.ClientID != "" && (!old.Shared || broken != nil || force && !atSameProvider(s, old)):
		s = succeed(s, old)
	case broken != nil:
		return nil, broken
	default:
		s = amend(s, old.Settings)
	}
	if old != nil && old.Unstored() && s.Keychain == profile.AnyKeychain {
		s.Keychain = ""
	}
	if err := s.Unset(off...); err != nil {
		return nil, err
	}
	if s.ClientID == "" && !s.Exchanges() {
		return nil, fault.New(fault.Invalid, "the client ID is missing").WithHint("run: c1cred add %s --client-id ID", name)
	}

	d := &Draft{Profile: &profile.Profile{Settings: s, Name: name, Path: r.folder.Path(name)}, force: force, password: secret.AskPassword(r.host)}
	p := d.Profile
	if s.PublicKey+s.SSHAgentSocket != "" && !s.HasSecret() { // or it would ask for the very key that is to stay outside
		return nil, fault.New(fault.Invalid, "--public-key and --ssh-agent-socket need --ssh-agent or --sign-command")
	}
	undecided := !s.HasSecret() && (!s.Exchanges() || s.Auth != "")
	if undecided {
		p.Keychain = "file" // stands in, so that a bad flag is reported before the keychain is woken
	}
	if err := p.Check(); err != nil {
		return nil, err
	}
	if undecided {
		if p.Keychain, err = r.vault.Choose(ctx); err != nil {
			return nil, err
		}
	}
	p.Inherit(old)
	if err := d.pin(old); err != nil {
		return nil, err
	}
	if old != nil {
		for _, change := range p.Changes(&old.Settings) {
			if change.Value == "" && !slices.Contains(off, change.Key) && !strings.HasPrefix(change.Key, "keychain") && !strings.HasPrefix(change.Key, "secret_") {
				d.dropped = append(d.dropped, change.Key)
			}
		}
	}
	return d, nil
}

// pasted reads the addresses in flags as setup reads its own, and says where that changes one.
func (r *Registry) pasted(addresses []string) []string {
	read := slices.Clone(addresses)
	for i, address := range addresses {
		l, err := weburl.Pasted(address).Location()
		if exact, _ := weburl.ParsePattern(text.Trim(address)); err == nil && (exact.String() != l.String() || strings.ContainsAny(address, "@?#")) {
			read[i] = l.String()
			r.host.Warnf("a url is read as %s", l)
		}
	}
	return read
}

// absolutePaths takes the paths in flags from the working folder.
func absolutePaths(s *profile.Settings) (err error) {
	for _, path := range []*string{&s.SecretFile, &s.SubjectFile, &s.CAFile, &s.PublicKey, &s.SSHAgentSocket} {
		if *path != "" && !strings.HasPrefix(*path, "~/") {
			if *path, err = filepath.Abs(*path); err != nil {
				return err
			}
		}
	}
	return nil
}

// amend is set, and --force without a client ID: all stays but what s sets.
func amend(s, old profile.Settings) profile.Settings {
	old.KeychainItem = ""
	if s.HasSecret() {
		old.Keychain, old.SecretEnv, old.SecretFile, old.SecretCommand, old.SignCommand, old.SSHAgent = "", "", "", "", "", false
	}
	if s.HasSecret() && !s.SignsOutside() {
		old.PublicKey, old.SSHAgentSocket = "", ""
	}
	if s.Exchanges() {
		if old.Keychain == profile.AnyKeychain {
			old.Keychain = ""
		}
		old.SubjectEnv, old.SubjectFile, old.SubjectCommand, old.SubjectProfile, old.SubjectGitHub = "", "", "", "", false
	}
	if s.TokenURL+s.Issuer != "" {
		old.TokenURL, old.Issuer = "", ""
	}
	merged := s.Over(old)
	switch {
	case s.SubjectCommand != "": // only a profile that has had its command all along lacks this key
		merged.SubjectRun = cmp.Or(merged.SubjectRun, profile.RunAlways)
	case merged.SubjectCommand == "":
		merged.SubjectRun = s.SubjectRun
	}
	return merged
}

// succeed is --force with a client ID. A new credential from the same provider
// keeps the old one's surroundings, so that rotating it breaks no caller.
func succeed(s profile.Settings, old *profile.Profile) profile.Settings {
	if !atSameProvider(s, old) {
		return amend(s, profile.Settings{})
	}
	kept := profile.Settings{
		URLs: old.URLs, Username: old.Username, CAFile: old.CAFile, Timeout: old.Timeout, MinTTL: old.MinTTL, Cache: old.Cache,
		AWSRoleARN: old.AWSRoleARN, AWSRegion: old.AWSRegion, AWSSessionName: old.AWSSessionName, AWSDuration: old.AWSDuration,
	}
	if !s.HasSecret() && !s.Exchanges() {
		kept.Keychain = old.Keychain
	}
	return amend(s, kept)
}

// fitsShared reports whether s only gives a shared profile its secret, which needs no force.
func fitsShared(s profile.Settings, old *profile.Profile) bool {
	sameClient := s.ClientID == "" || old.OwnClientID || text.Trim(s.ClientID) == old.ClientID
	return sameClient && (s.TokenURL+s.Issuer == "" || atSameProvider(s, old))
}

func atSameProvider(s profile.Settings, old *profile.Profile) bool {
	next := &profile.Profile{Settings: s}
	_ = next.Check() // only to derive the tenant
	return next.Provider() == old.Provider()
}

// NeedsSecret reports whether [Draft.SetSecret] must be called.
func (d *Draft) NeedsSecret() bool { return d.Profile.Keychain != "" }

// SetSecret checks and takes the secret that goes into the keychain. raw may be binary.
func (d *Draft) SetSecret(raw string) (err error) {
	if d.secret, err = secret.Read([]byte(raw), d.Profile, d.password); err != nil {
		return err
	}
	d.item = vault.NewItem(d.secret.Text)
	d.secret.Salt = d.item.Salt
	return nil
}

// take gives the draft a credential that the API has just created.
func (d *Draft) take(created api.Created) error {
	d.Profile.ClientID, d.Profile.KeychainItem = created.ClientID, ""
	if err := d.Profile.Check(); err != nil {
		return err
	}
	return d.SetSecret(created.Secret)
}
