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
	hasRecord := c.New.Shared && !c.New.Unstored()
	changesFile := c.Document != c.Old.Text
	switch {
	case hasRecord && changesFile:
		return f.saveBoth(c)
	case hasRecord:
		return writeJSON(recordPath, c.New.record())
	case changesFile:
		if err := write(c.New.Path, []byte(c.Document)); err != nil {
			return err
		}
	}
	if !c.New.Shared {
		_ = files.Remove(recordPath) // a file that names its source ignores it
	}
	return nil
}

// saveBoth changes a shared profile's file and its record. The profile has a
// secret at each step, and the step that can fail last is the one that switches to the new.
func (f Folder) saveBoth(c Change) error {
	recordPath := f.RecordPath(c.New.Name)
	old := c.Old.record()
	if old != nil && old.fits(c.New) {
		if err := write(c.New.Path, []byte(c.Document)); err != nil {
			return err
		}
		return writeJSON(recordPath, c.New.record())
	}
	both := c.New.record()
	both.Previous = old
	if err := writeJSON(recordPath, both); err != nil {
		return err
	}
	if err := write(c.New.Path, []byte(c.Document)); err != nil {
		return err
	}
	_ = writeJSON(recordPath, c.New.record()) // the previous one no longer fits, and so does no harm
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
