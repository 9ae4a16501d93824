package host

import "golang.org/x/sys/windows"

// hasScreen is false in session 0, where services and tasks without a logon run.
func (*Host) hasScreen() bool {
	var session uint32
	return windows.ProcessIdToSessionId(windows.GetCurrentProcessId(), &session) == nil && session != 0
}
