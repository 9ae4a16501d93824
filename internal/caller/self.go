package caller

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Self is the path for callers to run this program by. It keeps symbolic links
// as they are, because package managers upgrade by pointing them elsewhere.
func Self(h *host.Host, argv0 string) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	for _, name := range []string{"c1cred", argv0} {
		if path := LookPath(h, name); path != "" && files.Same(path, self) {
			self = path
			break
		}
	}
	switch {
	case strings.Contains(filepath.ToSlash(self), "/go-build"):
		return "", fault.New(fault.Invalid, "this binary is a temporary one that go run built").WithHint("install it first: go install .")
	case strings.ContainsFunc(self, unicode.IsControl):
		return "", fault.New(fault.Invalid, "the path of this binary has a control character")
	}
	return filepath.Abs(self)
}

// LookPath finds a program as a caller would, or returns "".
func LookPath(h *host.Host, name string) string {
	candidates := []string{name}
	if filepath.Base(name) == name {
		candidates = nil
		for _, dir := range PathDirs(h) {
			candidates = append(candidates, filepath.Join(dir, name))
		}
	}
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	return ""
}

// PathDirs lists the absolute folders on PATH.
func PathDirs(h *host.Host) []string {
	var dirs []string
	for _, dir := range filepath.SplitList(h.Getenv("PATH")) {
		if filepath.IsAbs(dir) {
			dirs = append(dirs, filepath.Clean(dir))
		}
	}
	return dirs
}
