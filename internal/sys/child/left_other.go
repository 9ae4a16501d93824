//go:build unix && !linux && !darwin

package child

// LeftProcesses cannot tell on this system.
func (Result) LeftProcesses(string) bool { return false }
