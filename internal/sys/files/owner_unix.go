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

// otherUsersHome returns the owner of HOME if we are root in another user's
// home, as under sudo -E, or under plain sudo on macOS.
func otherUsersHome() (owner, bool) {
	if os.Geteuid() != 0 {
		return owner{}, false
	}
	info, err := os.Stat(os.Getenv("HOME"))
	if err != nil {
		return owner{}, false
	}
	homeOwner := ownerOf(info)
	return homeOwner, homeOwner.user > 0
}

// IsMine reports whether the current user owns the file. For root in another
// user's home, that user's files count too: it already obeys their profiles.
func IsMine(info fs.FileInfo) bool {
	user := ownerOf(info).user
	if user == os.Geteuid() {
		return true
	}
	homeOwner, isOthers := otherUsersHome()
	return isOthers && user == homeOwner.user
}

// GiveToHomeOwner gives a file, folder or link that root has made to the owner of HOME,
// who could not use it otherwise. It does nothing for other users, nor outside
// the home and the folders of its owner.
func GiveToHomeOwner(path string) {
	homeOwner, isOthers := otherUsersHome()
	if !isOthers {
		return
	}
	// Links are resolved first, or one in the home could give its owner a file in /etc.
	dir, err := filepath.EvalSymlinks(filepath.Dir(path))
	if err != nil || (!inHome(dir) && !ownedBy(dir, homeOwner)) {
		return
	}
	path = filepath.Join(dir, filepath.Base(path))
	if info, err := os.Lstat(path); err == nil && !hardLinked(info) {
		_ = os.Lchown(path, homeOwner.user, homeOwner.group) // some file systems have no owners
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
		below := ""
		for path := start; path != below; path = filepath.Dir(path) {
			info, err := os.Lstat(path)
			if err != nil || (!IsMine(info) && ownerOf(info).user != 0) {
				return path
			}
			// A sticky folder protects the folders in it, but lets anyone create the file while ours does not exist.
			guarded := info.Mode()&fs.ModeSticky != 0 && below != ""
			if info.IsDir() && othersWrite(info) && !guarded {
				return path
			}
			below = path
		}
	}
	return ""
}

// othersWrite ignores a group whose ID is the user's own, since most systems give each user such a private group.
func othersWrite(info fs.FileInfo) bool {
	o := ownerOf(info)
	return info.Mode()&0o002 != 0 || (info.Mode()&0o020 != 0 && o.group != o.user)
}

func groupOf(info fs.FileInfo) int { return ownerOf(info).group }
