package enroll

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// journal is a rotation that has begun. It is on disk before anything is created,
// and until only one of the two credentials is left. Which one is spare follows
// from the profile's client ID. Its JSON is a released format.
type journal struct {
	Version int    `json:"version"`
	Old     string `json:"old_client_id"`
	// NewName holds the time, so that it finds a credential whose reply never came.
	NewName string `json:"new_name"`
	New     string `json:"new_client_id,omitempty"`
}

const journalVersion = 2

// journalStem is the path of a profile's journal and lock, less the extension.
func journalStem(h *host.Host, name string) string {
	dir, _ := h.ConfigDir() // a stored profile has one
	return filepath.Join(dir, "rotations", name)
}

// loadJournal returns nil if no rotation of the profile is unfinished.
func loadJournal(h *host.Host, name string) (*journal, error) {
	path := journalStem(h, name) + ".json"
	data, err := files.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var j journal
	if err != nil || json.Unmarshal(data, &j) != nil || j.Version != journalVersion || j.Old == "" || j.NewName == "" {
		return nil, fault.New(fault.Invalid, "%s records an unfinished rotation, and cannot be read", path).
			WithHint("revoke any credential in ConductorOne that nothing uses, and delete that file")
	}
	return &j, nil
}

func (j *journal) save(h *host.Host, name string) error {
	path := journalStem(h, name) + ".json"
	data, _ := json.Marshal(j) // only strings and a number
	if err := files.Replace(path, append(data, '\n')); err != nil {
		return fault.New(fault.Internal, "cannot write %s: %w", path, files.Reason(err))
	}
	return nil
}

func dropJournal(h *host.Host, name string) {
	if err := files.Remove(journalStem(h, name) + ".json"); err != nil {
		h.Warnf("%v", err)
	}
}

// lockRotation keeps a second rotation from taking the first one's credential for a spare.
func lockRotation(ctx context.Context, h *host.Host, name string, wait bool) (unlock func(), err error) {
	path := journalStem(h, name) + ".lock"
	if err = files.MkdirAll(filepath.Dir(path)); err == nil {
		unlock, err = files.TryLock(path)
	}
	if unlock == nil && err == nil && wait {
		const maxWait = 5 * time.Minute
		ctx, cancel := context.WithTimeout(ctx, maxWait)
		defer cancel()
		unlock, _ = files.Lock(ctx, path) // if it fails, the other still has the lock
	}
	switch {
	case err != nil:
		return nil, fault.New(fault.Internal, "cannot lock %s: %w", path, files.Reason(err))
	case unlock == nil:
		return nil, fault.New(fault.Unavailable, "another c1cred is rotating it").WithHint("wait for that one to end")
	}
	return unlock, nil
}

// concerns reports whether the profile still has one of the rotation's two credentials.
func (j *journal) concerns(p *profile.Profile) bool {
	return p.ClientID == j.Old || (j.New != "" && p.ClientID == j.New)
}

// spare names what the profile does not use, as ConductorOne's web app shows it.
func (j *journal) spare(p *profile.Profile) string {
	created := fmt.Sprintf("the credential named %q", j.NewName)
	if j.New != "" {
		created = fmt.Sprintf("the new credential %s (%q)", j.New, j.NewName)
	}
	switch {
	case !j.concerns(p):
		return "the old credential " + j.Old + " and " + created
	case p.ClientID == j.Old:
		return created
	}
	return "the old credential " + j.Old
}

// Leftover names the credential that an unfinished rotation of the profile may
// have left valid, or returns nil. It reads one file.
func Leftover(h *host.Host, p *profile.Profile) *fault.Error {
	if p.Path == "" {
		return nil
	}
	switch j, err := loadJournal(h, p.Name); {
	case err != nil:
		return fault.From(err)
	case j != nil:
		return fault.New(fault.Invalid, "a rotation did not finish, and may have left %s valid", j.spare(p)).
			WithHint("the next rotation revokes it first: c1cred rotate %s", p.Name)
	}
	return nil
}

// abandonRotation names the leftover for the last time, for a profile that was removed or given another credential.
func (r *Registry) abandonRotation(old *profile.Profile) {
	if left := Leftover(r.host, old); left != nil {
		r.host.Warnf("%s; revoke it in ConductorOne", left.Message)
		dropJournal(r.host, old.Name)
	}
}
