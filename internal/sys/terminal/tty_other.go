//go:build !linux && !darwin

package terminal

import "os"

// DevicePath is not known on this system.
func DevicePath(*os.File) string { return "" }

// EchoIsOff is not known on this system.
func EchoIsOff(*os.File) bool { return false }
