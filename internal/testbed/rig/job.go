package rig

import (
	"bufio"
	"strings"
	"testing"
)

// Job is a program that waits below c1cred exec. Its home has the program's
// environment, so that what runs there runs as if the program had started it.
type Job struct {
	*Home
	// End lets the program exit, and waits for exec.
	End func() Result
}

// StartJob runs c1cred exec with those arguments, and returns once its program is waiting.
func StartJob(t *testing.T, h *Home, args ...string) Job {
	t.Helper()
	cmd := h.Command("c1cred", append(append([]string{"exec"}, args...), "--", "puppet", "env", "+", "echo", "ready", "+", "cat")...)
	stdin, err := cmd.StdinPipe()
	Must(t, err)
	stdout, err := cmd.StdoutPipe()
	Must(t, err)
	wait := h.Start(cmd)
	inside := h.With()
	inside.Env = nil
	lines := bufio.NewScanner(stdout)
	for lines.Scan() && lines.Text() != "ready" {
		inside.Env = append(inside.Env, lines.Text())
	}
	if inside.Env == nil {
		t.Fatal(wait())
	}
	t.Cleanup(func() { _ = stdin.Close() })
	return Job{inside, func() Result { _ = stdin.Close(); return wait() }}
}

// Getenv returns one of the program's variables.
func (j Job) Getenv(name string) string {
	for _, entry := range j.Env {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}
