package cache

import (
	"time"

	"golang.org/x/sys/windows"
)

// Uptime is the time since boot, sleep included.
func Uptime() time.Duration { return windows.DurationSinceBoot() }
