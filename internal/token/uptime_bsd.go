//go:build unix && !linux

package token

import "golang.org/x/sys/unix"

// On macOS, unlike Linux, this clock goes on during sleep.
const clockWithSleep = unix.CLOCK_MONOTONIC
