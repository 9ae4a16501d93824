package cli

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/caller"
)

var (
	inConsole = regexp.MustCompile(`(?m)^[$#] (?:.* )??c1cred ((?:\w|--\w).*)$`)
	// Without a flag, prose only names a command.
	inProse = regexp.MustCompile("`c1cred ([a-z][^`]* --[^`]+)`")
)

// commandsIn returns the arguments of each command on a page, up to the shell's first operator.
func commandsIn(page string) (commands [][]string) {
	page = strings.ReplaceAll(page, "\\\n", "")
	for _, match := range slices.Concat(inConsole.FindAllStringSubmatch(page, -1), inProse.FindAllStringSubmatch(page, -1)) {
		var args []string
		for _, word := range caller.Words(match[1], true) {
			if slices.Contains([]string{"<", ">", "|", "&"}, word.Text) {
				break
			}
			args = append(args, word.Text)
		}
		commands = append(commands, args)
	}
	return commands
}

// test/manual runs the sh blocks. The other commands need a person or a hosted provider, so they are only parsed.
func TestTheManualsOtherCommandsParse(t *testing.T) {
	paths, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	count := 0
	for _, path := range append(paths, "../../README.md") {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, args := range commandsIn(string(page)) {
			count++
			con := newConsole(Process{Env: []string{"C1CRED_STRICT=1", "C1CRED_HOME=" + t.TempDir()}, Stdout: io.Discard, Stderr: io.Discard})
			if _, err := parse(con, args); err != nil {
				t.Errorf("%s: c1cred %s: %v", filepath.Base(path), strings.Join(args, " "), err)
			}
		}
	}
	if count < 60 {
		t.Errorf("only %d commands were found", count)
	}
}
