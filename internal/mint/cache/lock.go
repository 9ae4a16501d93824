package cache

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/retry"
)

// A holder touches its lock file at every heartbeat. One that is stopped does
// not, and the waiters then move on together to the next lock file, so that
// still only one of them mints. The kernel frees the lock of one that is killed.
const (
	heartbeat = 200 * time.Millisecond
	maxStall  = 4 * time.Second
)

// Lock waits for the right to mint for slot. It returns without it, and with no
// error, as soon as settled reports that someone else has done the work.
// Whatever it returns, call unlock.
func (d *Dir) Lock(ctx context.Context, slot Slot, settled func() bool) (unlock func(), err error) {
	stall := maxStall
	if deadline, ok := ctx.Deadline(); ok {
		stall = min(stall, max(time.Until(deadline)/2, 3*heartbeat))
	}
	var beat time.Time
	level := 0
	pause := 2 * time.Millisecond
	lastSign := time.Now()
	for {
		path := filepath.Join(d.Path, slot.Profile+"@"+slot.Kind+"@"+strconv.Itoa(level)+lockSuffix)
		switch release, err := files.TryLock(path); {
		case err != nil:
			return func() {}, err
		case release != nil:
			return keepAlive(path, release), nil
		case settled():
			return func() {}, nil
		}
		if info, err := os.Stat(path); err == nil && !info.ModTime().Equal(beat) {
			beat = info.ModTime()
			lastSign = time.Now()
		} else if time.Since(lastSign) > stall {
			d.host.Debugf("the holder of %s has stopped; going on without it", path)
			level++
			lastSign = time.Now()
			continue
		}
		select {
		case <-ctx.Done():
			return func() {}, ctx.Err()
		case <-time.After(pause/2 + rand.N(pause)):
			pause = min(2*pause, 50*time.Millisecond)
		}
	}
}

func keepAlive(path string, release func()) (unlock func()) {
	ctx, stop := context.WithCancel(context.Background())
	var beating sync.WaitGroup
	beating.Go(func() {
		for retry.Sleep(ctx, heartbeat) == nil {
			_ = os.Chtimes(path, time.Now(), time.Now())
		}
	})
	return func() {
		stop()
		beating.Wait()
		release()
	}
}
