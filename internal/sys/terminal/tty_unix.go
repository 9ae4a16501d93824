//go:build linux || darwin

package terminal

import (
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// DevicePath returns the path of the controlling terminal, which is open as device,
// or "". /dev/tty would not do, since it means another terminal in each session.
func DevicePath(device *os.File) string {
	number, err := deviceNumber(device)
	if err != nil {
		return ""
	}
	for _, pattern := range []string{"/dev/pts/*", "/dev/tty?*", "/dev/hvc*", "/dev/console"} {
		paths, _ := filepath.Glob(pattern) // the patterns are valid
		for _, path := range paths {
			var stat unix.Stat_t
			if unix.Stat(path, &stat) == nil && uint32(stat.Rdev) == number {
				return path
			}
		}
	}
	return ""
}

// EchoIsOff reports whether a program has switched the terminal's echo off, to draw on it or to ask for a password.
func EchoIsOff(device *os.File) bool {
	modes, err := unix.IoctlGetTermios(int(device.Fd()), getModes)
	return err == nil && modes.Lflag&unix.ECHO == 0
}
