package host

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
)

// Home is the user's home folder, or "".
func (h *Host) Home() string {
	if runtime.GOOS == "windows" {
		return h.Getenv("USERPROFILE")
	}
	return h.Getenv("HOME")
}

// ConfigDir holds the profiles and the file keychain.
func (h *Host) ConfigDir() (string, error) {
	if dir := h.Getenv("C1CRED_HOME"); dir != "" {
		return filepath.Abs(dir)
	}
	if dir := h.userDir("AppData", "Library/Application Support", "XDG_CONFIG_HOME", ".config"); dir != "" {
		return dir, nil
	}
	return "", fault.New(fault.NotFound, "there is no home folder to keep profiles in").WithHint("set HOME or C1CRED_HOME")
}

// CacheDirs lists the folders where this user's tokens may be, the one to use
// first. The others serve processes with another environment, such as cron
// jobs, and clearing must reach them too.
func (h *Host) CacheDirs() []string {
	if dir := h.Getenv("C1CRED_HOME"); dir != "" {
		return []string{filepath.Join(dir, "cache")}
	}
	var dirs []string
	if dir := h.Getenv("XDG_RUNTIME_DIR"); filepath.IsAbs(dir) {
		// After su, the variable still names the previous user's folder.
		if info, err := os.Stat(dir); err == nil && files.IsMine(info) {
			dirs = append(dirs, filepath.Join(dir, "c1cred"))
		}
	}
	if dir := h.userDir("LocalAppData", "Library/Caches", "XDG_CACHE_HOME", ".cache"); dir != "" {
		dirs = append(dirs, dir)
	}
	temp := h.Getenv("TMPDIR")
	if temp == "" {
		temp = os.TempDir()
	}
	return append(dirs, filepath.Join(temp, "c1cred-"+strconv.Itoa(os.Geteuid())))
}

// userDir follows os.UserConfigDir and os.UserCacheDir, on our own environment.
func (h *Host) userDir(windowsVar, macPath, xdgVar, unixPath string) string {
	base := h.Home()
	below := unixPath
	switch {
	case runtime.GOOS == "windows":
		base = h.Getenv(windowsVar)
		below = ""
	case runtime.GOOS == "darwin":
		below = macPath
	case filepath.IsAbs(h.Getenv(xdgVar)):
		base = h.Getenv(xdgVar)
		below = ""
	}
	if base == "" {
		return ""
	}
	return filepath.Join(base, below, "c1cred")
}
