package rig

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// Result is a finished program.
type Result struct {
	Stdout, Stderr string
	Code           int

	t    testing.TB
	line string
}

func (r Result) String() string {
	return fmt.Sprintf("%s\nexit status %d\nstdout: %.3000s\nstderr: %.3000s", r.line, r.Code, r.Stdout, r.Stderr)
}

// OK requires success, and returns stdout without its last line break.
func (r Result) OK() string {
	r.t.Helper()
	if r.Code != 0 {
		r.t.Fatalf("failed: %s", r)
	}
	return strings.TrimSuffix(r.Stdout, "\n")
}

// Silent is [Result.OK] with nothing on stderr.
func (r Result) Silent() string {
	r.t.Helper()
	if r.Stderr != "" {
		r.t.Errorf("not silent: %s", r)
	}
	return r.OK()
}

// Says requires an exit status, each of the phrases on stderr, and nothing on stdout.
func (r Result) Says(code int, phrases ...string) Result {
	r.t.Helper()
	if r.Stdout != "" {
		r.t.Errorf("want nothing on stdout: %s", r)
	}
	return r.Warns(code, phrases...)
}

// Warns requires an exit status, and each of the phrases on stderr. It is for a command that prints a reply too.
func (r Result) Warns(code int, phrases ...string) Result {
	r.t.Helper()
	return r.has(code, "stderr", r.Stderr, phrases)
}

// Prints requires an exit status, and each of the phrases on stdout.
func (r Result) Prints(code int, phrases ...string) Result {
	r.t.Helper()
	return r.has(code, "stdout", r.Stdout, phrases)
}

func (r Result) has(code int, stream, output string, phrases []string) Result {
	r.t.Helper()
	missing := slices.DeleteFunc(slices.Clone(phrases), func(phrase string) bool { return strings.Contains(output, phrase) })
	if r.Code != code || len(missing) > 0 {
		r.t.Errorf("want exit status %d and %q on %s: %s", code, missing, stream, r)
	}
	return r
}

// FailsWith requires a failure's cause on the stream where the command's protocol has it.
func FailsWith(r Result, command string, code int, cause string) {
	switch program, _, _ := strings.Cut(command, " "); program {
	case "get", "store", "erase":
		r.Prints(code, cause).Warns(code, cause)
	case "docker":
		r.Prints(code, cause)
	case "git":
		r.Prints(code, "quit=1").Warns(code, cause)
	default:
		r.Says(code, cause)
	}
}
