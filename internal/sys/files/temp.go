package files

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// tempPrefix and some digits name a file that is being written.
const tempPrefix = ".c1cred-"

func isTemp(name string) bool {
	digits, ok := strings.CutPrefix(name, tempPrefix)
	return ok && digits != "" && strings.Trim(digits, "0123456789") == ""
}

// withTemp runs use on a new file in dir, which it then deletes if it is still there. Meanwhile
// it shares the folder's lock with other writers, which keeps [Sweep] away from the file.
func withTemp(dir string, use func(*os.File) error) error {
	Sweep(dir)
	defer shareFolder(dir)()
	temp, err := CreateTemp(dir, tempPrefix+"*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	return use(temp)
}

// TryWrite makes a file in dir and deletes it, since modes say nothing of access lists or of a read-only disk.
func TryWrite(dir string) error {
	return withTemp(dir, (*os.File).Close)
}

// Sweep deletes the temporary files that killed writers have left in dir.
func Sweep(dir string) {
	// Listed before the lock is taken, so that each one's writer has the lock already, or is dead.
	temps := slices.DeleteFunc(namesIn(dir), func(name string) bool { return !isTemp(name) })
	if len(temps) == 0 {
		return
	}
	unlock, err := ownFolder(dir)
	if errors.Is(err, errInUse) {
		return
	}
	if err == nil {
		defer unlock()
	}
	for _, name := range temps {
		path := filepath.Join(dir, name)
		if err == nil || isStale(path) {
			_ = os.Remove(path) // the next writer tries again
		}
	}
}

var errInUse = errors.New("the folder is being written to")

// isStale is the test for a dead writer where folders cannot be locked.
func isStale(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && time.Since(info.ModTime()) > time.Minute
}

// namesIn is empty for a folder that cannot be read.
func namesIn(dir string) []string {
	folder, err := os.Open(dir)
	if err != nil {
		return nil
	}
	defer folder.Close()
	names, _ := folder.Readdirnames(-1)
	return names
}
