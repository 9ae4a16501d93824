package setup

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

// ShortPath spells the folders of path by their 8.3 names, if the disk keeps those.
func ShortPath(path string) string {
	long, err := windows.UTF16PtrFromString(filepath.Dir(path))
	if err != nil {
		return path
	}
	short := make([]uint16, windows.MAX_LONG_PATH)
	if n, err := windows.GetShortPathName(long, &short[0], uint32(len(short))); err != nil || int(n) > len(short) {
		return path
	}
	return filepath.Join(windows.UTF16ToString(short), filepath.Base(path))
}
