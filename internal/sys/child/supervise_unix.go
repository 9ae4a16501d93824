//go:build unix

package child

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
)

// Result is how a program ended.
type Result struct {
	// Status is its exit status, or after a signal the one that shells report.
	Status int
	// signal is the number of the signal that killed it, or 0.
	signal int
}

func passedOn() []syscall.Signal {
	return []syscall.Signal{
		syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGALRM,
	}
}

// Supervise runs the program on our streams, and waits for it. It is [Become]
// for when we have work to do meanwhile: the program gets each signal that is
// sent to us, once. Clean up afterwards, and then call [Ending.Repeat].
func Supervise(path string, args, env []string) (Result, error) {
	signals := make(chan os.Signal, 16)
	for _, s := range passedOn() {
		if !signal.Ignored(s) { // as under nohup, which the program must inherit
			signal.Notify(signals, s)
		}
	}
	defer signal.Stop(signals)
	// Linux ties the program's life to the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	group := startWitness()
	defer group.dismiss()
	cmd := &exec.Cmd{Path: path, Args: args, Env: env, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, SysProcAttr: dieWithUs()}
	if err := cmd.Start(); err != nil {
		return Result{}, err
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if cmd.ProcessState == nil {
				return Result{}, err
			}
			return resultOf(cmd.ProcessState), nil
		case s := <-signals:
			if !group.saw(s) || !inOurGroup(cmd.Process) {
				_ = cmd.Process.Signal(s) // it may have just ended
			}
		}
	}
}

func inOurGroup(p *os.Process) bool {
	group, err := syscall.Getpgid(p.Pid)
	return err == nil && group == syscall.Getpgrp()
}

func resultOf(state *os.ProcessState) Result {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return Result{Status: 128 + int(status.Signal()), signal: int(status.Signal())}
	}
	return Result{Status: state.ExitCode()}
}

// Propagate kills this process with the signal that killed the program, so that a
// shell's loop stops at Ctrl-C. Otherwise it returns the status to exit with.
func (r Result) Propagate() int {
	if r.signal != 0 {
		// Go's runtime would ignore some signals, and answer others with a stack trace.
		script := fmt.Sprintf("ulimit -c 0; kill -%d $$; exit %d", r.signal, r.Status)
		_ = syscall.Exec("/bin/sh", []string{"sh", "-c", script}, nil) // without a shell, the status must do
	}
	return r.Status
}
