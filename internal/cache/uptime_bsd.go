//go:build unix && !linux

package cache

import "golang.org/x/sys/unix"

// On macOS, unlike Linux, this clock goes on during sleep.
const clockWithSleep = unix.CLOCK_MONOTONIC
