package profile

import (
	"context"
	"encoding/json"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
)

// Blank is what [Apply] starts from for a profile that has no file yet.
func (f Folder) Blank(name string) *Profile {
	return &Profile{Name: name, Path: f.Path(name), absent: true}
}

// IsBlank reports the result of [Folder.Blank].
func (p *Profile) IsBlank() bool { return p.absent }

// Lock keeps other writers out until the returned function is called. Readers
// need no lock, because files are replaced whole.
func (f Folder) Lock(ctx context.Context) (unlock func(), err error) {
	if err := files.MkdirAll(string(f)); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	path := string(f) + ".lock" // outside the folder itself, which people commit
	if unlock, err = files.Lock(ctx, path); err != nil {
		return nil, fault.New(fault.Internal, "cannot lock %s: %w", path, files.Reason(err))
	}
	return unlock, nil
}

// Save writes a change. The caller has held [Folder.Lock] since it read the old profile.
// For a shared file that stays the same, writing the record is the step that switches secrets.
func (f Folder) Save(c Change) error {
	recordPath := f.RecordPath(c.New.Name)
	leavesSecret := c.New.Outdated != nil && c.Old.Outdated == nil
	if leavesSecret { // the record may be older than format 4, and must now say what the secret was stored for
		if err := writeJSON(recordPath, c.New.Outdated); err != nil {
			return err
		}
	}
	if c.Document != c.Old.Text {
		if err := write(c.New.Path, []byte(c.Document)); err != nil {
			return err
		}
	}
	switch {
	case c.New.Unstored(): // nothing to record
	case c.New.Shared:
		return writeJSON(recordPath, c.New.record())
	default:
		_ = files.Remove(recordPath) // a file that names its source ignores it
	}
	return nil
}

func writeJSON[T any](path string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return write(path, append(data, '\n'))
}

func write(path string, content []byte) error {
	if err := files.Replace(path, content); err != nil {
		return fault.New(fault.Internal, "cannot write %s: %w", path, files.Reason(err))
	}
	return nil
}
