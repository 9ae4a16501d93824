package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// MkdirAll makes a private folder and its missing parents, and adopts each. See [Adopt].
func MkdirAll(path string) error {
	var missing []string
	for dir := filepath.Clean(path); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append([]string{dir}, missing...)
	}
	err := os.MkdirAll(path, 0o700)
	for _, dir := range missing {
		Adopt(dir)
	}
	return err
}

// CreateTemp is os.CreateTemp, and adopts the file. See [Adopt].
func CreateTemp(dir, pattern string) (*os.File, error) {
	file, err := os.CreateTemp(dir, pattern)
	if err == nil {
		Adopt(file.Name())
	}
	return file, err
}

// Symlink is os.Symlink, and adopts the link. See [Adopt].
func Symlink(target, path string) error {
	err := os.Symlink(target, path)
	if err == nil {
		Adopt(path)
	}
	return err
}

// NoLocks reports the error of a file system that has no locks, as some NFS mounts.
func NoLocks(err error) bool {
	return errors.Is(err, syscall.ENOLCK) || errors.Is(err, errors.ErrUnsupported)
}
