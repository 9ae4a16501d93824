//go:build unix

package files

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// owner is a file's user and group.
type owner struct{ user, group int }

func ownerOf(info fs.FileInfo) owner {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return owner{int(stat.Uid), int(stat.Gid)}
	}
	return owner{-1, -1}
}

// borrowedHome returns the owner of HOME if we are root in another user's
// home, as under sudo -E, or under plain sudo on macOS.
func borrowedHome() (owner, bool) {
	if os.Geteuid() != 0 {
		return owner{}, false
	}
	info, err := os.Stat(os.Getenv("HOME"))
	if err != nil {
		return owner{}, false
	}
	lender := ownerOf(info)
	return lender, lender.user > 0
}

// Mine reports whether the current user owns the file. For root in another
// user's home, that user's files count too: it already obeys their profiles.
func Mine(info fs.FileInfo) bool {
	user := ownerOf(info).user
	if user == os.Geteuid() {
		return true
	}
	lender, borrowed := borrowedHome()
	return borrowed && user == lender.user
}

// Open reports whether other users have any access to the file.
func Open(info fs.FileInfo) bool { return info.Mode().Perm()&0o077 != 0 }

// Adopt gives a file, folder or link that root has made to the owner of HOME,
// who could not use it otherwise. It does nothing for other users, nor outside
// the home and the folders of its owner.
func Adopt(path string) {
	lender, borrowed := borrowedHome()
	if !borrowed {
		return
	}
	// Resolved, or a link in the home could win its owner a file in /etc.
	dir, err := filepath.EvalSymlinks(filepath.Dir(path))
	if err != nil || !inHome(dir) && !ownedBy(dir, lender) {
		return
	}
	path = filepath.Join(dir, filepath.Base(path))
	if info, err := os.Lstat(path); err == nil && !hardLinked(info) {
		_ = os.Lchown(path, lender.user, lender.group) // some file systems have no owners
	}
}

func inHome(dir string) bool {
	home, err := filepath.EvalSymlinks(os.Getenv("HOME"))
	return err == nil && strings.HasPrefix(dir+"/", home+"/")
}

func ownedBy(dir string, o owner) bool {
	info, err := os.Stat(dir)
	return err == nil && ownerOf(info).user == o.user
}

func hardLinked(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && !info.IsDir() && stat.Nlink > 1
}

// keepOwner matters under sudo, and is not permitted otherwise.
func keepOwner(file *os.File, old fs.FileInfo) {
	o := ownerOf(old)
	_ = file.Chown(o.user, o.group)
}

// Replaceable returns the folder, if any, by which another user could replace a file in dir: dir
// itself, or one on the way there, before or after its links are followed.
func Replaceable(dir string) string {
	resolved, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return dir
	}
	for _, start := range []string{resolved, dir} {
		for path, below := start, ""; path != below; path, below = filepath.Dir(path), path {
			info, err := os.Lstat(path)
			if err != nil || !Mine(info) && ownerOf(info).user != 0 {
				return path
			}
			// A sticky folder guards the folders in it, but lets anyone make a file while ours is away.
			guarded := info.Mode()&fs.ModeSticky != 0 && below != ""
			if info.IsDir() && othersWrite(info) && !guarded {
				return path
			}
		}
	}
	return ""
}

// othersWrite does not count a group that has its user's number, which most systems give each user alone.
func othersWrite(info fs.FileInfo) bool {
	o := ownerOf(info)
	return info.Mode()&0o002 != 0 || info.Mode()&0o020 != 0 && o.group != o.user
}
