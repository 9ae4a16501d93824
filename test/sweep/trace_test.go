//go:build linux && amd64

package sweep

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"
)

// tracer runs a program under ptrace, and makes its system calls on the files below home points
// of the injector. strace counts calls for each thread apart, and cannot fail one that it has let through.
type tracer struct {
	injector *injector
	home     string
	// calls has an entry for each thread that is inside a system call: the error to give it, or 0.
	calls map[int]unix.Errno
	// lost has the threads whose calls are performed, and then failed.
	lost map[int]bool
}

// trace returns the program's exit status, or -1 if it was killed. Its children are not traced.
func trace(in *injector, home string, argv, env []string, stdio []*os.File) (int, error) {
	runtime.LockOSThread() // only the thread that started a tracee may steer it
	defer runtime.UnlockOSThread()
	attributes := &os.ProcAttr{Dir: home, Env: env, Files: stdio, Sys: &unix.SysProcAttr{Ptrace: true, Setpgid: true}}
	process, err := os.StartProcess(argv[0], argv, attributes)
	if err != nil {
		return 0, err
	}
	defer process.Release() //nolint:errcheck // it has been waited for
	in.aim(process)
	defer in.aim(nil)
	t := &tracer{injector: in, home: home, calls: map[int]unix.Errno{}, lost: map[int]bool{}}
	return t.follow(process.Pid)
}

func (t *tracer) follow(pid int) (int, error) {
	const inSystemCall = unix.SIGTRAP | 0x80
	for {
		var status unix.WaitStatus
		thread, err := unix.Wait4(-pid, &status, unix.WALL, nil)
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			return 0, err
		case !status.Stopped() && thread == pid:
			return status.ExitStatus(), nil
		case !status.Stopped():
			continue
		}
		// From here on, an error means that the thread has been killed, which the next wait reports.
		var forward unix.Signal
		switch signal := status.StopSignal(); signal {
		case inSystemCall:
			t.step(thread)
		case unix.SIGTRAP, unix.SIGSTOP: // the program or a thread has started
			_ = unix.PtraceSetOptions(thread, unix.PTRACE_O_TRACESYSGOOD|unix.PTRACE_O_TRACECLONE|unix.PTRACE_O_EXITKILL)
		default:
			forward = signal
		}
		_ = unix.PtraceSyscall(thread, int(forward))
	}
}

// step handles a thread that enters a system call, or leaves one.
func (t *tracer) step(thread int) {
	var registers unix.PtraceRegs
	errno, leaves := t.calls[thread]
	delete(t.calls, thread)
	if (leaves && errno == 0) || unix.PtraceGetRegs(thread, &registers) != nil {
		return
	}
	if leaves {
		if t.lost[thread] {
			delete(t.lost, thread)
			t.injector.lose()
		}
		registers.Rax = -uint64(errno)
		_ = unix.PtraceSetRegs(thread, &registers)
		return
	}
	t.calls[thread] = 0
	p, counts := t.pointOf(thread, &registers)
	if !counts {
		return
	}
	verdict := t.injector.reach(p)
	if verdict.answer {
		return
	}
	t.calls[thread] = unix.EIO
	t.lost[thread] = verdict.perform
	if !verdict.perform {
		if p.medium == writing {
			t.calls[thread] = unix.ENOSPC
		}
		registers.Orig_rax = ^uint64(0) // no such call
		_ = unix.PtraceSetRegs(thread, &registers)
	}
}

func (t *tracer) pointOf(thread int, r *unix.PtraceRegs) (p point, counts bool) {
	var path string
	switch r.Orig_rax {
	case unix.SYS_OPENAT:
		p = point{medium: reading, what: "open"}
		path = pathAt(thread, r.Rdi, r.Rsi)
		creates := r.Rdx&unix.O_CREAT != 0 && !exists(path)
		if creates || r.Rdx&(unix.O_WRONLY|unix.O_RDWR) != 0 {
			p = point{medium: writing, what: "create"}
		}
	case unix.SYS_MKDIRAT:
		p = point{medium: writing, what: "mkdir"}
		path = pathAt(thread, r.Rdi, r.Rsi)
	case unix.SYS_WRITE:
		p = point{medium: writing, what: "to"}
		path = fileOf(thread, r.Rdi)
	case unix.SYS_FSYNC:
		p = point{medium: writing, what: "sync"}
		path = fileOf(thread, r.Rdi)
	case unix.SYS_RENAMEAT, unix.SYS_RENAMEAT2:
		p = point{medium: writing, what: "rename to", commits: true}
		path = pathAt(thread, r.Rdx, r.R10)
	case unix.SYS_SYMLINKAT:
		p = point{medium: writing, what: "link", commits: true}
		path = pathAt(thread, r.Rsi, r.Rdx)
	case unix.SYS_UNLINKAT:
		p = point{medium: deleting, what: "unlink", commits: true}
		path = pathAt(thread, r.Rdi, r.Rsi)
	default:
		return p, false
	}
	name, inHome := strings.CutPrefix(path, t.home+"/")
	p.what += " " + name
	needsFile := p.medium == reading || p.medium == deleting
	return p, inHome && (!needsFile || exists(path))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// pathAt reads a path from the thread's memory, and makes it absolute from the folder that is open as dir.
func pathAt(thread int, dir, address uint64) string {
	buffer := make([]byte, 256)
	n, _ := unix.PtracePeekData(thread, uintptr(address), buffer) // it may end with its page
	path, _, _ := bytes.Cut(buffer[:n], []byte{0})
	if filepath.IsAbs(string(path)) {
		return string(path)
	}
	return filepath.Join(fileOf(thread, dir), string(path))
}

func fileOf(thread int, descriptor uint64) string {
	link := fmt.Sprintf("/proc/%d/fd/%d", thread, descriptor)
	if int32(descriptor) == unix.AT_FDCWD {
		link = fmt.Sprintf("/proc/%d/cwd", thread)
	}
	path, _ := os.Readlink(link) // "" is in no home
	return path
}
