// Package rig runs the built binary and its real callers for tests, each test
// in a home of its own. Every secret that a test plants is searched for in all
// output and, at the end, in all files.
package rig

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// Home is a user with nothing set up yet, and a tenant.
type Home struct {
	T   testing.TB
	Dir string
	Env []string
	// CA is the file with the certificate of all local servers.
	CA     string
	Tenant *tenant.Server
	// Client is a credential of Tenant.
	Client tenant.Client

	planted []string
	written []string
}

// New makes a home that is removed when the test ends.
func New(t testing.TB) *Home {
	t.Helper()
	dependOnSources()
	// Not t.TempDir, whose long names overflow a socket's address.
	dir, err := os.MkdirTemp("", "c1") //nolint:usetesting // see above
	Must(t, err)
	dir, err = filepath.EvalSymlinks(dir)
	Must(t, err)
	h := &Home{T: t, Dir: dir}
	t.Cleanup(func() {
		h.sweep()
		Must(t, os.RemoveAll(dir))
	})
	h.Env, err = sandbox.Env(dir, filepath.Dir(Binary))
	Must(t, err)
	h.CA = h.Write("ca.pem", tenant.CA())
	h.Tenant = tenant.Start()
	t.Cleanup(h.Tenant.Close)
	h.Client = h.NewClient()
	return h
}

// NewParallel marks the test as parallel, and is otherwise [New].
func NewParallel(t *testing.T) *Home {
	t.Helper()
	t.Parallel()
	return New(t)
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// NewClient creates another credential, and plants its secret.
func (h *Home) NewClient() tenant.Client {
	client := h.Tenant.NewClient()
	h.Plant(client.Secret[len(client.Secret)-40:])
	return client
}

// Provider starts a server that signs with ES256, as Kubernetes and AWS need.
func (h *Home) Provider() *tenant.Server {
	provider := tenant.StartWith(tenant.NewKey("ES256"))
	h.T.Cleanup(provider.Close)
	return provider
}

// Plant names a secret that must appear in no output and no file but those that the test wrote.
func (h *Home) Plant(secret string) { h.planted = append(h.planted, secret) }

// Search fails the test if content holds a planted secret.
func (h *Home) Search(where, content string) {
	h.T.Helper()
	for _, secret := range h.planted {
		if strings.Contains(content, secret) {
			h.T.Errorf("a secret is in %s:\n%.2000s", where, content)
		}
	}
}

func (h *Home) sweep() {
	for _, path := range h.Files("") {
		if data, err := os.ReadFile(path); err == nil && !slices.Contains(h.written, path) {
			h.Search(path, string(data))
		}
	}
}

// Files lists the regular files below the home whose names end in suffix.
func (h *Home) Files(suffix string) []string {
	var paths []string
	_ = filepath.WalkDir(h.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && strings.HasSuffix(path, suffix) {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

// Path makes a name absolute, from the home.
func (h *Home) Path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(h.Dir, name)
}

// Write makes a private, executable file and returns its path.
func (h *Home) Write(name, content string) string {
	h.T.Helper()
	path := h.Path(name)
	Must(h.T, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o700)))
	h.written = append(h.written, path)
	return path
}

// Read returns a file's content, or "" if there is none.
func (h *Home) Read(name string) string {
	data, _ := os.ReadFile(h.Path(name))
	return string(data)
}

// Set sets variables, each as NAME=value. A bare NAME removes one.
func (h *Home) Set(entries ...string) {
	for _, entry := range entries {
		name, _, assigns := strings.Cut(entry, "=")
		h.Env = slices.DeleteFunc(slices.Clone(h.Env), func(old string) bool { return strings.HasPrefix(old, name+"=") })
		if assigns {
			h.Env = append(h.Env, entry)
		}
	}
}

// With returns the same home with other variables.
func (h *Home) With(entries ...string) *Home {
	other := *h
	other.Set(entries...)
	return &other
}

// Command prepares a program. One that hangs is killed after two minutes.
func (h *Home) Command(program string, args ...string) *exec.Cmd {
	if program == "c1cred" {
		program = Binary
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	h.T.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = h.Dir
	cmd.Env = h.Env
	cmd.WaitDelay = time.Second
	return cmd
}

// Start starts cmd, and returns the function that waits for it.
func (h *Home) Start(cmd *exec.Cmd) func() Result {
	h.T.Helper()
	var stdout, stderr bytes.Buffer
	if cmd.Stdout == nil {
		cmd.Stdout = &stdout
	}
	if cmd.Stderr == nil {
		cmd.Stderr = &stderr
	}
	Must(h.T, cmd.Start())
	return func() Result {
		h.T.Helper()
		_ = cmd.Wait() // the exit status is in the result
		r := Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode(), h.T, strings.Join(cmd.Args, " ")}
		h.Search("the output of "+filepath.Base(cmd.Path), r.Stdout+r.Stderr)
		if strings.Contains(r.Stderr, "DATA RACE") || strings.Contains(r.Stderr, "goroutine 1 [") {
			h.T.Errorf("crashed: %s", r)
		}
		return r
	}
}

// Exec runs any program.
func (h *Home) Exec(stdin, program string, args ...string) Result {
	h.T.Helper()
	cmd := h.Command(program, args...)
	cmd.Stdin = strings.NewReader(stdin)
	return h.Start(cmd)()
}

// Pipe runs c1cred with input.
func (h *Home) Pipe(stdin string, args ...string) Result {
	h.T.Helper()
	return h.Exec(stdin, "c1cred", args...)
}

// Run runs c1cred.
func (h *Home) Run(args ...string) Result {
	h.T.Helper()
	return h.Pipe("", args...)
}

// Daemon starts a program that is killed when the test ends.
func (h *Home) Daemon(cmd *exec.Cmd) {
	h.T.Helper()
	wait := h.Start(cmd)
	h.T.Cleanup(func() {
		_ = cmd.Process.Kill()
		r := wait()
		if h.T.Failed() {
			h.T.Log(r)
		}
	})
}

// Await polls until a condition holds.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
