//go:build unix

package host

import "runtime"

// hasScreen is always true on macOS: where there is none, the Keychain itself refuses at once.
func (h *Host) hasScreen() bool {
	return runtime.GOOS == "darwin" || h.Getenv("DISPLAY") != "" || h.Getenv("WAYLAND_DISPLAY") != ""
}
