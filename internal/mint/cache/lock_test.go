package cache

import (
	"os"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// Waiters take a lock file that is not touched for one whose holder has stopped.
func TestAHolderKeepsTouchingItsLock(t *testing.T) {
	dir := &Dir{Path: t.TempDir()}
	unlock, err := dir.Lock(t.Context(), Slot{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	paths, _ := dir.list("", lockSuffix)
	long := time.Now().Add(-time.Hour)
	rig.Must(t, os.Chtimes(paths[0], long, long))
	rig.Await(t, "a heartbeat", func() bool {
		info, err := os.Stat(paths[0])
		return err == nil && time.Since(info.ModTime()) < time.Minute
	})
}
