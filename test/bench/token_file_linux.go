package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/c1cred/c1cred/internal/token/jwt"
)

// tokenFiles measures c1cred token --file --renew at rest, and then reads its file while tokens come and go.
func tokenFiles(ctx context.Context, w *world, rounds int) error {
	heading("`token --file --renew`", "Result")
	proxy, err := w.startProxy(ctx, "c1cred proxy", w.c1cred, "proxy", "c1-env")
	if err != nil {
		return err
	}
	defer proxy.stop()
	err = w.withTokenFile(ctx, func(pid int, _ string) error {
		before := cpuTime(pid)
		rest := time.Duration(rounds) * 60 * time.Millisecond
		time.Sleep(rest)
		fmt.Printf("| At rest, of one core | %.3f%% |\n", 100*float64(cpuTime(pid)-before)/float64(rest))
		fmt.Printf("| Peak MiB, beside an idle proxy's | %.1f and %.1f |\n",
			float64(peakKiB(pid))/1024, float64(peakKiB(proxy.cmd.Process.Pid))/1024)
		return nil
	})
	if err != nil {
		return err
	}
	proxy.stop()
	w.provider.SetLife(8 * time.Second) // a JWT's exp is in whole seconds, so a shorter one would end early
	defer w.provider.SetLife(time.Hour)
	return errors.Join(w.withTokenFile(ctx, readAcrossRenewals), w.remove("run/c1cred/c1-env*")())
}

func (w *world) withTokenFile(ctx context.Context, measure func(pid int, path string) error) error {
	dir := w.home + "-service" // the reader cannot enter the home
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "token")
	cmd := exec.CommandContext(ctx, w.c1cred, "token", "c1-env", "--refresh", "--renew",
		"--file", path, "--file-group", strconv.Itoa(readerID()))
	cmd.Env = w.env
	cmd.Stderr = os.Stderr
	if err := cmd.Start(); err != nil {
		return err
	}
	time.Sleep(time.Second)
	return errors.Join(measure(cmd.Process.Pid, path), cmd.Process.Signal(syscall.SIGTERM), cmd.Wait())
}

// readerID is the user and the group of the file's reader: another user's, where root can become one.
func readerID() int {
	if os.Geteuid() == 0 {
		return 4242
	}
	return os.Getegid()
}

func readAcrossRenewals(_ int, path string) error {
	reader := "its own user"
	if os.Geteuid() == 0 {
		reader = "another user"
		runtime.LockOSThread() // these IDs are the thread's alone
		defer runtime.UnlockOSThread()
		if err := errors.Join(syscall.Setfsgid(readerID()), syscall.Setfsuid(readerID())); err != nil {
			return err
		}
		defer func() { _ = errors.Join(syscall.Setfsuid(0), syscall.Setfsgid(0)) }()
	}
	reads := 0
	bad := 0
	seen := map[string]bool{}
	for start := time.Now(); (reads < 1_000_000 || len(seen) < 4) && time.Since(start) < time.Minute; reads++ {
		data, _ := os.ReadFile(path) // then it counts as bad
		claims, whole := jwt.Claims[struct{ Exp int64 }](string(data))
		const signatureOfRS256 = 342
		if !whole || len(data)-bytes.LastIndexByte(data, '.')-1 != signatureOfRS256 || claims.Exp <= time.Now().Unix() {
			bad++
		}
		seen[string(data)] = true
	}
	fmt.Printf("| Empty, partial or expired, in %d reads of %d tokens by %s | %d |\n", reads, len(seen), reader, bad)
	return nil
}

// cpuTime adds up what a running process's threads have had.
func cpuTime(pid int) (total time.Duration) {
	paths, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	for _, path := range paths {
		var spent time.Duration
		stat, _ := os.ReadFile(path) // a thread may have ended
		_, _ = fmt.Sscan(string(stat), &spent)
		total += spent
	}
	return total
}
