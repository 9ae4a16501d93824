package child

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/windows"
)

// Shell prepares a command line for the system's shell.
func Shell(ctx context.Context, line string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, interpreter())
	// cmd.exe does not understand the quoting that os/exec would apply.
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /D /S /C "` + line + `"`}
	return cmd
}

// interpreter is the system's cmd.exe, whatever PATH says.
func interpreter() string {
	dir, _ := windows.GetSystemDirectory() // without it, PATH is searched
	return filepath.Join(dir, "cmd.exe")
}

// Become runs the program in our place and returns its exit status.
func Become(path string, args, env []string) (status int, err error) {
	ending, err := Supervise(path, args, env)
	return ending.Status, err
}

// Result is how a program ended.
type Result struct {
	Status int
	left   bool
}

// LeftProcesses reports whether a process that the program started still ran when it ended.
func (r Result) LeftProcesses(string) bool { return r.left }

// Supervise runs the program on our streams, and waits for it. The console
// sends Ctrl-C and its own closing to both of us, so we only have to outlast
// them. If we are killed, so is the program.
func Supervise(path string, args, env []string) (Result, error) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(signals)
	cmd := &exec.Cmd{Path: path, Args: args, Env: env, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	if isBatchFile(path) {
		if err := throughInterpreter(cmd); err != nil {
			return Result{}, err
		}
	}
	left, err := runInJob(cmd)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return Result{Status: exit.ExitCode()}, nil
	}
	return Result{left: left}, err
}

// Propagate returns the status to exit with. Windows has no death by signal.
func (r Result) Propagate() int { return r.Status }

func runContained(cmd *exec.Cmd, attended bool) error {
	if !attended {
		addFlags(cmd, windows.CREATE_NO_WINDOW) // a console of its own, which nobody sees
	}
	_, err := runInJob(cmd)
	return err
}

func addFlags(cmd *exec.Cmd, flags uint32) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.CreationFlags |= flags
}
