package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/sandbox"
)

// InstallCone builds the stand-in for cone into the home's bin.
func InstallCone(h *Home) {
	h.T.Helper()
	Must(h.T, sandbox.Go(h.T.Context(), nil, "build", "-o", h.Path("bin/cone"), "./internal/testbed/cone"))
}

// StartAgent runs a real ssh-agent for the home.
func StartAgent(h *Home) {
	h.T.Helper()
	Need(h.T, "ssh-agent", "ssh-add")
	h.Set("SSH_AUTH_SOCK=" + h.Path("agent"))
	h.Daemon(h.Command("ssh-agent", "-D", "-a", h.Path("agent")))
	Await(h.T, "the agent", func() bool { return h.Exec("", "ssh-add", "-l").Code == 1 })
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

// Need skips the test if a program is missing. In CI it fails instead, except
// under Wine, which has none of the callers.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			Missing(t, program)
		}
	}
}

// Missing ends a test that lacks something, as [Need] does.
func Missing(t testing.TB, what string) {
	t.Helper()
	NotUnderWine(t, "it has no "+what)
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed", what)
	}
	t.Skipf("%s is not installed", what)
}
