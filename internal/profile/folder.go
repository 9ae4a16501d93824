package profile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

const extension = ".toml"

// ErrAbsent is the cause of the error for a profile that has no file.
var ErrAbsent = errors.New("no such profile")

// errNewName is [ErrAbsent] for a name that is like no other.
var errNewName = fmt.Errorf("%w", ErrAbsent)

// WithoutOfferToCreate is for commands whose user does not want a new profile. It passes other errors through.
func WithoutOfferToCreate(err error) error {
	if !errors.Is(err, errNewName) {
		return err
	}
	return fault.From(err).WithHint("see: c1cred list")
}

// ErrMisspelled is the cause of the error for a name that differs from a stored one only in case.
var ErrMisspelled = errors.New("the name is in another case")

// Folder is the folder of profile files.
type Folder string

// Open finds the user's profiles.
func Open(h *host.Host) (Folder, error) {
	dir, err := h.ConfigDir()
	return Folder(filepath.Join(dir, "profiles")), err
}

// Load is [Open] and [Folder.Load].
func Load(h *host.Host, name string) (*Profile, error) {
	folder, err := Open(h)
	if err != nil {
		return nil, fault.From(fault.Prefix(err, "no profile %q", name)).Because(ErrAbsent)
	}
	return folder.Load(name)
}

// Names lists the user's profiles. It is empty if they cannot be listed.
func Names(h *host.Host) (names []string) {
	if folder, err := Open(h); err == nil {
		names, _ = folder.Names()
	}
	return names
}

// All is [Open] and [Folder.All]. A user without a home folder has no profiles.
func All(h *host.Host) (all []*Profile, err error) {
	if folder, noHome := Open(h); noHome == nil {
		all, err = folder.All()
	}
	return all, err
}

// Path is where the named profile's file is.
func (f Folder) Path(name string) string { return filepath.Join(string(f), name+extension) }

// Load reads one profile. For a file that is readable but broken, it returns
// both what [Parse] made of it and the error.
func (f Folder) Load(name string) (*Profile, error) {
	if err := CheckName(name); err != nil {
		return nil, err
	}
	path := f.Path(name)
	data, err := files.Read(path)
	if err == nil {
		if stored := spelling(path); stored != filepath.Base(path) {
			return nil, misspelled(name, strings.TrimSuffix(stored, filepath.Ext(stored)))
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		absent := fault.New(fault.NotFound, "no profile %q", name).Because(ErrAbsent)
		for _, stray := range f.strays() {
			if stray.Meant == path {
				return nil, absent.WithHint("%s", stray)
			}
		}
		names, _ := f.Names()
		if closest := text.Closest(name, names); closest != "" && closest != name {
			return nil, absent.WithHint("did you mean %s?", closest)
		}
		return nil, absent.Because(errNewName).WithHint("create it with: c1cred add %s --client-id ID", name)
	case err != nil:
		return nil, fault.New(fault.Invalid, "%s: %w", path, files.Reason(err))
	}
	p, err := Parse(name, path, data)
	if !p.Shared {
		return p, err
	}
	record, unreadable := f.readRecord(p)
	if record != nil {
		p.complete(record)
	}
	return p, cmp.Or(err, unreadable)
}

// spelling returns the name that a file has in its folder. On macOS and Windows
// it also opens by names in another case.
func spelling(path string) string {
	name := filepath.Base(path)
	if runtime.GOOS == "linux" && !opensInAnyCase(path) {
		return name
	}
	entries, _ := os.ReadDir(filepath.Dir(path)) // then the name counts as it was given
	stored := name
	for _, entry := range entries {
		if entry.Name() == name {
			return name
		}
		if strings.EqualFold(entry.Name(), name) {
			stored = entry.Name()
		}
	}
	return stored
}

// opensInAnyCase spares Linux the listing, except on such mounts as WSL's of a Windows drive.
func opensInAnyCase(path string) bool {
	_, err := os.Lstat(strings.TrimSuffix(path, extension) + strings.ToUpper(extension))
	return err == nil
}

// misspelled is not caused by [ErrAbsent], because creating that profile would
// overwrite the other. Its tokens and its secret go by the one spelling.
func misspelled(name, stored string) error {
	if name == stored {
		return fault.New(fault.Invalid, "the file of profile %q must end in %s, in lower case", name, extension)
	}
	return fault.New(fault.NotFound, "no profile %q, and on this disk that name would clash with the profile %q", name, stored).
		Because(ErrMisspelled).WithHint("did you mean %s?", stored)
}

// Names lists the profiles in order.
func (f Folder) Names() ([]string, error) {
	dir, err := os.Open(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	entries, err := dir.Readdirnames(-1)
	var names []string
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry, extension); ok && CheckName(name) == nil {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, err
}

// Every is [Folder.All] for a step that cannot be undone. It fails if the system
// keeps it from reading a profile, which may need what is about to be deleted or revoked.
// It returns the others all the same.
func (f Folder) Every() ([]*Profile, error) {
	names, err := f.Names()
	all, unreadable := f.loadEach(names)
	return all, cmp.Or(err, unreadable)
}

// All returns every profile that can be read, broken ones included.
func (f Folder) All() ([]*Profile, error) {
	names, err := f.Names()
	all, _ := f.loadEach(names) // for a caller that must not overlook one, there is Every
	return all, err
}

// loadEach returns the profiles that can be read, and the system's first refusal to read one.
func (f Folder) loadEach(names []string) (all []*Profile, unreadable error) {
	for _, name := range names {
		p, err := f.Load(name)
		if _, refused := errors.AsType[syscall.Errno](err); refused {
			unreadable = cmp.Or(unreadable, err)
		}
		if p != nil {
			all = append(all, p)
		}
	}
	return all, unreadable
}
