package manual

import (
	"debug/buildinfo"
	"os"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestTheBinaryLinksNoTestCodeAndNoSDK(t *testing.T) {
	t.Parallel()
	info, err := buildinfo.ReadFile(rig.Binary)
	rig.Must(t, err)
	for _, module := range info.Deps {
		if strings.Contains(module.Path, "aws") || strings.Contains(module.Path, "k8s.io") ||
			strings.Contains(module.Path, "modelcontextprotocol") {
			t.Errorf("it links %s", module.Path)
		}
	}
	data, err := os.ReadFile(rig.Binary)
	rig.Must(t, err)
	for name, want := range map[string]bool{"cli.": true, "testbed/": false} {
		if strings.Contains(string(data), "c1cred/internal/"+name) != want {
			t.Errorf("internal/%s: want %t", name, want)
		}
	}
}
