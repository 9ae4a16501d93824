//go:build unix

package files

import (
	"io/fs"
	"os"
)

// InheritsAccess is false, since a mode is each file's own.
const InheritsAccess = false

func mkdir(path string) error { return os.Mkdir(path, 0o700) }

func createTemp(dir, pattern string) (*os.File, error) { return os.CreateTemp(dir, pattern) }

// IsOpenToOthers reports whether other users have any access to the file at path, which info describes.
func IsOpenToOthers(_ string, info fs.FileInfo) bool { return info.Mode().Perm()&0o077 != 0 }

// ListLetsOthersWrite is false, since only the access lists of Windows are read.
func ListLetsOthersWrite(string) bool { return false }

// keepAccess gives the new file the owner and the mode of the old.
func keepAccess(temp *os.File, _ string, old fs.FileInfo) error {
	keepOwner(temp, old)
	return temp.Chmod(old.Mode().Perm())
}
