package setup

import (
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestImportAsksOnceAtTheTerminal(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_NO_PROMPT")
	file := h.Write("team.toml", "[profiles.work]\ntenant = 'acme.test'\n[profiles.work.setup]\nbazel = ['grpcs://cache.test']\n")

	rig.AtTerminal(h, "", "import", "file", file, "--setup").Answer("Import this?", "n\r").Wait().Says(1, "Nothing was imported")
	if h.Read(h.ProfilePath("work")) != "" || h.Read(bazelFile) != "" {
		t.Error("something was changed")
	}
	rig.AtTerminal(h, "", "import", "file", file, "--setup").Answer("Import this?", "y\r").Wait().Says(0, "Imported.")
	if !strings.Contains(h.Read(bazelFile), "cache.test") {
		t.Errorf("Bazel has %q", h.Read(bazelFile))
	}
}
