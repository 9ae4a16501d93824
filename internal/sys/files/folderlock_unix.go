//go:build unix

package files

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// shareFolder takes the folder's lock beside other writers. It waits a moment
// for a [Sweep], and goes on without the lock if it must.
func shareFolder(dir string) (unlock func()) {
	const maxTries = 100
	unlock, err := lockFolder(dir, syscall.LOCK_SH)
	for try := 1; try < maxTries && errors.Is(err, errInUse); try++ {
		time.Sleep(2 * time.Millisecond)
		unlock, err = lockFolder(dir, syscall.LOCK_SH)
	}
	if err != nil {
		return func() {}
	}
	return unlock
}

// ownFolder takes the folder's lock alone, or fails with errInUse.
func ownFolder(dir string) (unlock func(), err error) { return lockFolder(dir, syscall.LOCK_EX) }

func lockFolder(dir string, how int) (unlock func(), err error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	err = syscall.Flock(int(folder.Fd()), how|syscall.LOCK_NB)
	if err == nil {
		return func() { _ = folder.Close() }, nil
	}
	_ = folder.Close()
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, errInUse
	}
	return nil, err
}
