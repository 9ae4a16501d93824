package profile

import (
	"encoding/json"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
)

// AnyKeychain is the Keychain of a shared profile for which this machine has no record.
// The vault then looks for its item, and add and login choose a store.
const AnyKeychain = "any"

// Record is what one machine knows of a shared profile. It lies outside the folder of
// profiles, which people commit. Its JSON is a released format.
type Record struct {
	Version int `json:"version"`
	// Provider and ClientID are those that the secret was stored for. It goes to no others.
	Provider string `json:"provider"`
	ClientID string `json:"client_id"`
	Keychain string `json:"keychain"`
	Item     string `json:"keychain_item"`
}

const recordVersion = 3

// RecordPath is where the named profile's [Record] is.
func (f Folder) RecordPath(name string) string {
	return filepath.Join(filepath.Dir(string(f)), "local", name+".json")
}

// Record returns the content of a shared profile's record.
func (p *Profile) Record() []byte {
	data, _ := json.Marshal(Record{recordVersion, p.Provider(), p.ClientID, p.Keychain, p.KeychainItem}) // only strings and a number
	return append(data, '\n')
}

// complete fills in a shared profile from its record, if it has one.
func (f Folder) complete(p *Profile) error {
	path := f.RecordPath(p.Name)
	data, err := files.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var r Record
	if err != nil || json.Unmarshal(data, &r) != nil || r.Version != recordVersion || !slices.Contains(Choices("keychain"), r.Keychain) {
		return fault.New(fault.Invalid, "%s says where the secret of %s is, and cannot be read", path, p.Label()).
			WithHint("if no newer c1cred wrote it, delete it")
	}
	if r.Provider != p.Provider() || r.ClientID != p.ClientID && !p.OwnClientID {
		p.Outdated = &r
		return nil
	}
	p.ClientID, p.Keychain, p.KeychainItem = r.ClientID, r.Keychain, r.Item
	return nil
}

// InFile returns what the profile's file says of s: all of it, but for what belongs in the record.
func (p *Profile) InFile(s Settings) Settings {
	if p.Shared {
		s.Keychain, s.KeychainItem = "", ""
	}
	if p.Shared && p.OwnClientID {
		s.ClientID = ""
	}
	return s
}

// Inherit keeps a profile shared when it takes the place of one that was, unless its secret leaves the keychain.
func (p *Profile) Inherit(old *Profile) {
	p.Shared = old != nil && old.Shared && p.Keychain != "" && !p.Exchanges()
	p.OwnClientID = p.Shared && old.OwnClientID && p.TenantHost != ""
}

// Unstored reports a shared profile whose secret or sign-in this machine has no record of.
func (p *Profile) Unstored() bool { return p.Keychain == AnyKeychain }

// StoreCommand is the command that gives the profile its secret or its sign-in.
func (p *Profile) StoreCommand() string {
	switch {
	case p.SignIn != "":
		return "c1cred login --profile " + p.Name
	case !p.Unstored():
		return "c1cred add " + p.Name + " --force"
	case p.ClientID == "":
		return "c1cred add " + p.Name + " --client-id YOUR_ID"
	}
	return "c1cred add " + p.Name
}
