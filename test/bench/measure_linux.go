package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// subject is one command line to measure.
type subject struct {
	name  string
	argv  []string
	env   []string
	stdin string
	// want must be in its output, so that a quick failure is never taken for speed.
	want string
	// before runs ahead of each timing, outside it.
	before func() error

	programs []string // copies of argv[0]
	times    []time.Duration
	peaks    []int
}

func (s *subject) time() time.Duration { return median(s.times) }

func (s *subject) mebibytes() float64 { return float64(median(s.peaks)) / 1024 }

func median[T time.Duration | int | float64](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// run starts the subject as bare as the system allows, and leaves the waiting to wait.
func (s *subject) run(scratch string, round int, traced bool, wait func(pid int) (syscall.WaitStatus, error)) (time.Duration, error) {
	if s.before != nil {
		if err := s.before(); err != nil {
			return 0, err
		}
	}
	if err := os.WriteFile(scratch+"/in", []byte(s.stdin), 0o600); err != nil {
		return 0, err
	}
	in, err := os.Open(scratch + "/in")
	if err != nil {
		return 0, err
	}
	defer in.Close()
	// A pipe, as callers use. Every reply fits in its buffer.
	output, out, err := os.Pipe()
	if err != nil {
		return 0, err
	}
	defer output.Close()
	attributes := &syscall.ProcAttr{Env: s.env, Files: []uintptr{in.Fd(), out.Fd(), out.Fd()}, Sys: &syscall.SysProcAttr{Ptrace: traced}}
	program := s.programs[round%len(s.programs)]

	start := time.Now()
	pid, err := syscall.ForkExec(program, s.argv, attributes)
	var status syscall.WaitStatus
	if err == nil {
		status, err = wait(pid)
	}
	elapsed := time.Since(start)

	_ = out.Close()
	said := make([]byte, 1<<16)
	n, _ := output.Read(said)
	if err == nil && (status.ExitStatus() != 0 || !strings.Contains(string(said[:n]), s.want)) {
		err = fmt.Errorf("%s: status %d: %s", s.name, status.ExitStatus(), said[:n])
	}
	return elapsed, err
}

func waitFor(pid int) (status syscall.WaitStatus, err error) {
	for err = syscall.EINTR; errors.Is(err, syscall.EINTR); {
		_, err = syscall.Wait4(pid, &status, 0, nil)
	}
	return status, err
}

// waitForPeak stops the process on its way out, and reads its peak resident
// memory. The figure from wait4 would not do: it starts at the parent's.
func (s *subject) waitForPeak(pid int) (syscall.WaitStatus, error) {
	for first := true; ; first = false {
		status, err := waitFor(pid)
		if err != nil || !status.Stopped() {
			return status, err
		}
		signal := 0
		switch {
		case first:
			err = syscall.PtraceSetOptions(pid, syscall.PTRACE_O_TRACEEXIT)
		case status.TrapCause() == syscall.PTRACE_EVENT_EXIT:
			if peak := peakKiB(pid); peak > 0 {
				s.peaks = append(s.peaks, peak)
			}
		default:
			signal = int(status.StopSignal())
		}
		if err != nil {
			return status, err
		}
		_ = syscall.PtraceCont(pid, signal) // another thread may have ended it meanwhile
	}
}

// peakKiB is a live process's peak resident memory, or 0.
func peakKiB(pid int) (peak int) {
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(data), "VmHWM:")
	_, _ = fmt.Sscan(rest, &peak)
	return peak
}

// copyPaths returns n copies of a program, and makes those that are not there yet.
func copyPaths(scratch, program string, n int) (paths []string, err error) {
	data, err := os.ReadFile(program)
	if err != nil {
		return nil, err
	}
	var made []*os.File
	for i := range n {
		paths = append(paths, fmt.Sprint(scratch, "/copy", i, "-", filepath.Base(program)))
		file, err := os.OpenFile(paths[i], os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o700)
		if errors.Is(err, os.ErrExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		defer file.Close()
		if _, err := file.Write(data); err != nil {
			return nil, err
		}
		made = append(made, file)
	}
	// Each must be paged in from disk, as an installed program is. Fresh from one
	// large write it would lie in huge pages, which flatters big binaries.
	for _, file := range made {
		err = errors.Join(err, file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
	}
	return paths, err
}

// plan is how the subjects of one table are measured.
type plan struct {
	scratch string
	rounds  int
	// Two copies of one binary can differ by a tenth, by where they happen to lie
	// in the page cache. So the rounds go through several.
	copies int
	// memory asks for peaks too.
	memory bool
}

// warmUp is the number of rounds that do not count. They page in each copy.
func (p plan) warmUp() int { return max(p.copies, 2) }

// measure times each subject once a round, in a new order each round, so that
// whatever else the machine does falls on all alike.
func (p plan) measure(subjects []*subject) (err error) {
	for _, s := range subjects {
		if s.programs, err = copyPaths(p.scratch, s.argv[0], p.copies); err != nil {
			return err
		}
	}
	order := slices.Clone(subjects)
	for round := range p.warmUp() + p.rounds {
		rand.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		for _, s := range order {
			elapsed, err := s.run(p.scratch, round, false, waitFor)
			if err != nil {
				return err
			}
			if round >= p.warmUp() {
				s.times = append(s.times, elapsed)
			}
		}
	}
	if p.memory {
		return p.measureMemory(subjects)
	}
	return nil
}

func (p plan) measureMemory(subjects []*subject) error {
	runtime.LockOSThread() // a traced process answers only to the thread that started it
	defer runtime.UnlockOSThread()
	for _, s := range subjects {
		for round := range min(p.rounds, 15) {
			if _, err := s.run(p.scratch, round, true, s.waitForPeak); err != nil {
				return err
			}
		}
		if len(s.peaks) == 0 {
			return fmt.Errorf("%s: its memory could not be read", s.name)
		}
	}
	return nil
}
