package files

import (
	"context"
	"time"

	"github.com/gofrs/flock"
)

// Share is one process's part in a lock that many hold at once, so that the last to leave can clean up.
// Where files cannot be locked, each takes itself for the last.
type Share struct{ lock *flock.Flock }

// NewShare names the lock's file, and does not join yet.
func NewShare(path string) *Share { return &Share{flock.New(path)} }

// Join takes the lock. Called again, it does so only if the lock's file has been deleted.
func (s *Share) Join() {
	if s.lock.RLocked() && Exists(s.lock.Path()) {
		return
	}
	_ = s.lock.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_, _ = s.lock.TryRLockContext(ctx, 10*time.Millisecond) // another may be cleaning up
	GiveToHomeOwner(s.lock.Path())
}

// Leave runs ifLast and deletes the lock's file, unless another process holds it.
func (s *Share) Leave(ifLast func()) {
	_ = s.lock.Unlock()
	if isLast, err := s.lock.TryLock(); !isLast && err == nil {
		return
	}
	ifLast()
	_ = s.lock.Unlock() // Windows deletes no file that is open
	_ = Remove(s.lock.Path())
}
