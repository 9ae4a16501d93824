// Package tokenfile keeps a live token in a file, for programs that only read one.
// Call [Open], and then [File.Write] or [File.Keep].
package tokenfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// File is a path that no other user can replace.
type File struct {
	// Render makes the content. The default is the token alone: AWS's and Azure's SDKs would send a line break too.
	Render func(engine.Result) (string, error)

	host *host.Host
	path string
	// given is the group that the user named, and readers the one that may read the file. Either may be nil.
	given, readers *files.Group
}

// Open checks the path, and makes its folder if that is missing. readers may be nil.
func Open(h *host.Host, path string, readers *files.Group) (*File, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, fault.New(fault.Invalid, "cannot find the folder of the token's file: %w", err)
	}
	f := &File{host: h, path: path, given: readers, readers: readers}
	f.Render = func(r engine.Result) (string, error) { return r.Value, nil }
	if err := f.prepare(); err != nil {
		return nil, err
	}
	if err := files.TryWrite(f.dir()); err != nil {
		return nil, f.unwritable(err)
	}
	if readers != nil && !readers.MayEnter(f.dir()) {
		return nil, fault.New(fault.Invalid, "the group %s cannot enter %s", readers.Name, f.dir()).
			WithHint("give the folder that group and mode 0750, or name a new folder, which c1cred makes so")
	}
	return f, nil
}

// Path is absolute.
func (f *File) Path() string { return f.path }

func (f *File) dir() string { return filepath.Dir(f.path) }

// prepare comes before each write, since the folder may have been deleted, and made again by someone else.
func (f *File) prepare() error {
	if err := files.MkdirAllFor(f.dir(), f.readers); err != nil {
		return fault.New(fault.Invalid, "cannot make the folder of %s: %w", f.path, files.Reason(err)).WithHint("%s", f.hintFor(err))
	}
	info, err := os.Lstat(f.path)
	if err == nil && (!info.Mode().IsRegular() || !files.IsMine(info)) {
		return fault.New(fault.Invalid, "%s is a link, a folder, a device or another user's file", f.path).
			WithHint("name a plain file in a folder of your own")
	}
	if err == nil && f.given == nil {
		f.readers = files.ReadersOf(info)
	}
	if open := files.Replaceable(f.dir()); open != "" {
		return fault.New(fault.Invalid, "another user could replace %s, since they can change %s", f.path, open).
			WithHint("choose a folder that only you can write to, such as a new one below /tmp or your home")
	}
	return nil
}

// Write replaces the file by a rename, so that a reader sees one whole token or the other.
// Only its owner may read it, and the group that was named or that alone could read it before.
func (f *File) Write(r engine.Result) error {
	content, err := f.Render(r)
	if err != nil {
		return err
	}
	if err := f.prepare(); err != nil {
		return err
	}
	defer cache.NoteFolder(f.host, f.dir())()
	if err := files.ReplaceFor(f.path, []byte(content), f.readers); err != nil {
		return f.unwritable(err)
	}
	return nil
}

func (f *File) unwritable(err error) error {
	return fault.New(fault.Internal, "cannot write %s: %w", f.path, files.Reason(err)).WithHint("%s", f.hintFor(err))
}

func (f *File) hintFor(err error) string {
	switch {
	case errors.Is(err, files.ErrNotInGroup):
		return "run c1cred as a member of that group"
	case errors.Is(err, syscall.EBUSY):
		return "a file that is mounted by itself cannot be replaced; mount its folder"
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return "each token is a new file, so choose a folder that you can write to"
	}
	return "choose a folder that you can write to, on a disk with room"
}
