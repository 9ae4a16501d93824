//go:build unix

package manual

import (
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// shellUser has two profiles, and a program called terrapin.
func shellUser(t *testing.T, shell string) *rig.Home {
	t.Helper()
	h := rig.NewParallel(t)
	rig.Need(t, shell)
	h.Profile("prod")
	h.Profile("work")
	h.Install("bin")
	h.Write("bin/terrapin", "#!/bin/sh\n")
	return h
}

func TestCompletionInRealShells(t *testing.T) {
	t.Parallel()
	// Each prints the candidates for the command line in $LINE.
	for shell, script := range map[string]string{
		"bash": `source <(c1cred completion bash); read -ra COMP_WORDS <<<"$LINE."; COMP_CWORD=$((${#COMP_WORDS[@]}-1))
			COMP_WORDS[COMP_CWORD]=${COMP_WORDS[COMP_CWORD]%.}; _c1cred; printf '%s\n' "${COMPREPLY[@]}"`,
		"fish": `c1cred completion fish | source; complete --do-complete "$LINE" | cut -f1`,
	} {
		t.Run(shell, func(t *testing.T) {
			h := shellUser(t, shell)
			for line, want := range map[string]string{
				"c1cred do":                          "docker doctor",
				"c1cred help do":                     "docker doctor",
				"c1cred token ":                      "prod work",
				"c1cred token --format header w":     "work",
				"c1cred token work --format he":      "header headers-json",
				"c1cred api --profile p":             "prod",
				"c1cred -p work tok":                 "token",
				"c1cred token --pro":                 "--profile",
				"c1cred setup ":                      "aws bazel docker git kubectl",
				"c1cred --debug setup git work --un": "--undo",
				"c1cred exec -p work ":               "--",
				"c1cred exec work -- terrap":         "terrapin",
			} {
				got := strings.Fields(h.With("LINE="+line).Exec("", shell, "-c", script).OK())
				slices.Sort(got)
				if strings.Join(got, " ") != want {
					t.Errorf("%q: got %q", line, got)
				}
			}
		})
	}
}

func TestFishDescribesAndHandsOver(t *testing.T) {
	h := shellUser(t, "fish")
	for line, want := range map[string]string{
		"c1cred tok":                        "token\tPrint a token.",
		"c1cred token w":                    "work\t" + h.Tenant.Host,
		"c1cred exec work -- terrapin --sw": "--swim\tIts own flag",
	} {
		script := `c1cred completion fish | source; complete -c terrapin -l swim -d 'Its own flag'; complete --do-complete "$LINE"`
		if got := h.With("LINE="+line).Exec("", "fish", "-c", script).OK(); got != want {
			t.Errorf("%q: got %q", line, got)
		}
	}
}

// zsh completes only at a terminal.
func TestZshAtATerminal(t *testing.T) {
	h := shellUser(t, "zsh")
	h.Write("notes.txt", "")
	h.Write(".zshrc", `autoload -U compinit; compinit -u -D; source <(c1cred completion zsh)
		_terrapin() { compadd swim }; compdef _terrapin terrapin; PS1='ready> '`)
	keyboard, err := pty.StartWithSize(h.With("TERM=vt100").Command("zsh", "-d", "-i"), &pty.Winsize{Rows: 50, Cols: 200})
	rig.Must(t, err)
	defer keyboard.Close()
	screen, err := os.Create(h.Path("screen"))
	rig.Must(t, err)
	defer screen.Close()
	go func() { _, _ = io.Copy(screen, keyboard) }()
	rig.Await(t, "the prompt", func() bool { return strings.Contains(h.Read("screen"), "ready> ") })
	for line, want := range map[string]string{
		"c1cred doc":                      "-- Check a profile from end to end.",
		"c1cred token ":                   "-- " + h.Tenant.Host,
		"c1cred token work --format=j":    "json",
		"c1cred add new --ca-file not":    "notes.txt",
		"c1cred exec work -- terrap":      "terrapin",
		"c1cred exec work -- terrapin sw": "swim",
	} {
		const clearLine = "\x15"
		from := len(h.Read("screen"))
		_, err := keyboard.WriteString(clearLine + line + "\t")
		rig.Must(t, err)
		rig.Await(t, line+" to give "+want, func() bool { return strings.Contains(h.Read("screen")[from:], want) })
	}
}
