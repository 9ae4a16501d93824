// Package files reads small files cheaply with [Read], and replaces them atomically with [Replace].
package files

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// ErrNotRegular reports a folder, pipe or device where a file should be.
var ErrNotRegular = errors.New("not a regular file")

// Replace makes data the content of path, so that a crash or a full disk
// leaves either the old content or the new. It writes through a symbolic link
// and keeps an existing file's mode and owner; a new file is private.
func Replace(path string, data []byte) error {
	path, err := follow(path)
	if err != nil {
		return err
	}
	if err := MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	old, _ := os.Stat(path) // nil for a new file
	return replace(path, data, func(temp *os.File) error {
		if old == nil {
			return nil
		}
		return keepAccess(temp, path, old)
	})
}

// ReplaceFor is [Replace] that follows no link, and makes the file private whatever it was, except to readers.
func ReplaceFor(path string, data []byte, readers *Group) error {
	return replace(path, data, func(temp *os.File) error { return readers.Admit(temp.Name()) })
}

func replace(path string, data []byte, setAccess func(temp *os.File) error) error {
	err := withTemp(filepath.Dir(path), func(temp *os.File) error {
		err := setAccess(temp)
		if err == nil {
			_, err = temp.Write(data)
		}
		if err = errors.Join(err, temp.Sync(), temp.Close()); err != nil {
			return err
		}
		return moveInPlace(temp.Name(), path, data)
	})
	if err != nil {
		return err
	}
	// The rename has happened, so a failure from here on must not be reported
	// as one to write. Windows cannot sync a folder at all.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

// moveInPlace renames temp, which holds data. Over a network, a rename can be
// carried out and fail all the same, and the caller must not undo what depends on it.
func moveInPlace(temp, path string, data []byte) error {
	err := Rename(temp, path)
	if err != nil && !Exists(temp) {
		if now, _ := os.ReadFile(path); bytes.Equal(now, data) {
			return nil
		}
	}
	return err
}

// follow resolves links, including a last one whose target does not exist yet.
func follow(path string) (string, error) {
	const maxLinks = 40 // as on Linux
	for range maxLinks {
		dir, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			path = filepath.Join(resolved, name)
		}
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // it is no link
		}
		if !filepath.IsAbs(target) {
			// Not filepath.Join, which would take ".." for the parent of a link, and not of its target.
			target = filepath.Dir(path) + string(filepath.Separator) + target
		}
		path = target
	}
	return "", &fs.PathError{Op: "follow", Path: path, Err: syscall.ELOOP}
}

// Rename is os.Rename, but waits briefly for a reader that holds it up on Windows.
func Rename(from, to string) error {
	return retryWhileBusy(func() error { return os.Rename(from, to) })
}

// Remove deletes path, and waits as [Rename] does. A file that is already gone is no error.
func Remove(path string) error {
	if err := retryWhileBusy(func() error { return os.Remove(path) }); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Reason strips the operation and path from a file error, for messages that
// name the file themselves.
func Reason(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// MkdirAll makes a private folder and its missing parents, and hands each over as in [GiveToHomeOwner].
func MkdirAll(path string) error { return MkdirAllFor(path, nil) }

// MkdirAllFor is [MkdirAll] that admits readers to the folders that it makes.
func MkdirAllFor(path string, readers *Group) error {
	var missing []string
	for dir := filepath.Clean(path); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append([]string{dir}, missing...)
	}
	for _, dir := range missing {
		err := mkdir(dir)
		if err == nil {
			GiveToHomeOwner(dir)
			err = readers.Admit(dir)
		}
		if err != nil && !errors.Is(err, fs.ErrExist) { // another process may be making it too
			return err
		}
	}
	return os.MkdirAll(path, 0o700) // it says what is wrong with a path that is there already
}

// CreateTemp is os.CreateTemp for a private file, whose pattern has a *. It hands the file over as in [GiveToHomeOwner].
func CreateTemp(dir, pattern string) (*os.File, error) {
	file, err := createTemp(dir, pattern)
	if err == nil {
		GiveToHomeOwner(file.Name())
	}
	return file, err
}

// Symlink is os.Symlink, and hands the link over as in [GiveToHomeOwner].
func Symlink(target, path string) error {
	err := os.Symlink(target, path)
	if err == nil {
		GiveToHomeOwner(path)
	}
	return err
}
