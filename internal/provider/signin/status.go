package signin

import (
	"encoding/json"
	"path/filepath"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// State is where a session stands. Its values are part of the output of list --json.
type State string

// The states of a session.
const (
	// Unknown is the state of an earlier release's session, until its next renewal.
	Unknown   State = "unknown"
	SignedIn  State = "signed_in"
	SignedOut State = "signed_out"
	// Ended means that the provider no longer renews the session.
	Ended State = "ended"
)

// Status is what was last seen of a session. It is kept in a file, to be read without opening the keychain.
// The keychain's item is the truth, and each renewal corrects the file.
type Status struct {
	State State  `json:"state"`
	Who   string `json:"who,omitempty"`
}

const statusSuffix = ".status"

// statusFile names the item too, since a later sign-in has another.
type statusFile struct {
	Item string `json:"item"`
	Status
}

// StatusOf returns the status of a person's profile.
func StatusOf(h *host.Host, p *profile.Profile) Status {
	if p.Unstored() {
		return Status{State: SignedOut}
	}
	dir, _ := sessionDir(h)                                             // a stored profile has a home
	data, _ := files.Read(filepath.Join(dir, lockName(p)+statusSuffix)) // what is not there is no JSON
	var file statusFile
	if json.Unmarshal(data, &file) != nil || file.Item != p.KeychainItem {
		return Status{State: Unknown}
	}
	return file.Status
}

// Record notes the status of the session that is stored for p. With nil, nobody is signed in.
func Record(h *host.Host, p *profile.Profile, session *vault.Session) error {
	if session == nil {
		return saveStatus(h, p, Status{State: SignedOut})
	}
	return saveStatus(h, p, Status{State: SignedIn, Who: Who(session)})
}

func saveStatus(h *host.Host, p *profile.Profile, status Status) error {
	if StatusOf(h, p) == status {
		return nil
	}
	path, err := sessionFile(h, lockName(p)+statusSuffix)
	if err != nil {
		return err
	}
	data, _ := json.Marshal(statusFile{p.KeychainItem, status}) // strings always encode
	if err := files.ReplaceFor(path, append(data, '\n'), nil); err != nil {
		_ = files.Remove(path) // no status is better than a wrong one
		return err
	}
	return nil
}

// noteStatus is for a renewal, which does not fail for want of a note.
func (a Account) noteStatus(state State, session *vault.Session) {
	status := Status{State: state}
	if session != nil {
		status.Who = Who(session)
	}
	if err := saveStatus(a.Host, a.Profile, status); err != nil {
		a.Host.Debugf("cannot record the session's status: %v", err)
	}
}
