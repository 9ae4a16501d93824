//go:build unix

package setup

// ShortPath is path, since only Windows has short names.
func ShortPath(path string) string { return path }
