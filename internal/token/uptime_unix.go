//go:build unix

package token

import (
	"time"

	"golang.org/x/sys/unix"
)

// uptime is the time since boot, sleep included.
func uptime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(clockWithSleep, &now) // on failure the wall clock alone decides
	return time.Duration(now.Nano())
}
