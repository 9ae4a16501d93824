package cli

import (
	"bytes"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
)

func TestTheManPageHasEveryKeyAndVariable(t *testing.T) {
	var page, stderr bytes.Buffer
	if status := Run(Process{Args: []string{"c1cred", "__man"}, Stdout: &page, Stderr: &stderr}); status != 0 || stderr.Len() > 0 {
		t.Fatal(&stderr)
	}
	for _, key := range profile.KeyNames() {
		if !regexp.MustCompile(`\\fB\\&` + key + ` = .*\n\\&\w`).Match(page.Bytes()) {
			t.Errorf("the key %s is missing, or has no meaning", key)
		}
	}
	const private = "C1CRED_RUNNING_COMMAND_OF" // one c1cred's note to another
	variable := regexp.MustCompile(`"((?:C1CRED|CONDUCTORONE|CONE|TFC)_\w+)"`)
	source := os.DirFS("..")
	err := fs.WalkDir(source, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || strings.HasPrefix(path, "testbed/") {
			return err
		}
		code, err := fs.ReadFile(source, path)
		for _, match := range variable.FindAllSubmatch(code, -1) {
			if !bytes.Contains(page.Bytes(), match[1]) && string(match[1]) != private {
				t.Errorf("%s, of %s, is missing from man_reference.go", match[1], path)
			}
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}
