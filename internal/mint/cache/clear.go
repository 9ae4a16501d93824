package cache

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
)

// Clear drops all of a profile's entries, those being minted included.
func (d *Dir) Clear(profile string) error {
	var failures []error
	// In this order, a mint either loses its reservation or has published
	// before the entries are listed.
	for _, suffix := range []string{pendingSuffix, entrySuffix, failureSuffix, noteSuffix} {
		paths, err := d.list(profile+"@", suffix)
		if suffix == noteSuffix {
			shared, _ := d.list(AnyProfile+"@", suffix)
			paths = append(paths, shared...)
		}
		failures = append(failures, err)
		for _, path := range paths {
			failures = append(failures, files.Remove(path))
		}
	}
	return errors.Join(failures...)
}

// RemoveLocks is for a profile that is gone, for which two holders can do no harm.
func (d *Dir) RemoveLocks(profile string) error {
	paths, err := d.list(profile+"@", lockSuffix)
	for _, path := range paths {
		err = errors.Join(err, files.Remove(path))
	}
	return err
}

// Drop removes the profile's entries that hold value, and no others.
func (d *Dir) Drop(profile, value string) error {
	paths, err := d.list(profile+"@", entrySuffix)
	for _, path := range paths {
		if e, ok := d.read(path); ok && e.Digest == token.Digest(value) {
			err = errors.Join(err, files.Remove(path))
		}
	}
	return err
}

// Void makes sure that the slot's entry is not served again. In a folder that
// cannot be written, the file itself may still be emptied.
func (d *Dir) Void(slot Slot) error {
	path := d.file(slot, entrySuffix)
	err := files.Remove(path)
	if err != nil && os.Truncate(path, 0) == nil {
		return nil
	}
	return err
}

// Profiles names those that have anything in the folder.
func (d *Dir) Profiles() []string {
	paths, _ := d.list("", "")
	var names []string
	for _, path := range paths {
		if name, _, ok := strings.Cut(filepath.Base(path), "@"); ok {
			names = append(names, name)
		}
	}
	return slices.Compact(names)
}

// Sweep removes what has expired, and the reservations of killed processes.
// The empty lock files stay, since deleting one could give it two holders.
func (d *Dir) Sweep() {
	paths, _ := d.list("", "")
	for _, path := range paths {
		cutoff := d.host.Now()
		switch filepath.Ext(path) {
		case entrySuffix, failureSuffix, noteSuffix: // the cutoff applies as it is
		case pendingSuffix:
			cutoff = time.Now().Add(-time.Hour)
		default:
			continue
		}
		if info, err := os.Lstat(path); err == nil && info.ModTime().Before(cutoff) {
			_ = files.Remove(path)
		}
	}
}

// NoteFolder records that a token is being written in another folder, until done is called.
// If the writer is killed, that is how [SweepTemps] finds its temporary file.
func NoteFolder(h *host.Host, folder string) (done func()) {
	d, err := Open(h)
	if err != nil || d.Create() != nil { // the folder's next writer still sweeps it
		return func() {}
	}
	note := filepath.Join(d.Path, rand.Text()+folderSuffix)
	_ = os.WriteFile(note, []byte(folder), 0o600)
	return func() { _ = files.Remove(note) }
}

// SweepTemps deletes the temporary files and folders that killed processes have left, of whichever profile.
func SweepTemps(h *host.Host) {
	for _, d := range All(h) {
		notes, _ := d.list("", folderSuffix)
		for _, note := range notes {
			if folder, err := files.Read(note); err == nil {
				files.Sweep(string(folder))
				_ = files.Remove(note)
			}
		}
	}
	if config, err := h.ConfigDir(); err == nil {
		files.Sweep(config)
		entries, _ := os.ReadDir(config)
		for _, entry := range entries {
			if !entry.Type().IsRegular() {
				files.Sweep(filepath.Join(config, entry.Name()))
			}
		}
	}
	files.SweepScratch("")
	if dir := h.Getenv("XDG_RUNTIME_DIR"); dir != "" {
		files.SweepScratch(dir)
	}
}
