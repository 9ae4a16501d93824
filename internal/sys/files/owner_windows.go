package files

import (
	"io/fs"
	"os"
)

// Mine is always true: on Windows the user's profile folder sets the access rules.
func Mine(fs.FileInfo) bool { return true }

// Open is always false, for the same reason.
func Open(fs.FileInfo) bool { return false }

// Replaceable finds nothing, for the same reason.
func Replaceable(string) string { return "" }

// Adopt does nothing, since a new file inherits those rules.
func Adopt(string) {}

func keepOwner(*os.File, fs.FileInfo) {}
