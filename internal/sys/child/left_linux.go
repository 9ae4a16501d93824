package child

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
)

// LeftProcesses reports whether a process still runs that has the entry in its environment.
func (Result) LeftProcesses(entry string) bool {
	paths, _ := filepath.Glob("/proc/[0-9]*/environ") // the pattern is well formed
	return slices.ContainsFunc(paths, func(path string) bool {
		environment, _ := os.ReadFile(path) // another user's process is not the program's
		return bytes.Contains(environment, []byte(entry))
	})
}
