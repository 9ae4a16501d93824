package child

import (
	"errors"
	"os/exec"
	"unsafe"

	"golang.org/x/sys/windows"
)

// runInJob runs cmd so that the end of its context, or our death, also ends
// whatever it started. What it leaves behind on ending by itself, such as an
// agent, lives on, and is reported.
func runInJob(cmd *exec.Cmd) (left bool, _ error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return false, err
	}
	defer windows.Close(job)
	if err := limit(job, windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE); err != nil {
		return false, err
	}
	if cmd.Cancel != nil {
		cmd.Cancel = func() error {
			err := cmd.Process.Kill() // it may not be in the job yet
			_ = windows.TerminateJobObject(job, 1)
			return err
		}
	}
	// Suspended, so that it starts nothing before it is in the job.
	addFlags(cmd, windows.CREATE_SUSPENDED)
	if err := cmd.Start(); err != nil {
		return false, err
	}
	// A sandbox may forbid jobs, and the program must run all the same.
	_ = cmd.Process.WithHandle(func(process uintptr) { _ = windows.AssignProcessToJobObject(job, windows.Handle(process)) })
	if err := resume(cmd.Process.Pid); err != nil {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		return false, err
	}
	err = cmd.Wait()
	_ = limit(job, 0)
	return othersIn(job, cmd.Process.Pid), err
}

// othersIn reports whether the job has a process beside that one, which Windows may count for a moment after its end.
func othersIn(job windows.Handle, pid int) bool {
	var list struct {
		assigned, listed uint32
		ids              [16]uintptr
	}
	// With more processes than fit, it fails and still counts them.
	_ = windows.QueryInformationJobObject(job, windows.JobObjectBasicProcessIdList,
		uintptr(unsafe.Pointer(&list)), uint32(unsafe.Sizeof(list)), nil)
	return list.assigned > 1 || (list.listed == 1 && list.ids[0] != uintptr(pid))
}

// limit sets the job's limits. A program may always leave the job by asking to.
func limit(job windows.Handle, flags uint32) error {
	var info windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	info.BasicLimitInformation.LimitFlags = flags | windows.JOB_OBJECT_LIMIT_BREAKAWAY_OK
	_, err := windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&info)), uint32(unsafe.Sizeof(info)))
	return err
}

// resume lets a suspended process run. os/exec has closed the handle of its
// thread, so that is looked up among all threads.
func resume(pid int) error {
	threads, err := windows.CreateToolhelp32Snapshot(windows.TH32CS_SNAPTHREAD, 0)
	if err != nil {
		return err
	}
	defer windows.Close(threads)
	entry := windows.ThreadEntry32{Size: uint32(unsafe.Sizeof(windows.ThreadEntry32{}))}
	for err = windows.Thread32First(threads, &entry); err == nil; err = windows.Thread32Next(threads, &entry) {
		if int(entry.OwnerProcessID) != pid {
			continue
		}
		thread, err := windows.OpenThread(windows.THREAD_SUSPEND_RESUME, false, entry.ThreadID)
		if err != nil {
			return err
		}
		_, err = windows.ResumeThread(thread)
		return errors.Join(err, windows.Close(thread))
	}
	return err
}
