package cache

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/token"
)

// Slot is the place of one credential.
type Slot struct {
	Profile string
	// Kind tells a profile's credentials apart. Each kind has one lock.
	Kind string
	// Key covers everything that shapes the credential.
	Key string
}

// Files are named PROFILE@KIND@KEY and one of these. No profile name has an @.
const (
	entrySuffix   = ".token"
	failureSuffix = ".failed"
	pendingSuffix = ".pending"
	lockSuffix    = ".lock"
	noteSuffix    = ".note"
	// A file with this suffix has no profile, and names a folder in which a token is being written.
	folderSuffix = ".folder"
)

// Dir is a cache folder.
type Dir struct {
	Path string
	host *host.Host
	// trusted is set once the folder is known to exist and to be private.
	trusted bool
}

// Open finds the folder to use, which need not exist yet. It fails if the
// folder is one that another user could read or fill.
func Open(h *host.Host) (*Dir, error) {
	d := &Dir{Path: h.CacheDirs()[0], host: h}
	err := d.inspect()
	if files.InheritsAccess && errors.Is(err, errOpen) && os.RemoveAll(d.Path) == nil { // an earlier release made it so
		return d, nil
	}
	return d, err
}

var errOpen = errors.New("open to other users")

// All returns each of this user's cache folders that exists, private or not.
func All(h *host.Host) []*Dir {
	var dirs []*Dir
	for _, path := range h.CacheDirs() {
		if info, err := os.Lstat(path); err == nil && files.IsMine(info) {
			d := &Dir{Path: path, host: h}
			_ = d.inspect() // one that is open to others can still be emptied
			dirs = append(dirs, d)
		}
	}
	return dirs
}

func (d *Dir) inspect() error {
	info, err := os.Lstat(d.Path)
	if err == nil && info.Mode()&fs.ModeSymlink != 0 && files.IsMine(info) {
		info, err = os.Stat(d.Path)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fault.New(fault.Internal, "cannot use the cache folder: %w", err)
	case !files.IsMine(info):
		return fault.New(fault.Internal, "the cache folder %s belongs to another user", d.Path).
			WithHint("run: %s", shell.Elevated(shell.RemoveAll(d.Path)))
	case !info.IsDir():
		return fault.New(fault.Internal, "the cache folder %s is not a folder", d.Path).WithHint("run: %s", shell.Remove(d.Path))
	case files.IsOpenToOthers(d.Path, info):
		return fault.New(fault.Internal, "the cache folder %s is %w", d.Path, errOpen).WithHint("run: %s", shell.RemoveAll(d.Path))
	}
	d.trusted = true
	return nil
}

// Create makes sure that the folder exists and is private.
func (d *Dir) Create() error {
	if d.trusted {
		return nil
	}
	if err := files.MkdirAll(d.Path); err != nil {
		return fault.New(fault.Internal, "cannot create the cache folder: %w", err).
			WithHint("point %s or C1CRED_HOME at a folder that you can write to", shell.Choose("XDG_RUNTIME_DIR", "LOCALAPPDATA"))
	}
	return d.inspect()
}

func (d *Dir) file(slot Slot, suffix string) string {
	return filepath.Join(d.Path, slot.Profile+"@"+slot.Kind+"@"+slot.Key+suffix)
}

// Read returns the slot's entry, which may have expired.
func (d *Dir) Read(slot Slot) (Entry, bool) { return d.read(d.file(slot, entrySuffix)) }

func (d *Dir) read(path string) (Entry, bool) {
	if !d.trusted {
		return Entry{}, false
	}
	data, _ := files.Read(path) // an unreadable entry is a miss, as a damaged one is
	e, ok := decode(data)
	// An entry from the future means that the clock was set back.
	return e, ok && !e.Issued.After(d.host.Now().Add(time.Second))
}

// list returns the paths of the files whose names begin and end so.
func (d *Dir) list(prefix, suffix string) ([]string, error) {
	entries, err := os.ReadDir(d.Path)
	var paths []string
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, prefix) && strings.HasSuffix(name, suffix) {
			paths = append(paths, filepath.Join(d.Path, name))
		}
	}
	return paths, err
}

// Find returns the profile's entry that holds value, under whatever key.
func (d *Dir) Find(profile, value string) (Entry, bool) {
	paths, _ := d.list(profile+"@", entrySuffix)
	for _, path := range paths {
		if e, ok := d.read(path); ok && e.Digest == token.Digest(value) {
			return e, true
		}
	}
	return Entry{}, false
}

// Newest returns the profile's last entry of that kind, under whatever key.
func (d *Dir) Newest(profile, kind string) (newest Entry, found bool) {
	paths, _ := d.list(profile+"@"+kind+"@", entrySuffix)
	for _, path := range paths {
		if e, ok := d.read(path); ok && e.Issued.After(newest.Issued) {
			newest = e
			found = true
		}
	}
	return newest, found
}

// Pending is an entry that is being minted. It is a file from the start, so
// that [Dir.Clear] can cancel it by deleting it.
type Pending struct{ path, final string }

// Reserve announces a mint.
func (d *Dir) Reserve(slot Slot) (Pending, error) {
	file, err := files.CreateTemp(d.Path, slot.Profile+"@*"+pendingSuffix)
	if err != nil {
		return Pending{}, err
	}
	return Pending{file.Name(), d.file(slot, entrySuffix)}, file.Close()
}

// Commit publishes e, unless the profile was cleared since Reserve: then the
// error is fs.ErrNotExist.
func (p Pending) Commit(e Entry) error {
	return p.publish(p.final, e.encode(), e.Issued.Add(e.Life))
}

// publish does not sync, as a crash can only cause a miss. The file's time
// becomes its end, so that sweeping need not read it.
func (p Pending) publish(final string, data []byte, end time.Time) error {
	file, err := os.OpenFile(p.path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close(), os.Chtimes(p.path, end, end)); err != nil {
		return err
	}
	return files.Rename(p.path, final)
}

// Cancel withdraws the reservation, if it is still there.
func (p Pending) Cancel() { _ = files.Remove(p.path) }
