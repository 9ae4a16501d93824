package files

import "io/fs"

// IsMine is always true: [IsOpenToOthers] looks at the owner, with the access list.
func IsMine(fs.FileInfo) bool { return true }

// Replaceable finds nothing: the folders above a file are not checked on Windows.
func Replaceable(string) string { return "" }

// GiveToHomeOwner does nothing, since an elevated process is still its user's.
func GiveToHomeOwner(string) {}

func groupOf(fs.FileInfo) int { return -1 }
