package kubectl

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/windows"
)

// parentProcess tells the process that ran us from all others, or is "". Its ID
// alone may be used again. os.Getppid would list every process of the machine.
func parentProcess() string {
	var self windows.PROCESS_BASIC_INFORMATION
	size := uint32(unsafe.Sizeof(self))
	err := windows.NtQueryInformationProcess(windows.CurrentProcess(), windows.ProcessBasicInformation, unsafe.Pointer(&self), size, nil)
	if err != nil {
		return ""
	}
	parent, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, uint32(self.InheritedFromUniqueProcessId))
	if err != nil {
		return ""
	}
	defer windows.Close(parent)
	var created, exited, kernel, user windows.Filetime
	if windows.GetProcessTimes(parent, &created, &exited, &kernel, &user) != nil {
		return ""
	}
	return fmt.Sprint(self.InheritedFromUniqueProcessId, created.Nanoseconds())
}
