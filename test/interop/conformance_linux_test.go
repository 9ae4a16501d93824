package interop

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMCPConformanceSuite(t *testing.T) {
	t.Parallel()
	dir, err := filepath.Abs("conformance")
	rig.Must(t, err)
	suite := filepath.Join(dir, "node_modules/@modelcontextprotocol/conformance/dist/index.js")
	if _, err := os.Stat(suite); err != nil {
		rig.Missing(t, "MCP's conformance suite (npm ci, in the folder conformance)")
	}
	baseline := filepath.Join(dir, "baseline.yml")
	for revision, wantPassed := range map[string]int{"2025-11-25": 14, "2026-07-28": 26} {
		t.Run(revision, func(t *testing.T) {
			u := newUser(t, "bwrap", "curl")
			node := rig.Tool(t, "node")
			u.Set("C1CRED_PASSPHRASE=p", "BROWSER="+u.Write("browser", "#!/bin/sh\ncurl -sL \"$1\" >/dev/null &\n"))
			// The suite listens on all addresses, so it gets a network of its own.
			report := u.Exec("", "bwrap", "--dev-bind", "/", "/", "--unshare-net", "--die-with-parent",
				node, suite, "client", "--command", node+" "+filepath.Join(dir, "driver.js"),
				"--requirements", revision, "--expected-failures", baseline, "--timeout", "100000", "-o", u.Path("results")).OK()
			// Its exit status leaves out the extensions.
			for _, failed := range regexp.MustCompile(`(?m)^✗ (\S+):`).FindAllStringSubmatch(report, -1) {
				if !strings.Contains(rig.ReadFile(t, baseline), "- "+failed[1]) {
					t.Errorf("%s fails", failed[1])
				}
			}
			if passed := len(regexp.MustCompile(`(?m)^✓ \S+:`).FindAllString(report, -1)); passed != wantPassed {
				t.Errorf("%d scenarios pass, and docs/tested.md says %d:\n%s", passed, wantPassed, report)
			}
		})
	}
}
