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
	// Tied has the other keys that say where and how the secret is sent, as they were
	// when it was stored. It is nil in a record from before format 4.
	Tied map[string]string `json:"tied"`
	// Previous is there while the profile's file is being changed, and holds until it has been.
	Previous *Record `json:"previous,omitempty"`
}

// recordVersion has stayed 3 in format 4, so that the earlier release reads a new record.
const recordVersion = 3

// isRecordedAsTied reports whether [Record.Tied] holds the key. The others have fields of their own.
func (k *Key) isRecordedAsTied() bool {
	return k.Tie != "" && k.Tie != movesSecret && k.Name != "client_id" && k.Name != "tenant"
}

// RecordPath is where the named profile's [Record] is.
func (f Folder) RecordPath(name string) string { return f.sibling("local", name+".json") }

// sibling is a path in the config folder, outside the folder of profiles.
func (f Folder) sibling(elements ...string) string {
	return filepath.Join(filepath.Dir(string(f)), filepath.Join(elements...))
}

// record returns the record of a shared profile's secret, or nil if there is none.
func (p *Profile) record() *Record {
	if !p.Shared || p.Unstored() {
		return p.Outdated
	}
	r := &Record{
		Version:  recordVersion,
		Provider: p.Provider(),
		ClientID: p.ClientID,
		Keychain: p.Keychain,
		Item:     p.KeychainItem,
		Tied:     map[string]string{},
	}
	for _, key := range keys {
		if key.isRecordedAsTied() && key.IsSet(&p.Settings) {
			r.Tied[key.Name] = key.text(&p.Settings)
		}
	}
	return r
}

// readRecord returns nil if the profile has none.
func (f Folder) readRecord(p *Profile) (*Record, error) {
	path := f.RecordPath(p.Name)
	data, err := files.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var r Record
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	if err != nil || r.Version != recordVersion || !slices.Contains(keychains, r.Keychain) {
		return nil, fault.New(fault.Invalid, "%s says where the secret of %s is, and cannot be read", path, p.Label()).Because(err).
			WithHint("if no newer c1cred wrote it, delete it")
	}
	return &r, nil
}

// complete gives a shared profile the record's secret, if that was stored for what the file now says.
func (p *Profile) complete(r *Record) {
	if r.Previous != nil && !r.fits(p) && r.Previous.fits(p) {
		r = r.Previous
	}
	if !r.fits(p) {
		p.Outdated = r
		return
	}
	p.ClientID = r.ClientID
	p.Keychain = r.Keychain
	p.KeychainItem = r.Item
}

// withDefaults fills in a record from before format 4. Its secret then counts as stored
// for p's kind of provider address and for no other tied key, which is the careful guess.
func (r *Record) withDefaults(p *Profile) *Record {
	if r.Tied != nil {
		return r
	}
	filled := *r
	filled.Tied = map[string]string{"token_url": p.TokenURL, "issuer": p.Issuer}
	return &filled
}

func (r *Record) fits(p *Profile) bool {
	sentAsStored := r.Tied == nil || r.differingKey(p) == nil
	return r.isForClientOf(p) && sentAsStored
}

func (r *Record) isForClientOf(p *Profile) bool {
	return r.Provider == p.Provider() && (p.OwnClientID || r.ClientID == p.ClientID)
}

// differingKey returns a tied key in which p differs from what the secret was stored for, or nil.
func (r *Record) differingKey(p *Profile) *Key {
	for _, key := range keys {
		if key.isRecordedAsTied() && key.text(&p.Settings) != r.Tied[key.Name] {
			return key
		}
	}
	return nil
}

// OutdatedBy says why a shared profile no longer uses the secret of its Outdated record.
func (p *Profile) OutdatedBy() string {
	if p.Outdated.isForClientOf(p) {
		return p.Outdated.differingKey(p).Name
	}
	return "provider or client"
}

// Former returns the profile that the Outdated secret was stored for, or nil if there is no such secret.
// From a record before format 4, its provider is unknown, and only its keychain item is of use.
func (p *Profile) Former() *Profile {
	r := p.Outdated
	if r == nil {
		return nil
	}
	former := &Profile{Settings: p.Settings, Name: p.Name, Path: p.Path}
	former.reset(GroupProvider, GroupClient, GroupRequest, GroupDestination)
	former.ClientID = r.ClientID
	former.Keychain = r.Keychain
	former.KeychainItem = r.Item
	for _, key := range keys {
		if key.isRecordedAsTied() {
			*key.texts(&former.Settings)[0] = r.Tied[key.Name]
		}
	}
	return former
}

// SessionOwner returns the profile whose session is stored under p's name: p, or else
// what it was before its file changed. It is nil if neither is a person's.
func (p *Profile) SessionOwner() *Profile {
	former := p.Former()
	switch {
	case former != nil && (former.Kind() == KindPerson || p.Kind() == KindPerson):
		return former
	case p.Kind() == KindPerson:
		return p
	}
	return nil
}

// InFile returns what the profile's file says: all of its settings, but for what belongs in the record.
func (p *Profile) InFile() Settings {
	s := p.Settings
	if p.Shared {
		s.Keychain = ""
		s.KeychainItem = ""
	}
	if p.Shared && p.OwnClientID {
		s.ClientID = ""
	}
	return s
}

// Unstored reports a shared profile whose secret or sign-in this machine has no record of.
func (p *Profile) Unstored() bool { return p.Keychain == AnyKeychain }

// StoreCommand is the command that gives the profile its secret or its sign-in.
func (p *Profile) StoreCommand() string {
	switch {
	case p.Kind() == KindPerson:
		return "c1cred login --profile " + p.Name
	case !p.Unstored():
		return "c1cred add " + p.Name + " --force"
	case p.ClientID == "":
		return "c1cred add " + p.Name + " --client-id YOUR_ID"
	}
	return "c1cred add " + p.Name
}
