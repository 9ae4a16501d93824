package files

import (
	"io/fs"
	"os"
)

// IsMine is always true: on Windows the user's profile folder sets the access rules.
func IsMine(fs.FileInfo) bool { return true }

// IsOpenToOthers is always false, for the same reason.
func IsOpenToOthers(fs.FileInfo) bool { return false }

// Replaceable finds nothing, for the same reason.
func Replaceable(string) string { return "" }

// GiveToHomeOwner does nothing, since a new file inherits those rules.
func GiveToHomeOwner(string) {}

func keepOwner(*os.File, fs.FileInfo) {}

func groupOf(fs.FileInfo) int { return -1 }
