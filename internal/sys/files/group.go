package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"runtime"
	"strconv"
)

// Group is a Unix group that may read a file. A nil Group stands for nobody but the file's owner.
type Group struct {
	ID   int
	Name string
}

// ErrNotInGroup is the cause when a file cannot be given to a group.
var ErrNotInGroup = errors.New("this user may not give files to the group")

// LookupGroup takes a name, or a number, which in a container need not have a name. For "" it returns nil.
func LookupGroup(name string) (*Group, error) {
	if name == "" {
		return nil, nil
	}
	if runtime.GOOS == "windows" {
		return nil, errors.New("there are no such groups on Windows")
	}
	number := name
	if found, err := user.LookupGroup(name); err == nil {
		number = found.Gid
	}
	id, err := strconv.ParseUint(number, 10, 31)
	if err != nil {
		return nil, fmt.Errorf("there is no group %q", name)
	}
	return &Group{ID: int(id), Name: name}, nil
}

// ReadersOf returns the group that may read the file, if others may not. The
// group of a file that everyone can read is only the umask's doing.
func ReadersOf(info fs.FileInfo) *Group {
	if info.Mode().Perm()&0o047 != 0o040 {
		return nil
	}
	id := groupOf(info)
	return &Group{ID: id, Name: strconv.Itoa(id)}
}

// MayEnter reports whether the folder's mode lets the group in. It may err on the side of yes, as for an access list.
func (g *Group) MayEnter(dir string) bool {
	info, err := os.Stat(dir)
	return err == nil && info.Mode().Perm()&0o011 != 0
}

// Admit lets the group read a file, or enter and read a folder.
func (g *Group) Admit(path string) error {
	if g == nil {
		return nil
	}
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if groupOf(info) != g.ID && os.Lchown(path, -1, g.ID) != nil {
		return fmt.Errorf("%w %s", ErrNotInGroup, g.Name)
	}
	if info.IsDir() {
		return os.Chmod(path, 0o750|info.Mode()&fs.ModeSetgid)
	}
	return os.Chmod(path, 0o640)
}
