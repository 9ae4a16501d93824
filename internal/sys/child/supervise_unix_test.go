//go:build unix

package child

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/c1cred/c1cred/internal/testbed/sandbox"
)

// The test binary also plays the supervisor, and a program that reports its signals.
func TestMain(m *testing.M) {
	switch os.Getenv("PLAY") {
	case "supervisor":
		ending, err := Supervise(os.Args[1], os.Args[1:], []string{"PLAY=program"})
		if err != nil {
			panic(err)
		}
		os.Exit(ending.Propagate())
	case "program":
		signals := make(chan os.Signal, 16)
		signal.Notify(signals, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1)
		fmt.Println("ready")
		for s := range signals {
			fmt.Println(s)
			if s == syscall.SIGUSR1 {
				os.Exit(7)
			}
		}
	}
	sandbox.ResetSignals()
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// supervise starts a supervisor in the foreground of a terminal of its own.
func supervise(t *testing.T, program ...string) (cmd *exec.Cmd, keyboard *os.File, output *bufio.Reader) {
	t.Helper()
	keyboard, device, err := pty.Open()
	must(t, err)
	t.Cleanup(func() {
		_ = keyboard.Close()
		_ = device.Close()
	})
	go func() { _, _ = io.Copy(io.Discard, keyboard) }()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // a lost signal must not hang the suite
	t.Cleanup(cancel)
	cmd = exec.CommandContext(ctx, os.Args[0], program...)
	cmd.Env = []string{"PLAY=supervisor"}
	cmd.Stdin = device
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	return cmd, keyboard, bufio.NewReader(stdout)
}

func expect(t *testing.T, output *bufio.Reader, want any) {
	t.Helper()
	if line, err := output.ReadString('\n'); line != fmt.Sprintln(want) {
		t.Fatalf("the program says %q, want %v: %v", line, want, err)
	}
}

func TestTheProgramGetsEachSignalOnce(t *testing.T) {
	for name, test := range map[string]struct {
		send func(pid int, keyboard *os.File) error
		want syscall.Signal
	}{
		"Ctrl-C":            {func(_ int, keyboard *os.File) error { _, err := keyboard.WriteString("\x03"); return err }, syscall.SIGINT},
		`Ctrl-\`:            {func(_ int, keyboard *os.File) error { _, err := keyboard.WriteString("\x1c"); return err }, syscall.SIGQUIT},
		"INT to us":         {func(pid int, _ *os.File) error { return syscall.Kill(pid, syscall.SIGINT) }, syscall.SIGINT},
		"HUP to us":         {func(pid int, _ *os.File) error { return syscall.Kill(pid, syscall.SIGHUP) }, syscall.SIGHUP},
		"TERM to the group": {func(pid int, _ *os.File) error { return syscall.Kill(-pid, syscall.SIGTERM) }, syscall.SIGTERM},
	} {
		t.Run(name, func(t *testing.T) {
			cmd, keyboard, output := supervise(t, os.Args[0])
			expect(t, output, "ready")
			must(t, test.send(cmd.Process.Pid, keyboard))
			expect(t, output, test.want)
			// A second copy would arrive before this one.
			must(t, cmd.Process.Signal(syscall.SIGUSR1))
			expect(t, output, syscall.SIGUSR1)
			err := cmd.Wait()
			if cmd.ProcessState.ExitCode() != 7 {
				t.Error(err)
			}
		})
	}
}

func TestDeathBySignalIsRepeated(t *testing.T) {
	for _, s := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGQUIT, syscall.SIGPIPE, syscall.SIGSEGV} {
		cmd, _, _ := supervise(t, "/bin/sh", "-c", fmt.Sprintf("ulimit -c 0; kill -%d $$", s))
		err := cmd.Wait()
		if cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != s {
			t.Errorf("%v became %v", s, err)
		}
	}
}

func TestTheProgramDiesWithItsSupervisor(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux signals a parent's death")
	}
	cmd, _, output := supervise(t, "/bin/sh", "-c", "trap '' HUP; echo ready; read line; echo survived")
	expect(t, output, "ready")
	must(t, cmd.Process.Kill())
	if rest, err := io.ReadAll(output); len(rest) > 0 || err != nil {
		t.Errorf("%q: %v", rest, err)
	}
	_ = cmd.Wait()
}
