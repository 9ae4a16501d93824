//go:build unix

package cache

import (
	"time"

	"golang.org/x/sys/unix"
)

// Uptime is the time since boot, sleep included.
func Uptime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(clockWithSleep, &now) // on failure the wall clock alone decides
	return time.Duration(now.Nano())
}
