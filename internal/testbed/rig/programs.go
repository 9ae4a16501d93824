package rig

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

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
		built = dir
		args := append([]string{"build", "-o", dir}, buildFlags...)
		if err := sandbox.Go(context.Background(), nil, append(args, ".", "./internal/testbed/puppet")...); err != nil {
			return err
		}
	}
	for _, path := range []string{Binary, Puppet} {
		data, err := os.ReadFile(filepath.Join(built, filepath.Base(path)))
		if err = errors.Join(err, os.Mkdir(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o755)); err != nil {
			return err
		}
	}
	return os.Setenv("PATH", filepath.Dir(Puppet)+string(filepath.ListSeparator)+os.Getenv("PATH"))
}

// Tool returns the path of a program of .ci/conda.yml. It looks in the folder
// C1CRED_TEST_TOOLS or, if that is not set, on PATH, and fails as [Need] does.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(filepath.Join(os.Getenv("C1CRED_TEST_TOOLS"), name))
	if err != nil {
		Missing(t, name+" (see .ci/conda.yml)")
	}
	return path
}

// dependOnSources makes go test run again after a change to the binary's code, which it cannot
// know of otherwise. It notes the files that a running test looks at, if they are in the test's module.
var dependOnSources = sync.OnceFunc(func() {
	root, err := sandbox.Root()
	if err != nil || os.Getenv("C1CRED_TEST_PROGRAMS") != "" {
		return
	}
	_, _ = os.Stat(filepath.Join(root, "main.go"))
	for _, dir := range []string{"helper", "internal", "keychain", "protocol"} {
		_ = filepath.Walk(filepath.Join(root, dir), func(string, fs.FileInfo, error) error { return nil })
	}
})
