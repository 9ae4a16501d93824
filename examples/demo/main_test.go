package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestDemo(t *testing.T) {
	rig.Need(t, "go")
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("TMP", temp)
	var out strings.Builder
	if err := run(t.Context(), &out); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	story := `(?s)Saved profile ` +
		`"work".*"cached":true.*"userId".*password=eyJ.*"Secret":"eyJ.*"ExecCredential".*"AccessKeyId":"ASIA.*minted 1 token ` +
		`.*after 2 s: 401.*exec --renew.*after 0 s: 200 OK\nafter 1 s: 200 OK\nafter 2 s: 200 OK`
	if !regexp.MustCompile(story).MatchString(out.String()) {
		t.Errorf("the demo does not tell its story:\n%s", &out)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
