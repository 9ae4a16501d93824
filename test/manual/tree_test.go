package manual

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// layers are the folders of internal/, and the public packages, in the order of docs/architecture.md.
var layers = []string{
	"cli", "doctor", "caller", "helper", "manage", "deliver", "mint", "provider", "secret",
	"profile", "token", "keychain", "protocol", "sys", "fault", "text",
}

const module = "github.com/c1cred/c1cred/"

// layerOf returns a package's place in layers, or -1 for test code and other modules.
func layerOf(path string) int {
	inside, ours := strings.CutPrefix(path, module)
	if !ours {
		return -1
	}
	top, _, _ := strings.Cut(strings.TrimPrefix(inside, "internal/"), "/")
	return slices.Index(layers, top)
}

func TestImportsPointDownTheTree(t *testing.T) {
	rig.Need(t, "go")
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "../..")
	output, err := list.Output()
	rig.Must(t, err)
	for line := range strings.Lines(string(output)) {
		paths := strings.Fields(line)
		importer := paths[0]
		if strings.HasPrefix(importer, module) && layerOf(importer) < 0 {
			t.Errorf("%s is in no layer", importer)
		}
		for _, imported := range paths[1:] {
			if layer := layerOf(imported); layer >= 0 && layer < layerOf(importer) {
				t.Errorf("%s imports %s, which is above it", importer, imported)
			}
		}
	}
}
