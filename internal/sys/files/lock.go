package files

import (
	"context"
	"errors"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/c1cred/c1cred/internal/sys/retry"
)

// TryLock takes the lock in that file, or returns nil if another process holds it.
func TryLock(path string) (unlock func(), err error) {
	lock := flock.New(path)
	if held, err := lock.TryLock(); !held {
		return nil, err
	}
	GiveToHomeOwner(path)
	return func() { _ = lock.Unlock() }, nil
}

// Lock waits for [TryLock] until ctx ends. On a file system without locks, as some
// NFS mounts, it goes on without one: two writers at once are rare, and refusing to write is worse.
func Lock(ctx context.Context, path string) (unlock func(), err error) {
	for {
		unlock, err := TryLock(path)
		if errors.Is(err, syscall.ENOLCK) || errors.Is(err, errors.ErrUnsupported) {
			return func() {}, nil
		}
		if unlock != nil || err != nil {
			return unlock, err
		}
		if err := retry.Sleep(ctx, 15*time.Millisecond); err != nil {
			return nil, err
		}
	}
}
