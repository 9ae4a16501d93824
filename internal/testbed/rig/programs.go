package rig

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
)

// The programs that [Main] provides. Both are on a home's PATH.
var (
	// Binary is c1cred.
	Binary string
	// Puppet is the portable stand-in for a shell, in internal/testbed/puppet.
	Puppet string
)

// Main builds the programs, and runs the tests. Call it from TestMain. Where
// there is no go command, C1CRED_TEST_PROGRAMS names a folder that has them.
func Main(m *testing.M) {
	dir, err := os.MkdirTemp("", "c1cred-bin-")
	if err == nil {
		defer os.RemoveAll(dir)
		err = provide(dir)
	}
	if err != nil {
		panic(err)
	}
	sandbox.ResetSignals()
	m.Run()
}

// provide puts each program in a folder of its own, so that a test can take c1cred off PATH.
func provide(dir string) error {
	Binary = filepath.Join(dir, "product", sandbox.Exe("c1cred"))
	Puppet = filepath.Join(dir, "tools", sandbox.Exe("puppet"))
	built := os.Getenv("C1CRED_TEST_PROGRAMS")
	if built == "" {
		shared, unlock, err := buildShared(context.Background())
		if err != nil {
			return err
		}
		defer unlock()
		built = shared
	}
	for _, path := range []string{Binary, Puppet} {
		if err := copyProgram(filepath.Join(built, filepath.Base(path)), path); err != nil {
			return err
		}
	}
	return os.Setenv("PATH", filepath.Dir(Puppet)+string(filepath.ListSeparator)+os.Getenv("PATH"))
}

// buildShared builds the programs into a folder beside Go's build cache, which all test packages use in turn.
// The go command links only what is out of date there, so the first package builds for all.
func buildShared(ctx context.Context) (dir string, unlock func(), err error) {
	cache, err := exec.CommandContext(ctx, "go", "env", "GOCACHE").Output()
	if err != nil {
		return "", nil, err
	}
	dir = filepath.Join(strings.TrimSpace(string(cache))+"-c1cred-tools", "programs"+strings.Join(buildFlags, ""))
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", nil, err
	}
	unlock, err = files.Lock(ctx, filepath.Join(dir, "lock"))
	if err != nil {
		return "", nil, err
	}
	args := slices.Concat([]string{"build", "-o", dir}, buildFlags, []string{".", "./internal/testbed/puppet"})
	if err := sandbox.Go(ctx, nil, args...); err != nil {
		unlock()
		return "", nil, err
	}
	return dir, unlock, nil
}

func copyProgram(from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if err := os.Mkdir(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	return os.WriteFile(to, data, 0o755)
}

// RepoPath makes a path absolute, from the root of the checkout.
func RepoPath(name string) string {
	root, _ := sandbox.Root() // Main has failed if there is none
	return filepath.Join(root, name)
}

// dependOnSources makes go test run again after a change to the binary's code, which it cannot
// know of otherwise. It notes the files that a running test looks at, if they are in the test's module.
var dependOnSources = sync.OnceFunc(func() {
	root, err := sandbox.Root()
	if err != nil || os.Getenv("C1CRED_TEST_PROGRAMS") != "" {
		return
	}
	_, _ = os.Stat(filepath.Join(root, "main.go"))
	_, _ = os.Stat(filepath.Join(root, "go.mod"))
	for _, dir := range []string{"helper", "internal", "keychain", "protocol"} {
		_ = filepath.Walk(filepath.Join(root, dir), func(string, fs.FileInfo, error) error { return nil })
	}
})
