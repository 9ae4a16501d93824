package child

import (
	"bytes"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// LeftProcesses reports whether a process still runs that has the entry in its environment.
func (Result) LeftProcesses(entry string) bool {
	processes, _ := unix.SysctlKinfoProcSlice("kern.proc.uid", os.Getuid()) // without a list there is nothing to report
	return slices.ContainsFunc(processes, func(p unix.KinfoProc) bool {
		start, _ := unix.SysctlRaw("kern.procargs2", int(p.Proc.P_pid)) // it may have ended
		return bytes.Contains(start, []byte(entry))
	})
}
