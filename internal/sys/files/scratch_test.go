package files

import (
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyADeadProcesssScratchIsSwept(t *testing.T) {
	parent := t.TempDir()
	scratch := func() *Scratch {
		s, err := NewScratch(parent, ForToken)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	earlierRelease := filepath.Join(parent, string(ForToken)+"1")
	if err := os.Mkdir(earlierRelease, 0o700); err != nil {
		t.Fatal(err)
	}
	live := scratch()
	defer live.Remove()
	dead := scratch()
	dead.unlock()

	scratch().Remove()
	if !Exists(live.Path) || !Exists(earlierRelease) || len(namesIn(parent)) != 2 {
		t.Errorf("left: %q", namesIn(parent))
	}
}
