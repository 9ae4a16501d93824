package bazel

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

const (
	helperFlag  = "credential_helper"
	timeoutFlag = "credential_helper_timeout"
	// maxWords bounds the lines that we take apart, which are those with such a flag or an import.
	maxWords = 100_000
)

// userFile is below HOME if that is set, on Windows too.
func userFile(h *host.Host) setup.File {
	return setup.File{Path: filepath.Join(cmp.Or(h.Getenv("HOME"), h.Home()), ".bazelrc")}
}

// rcLine is a line of a bazelrc, joined with those that continue it.
type rcLine struct {
	text       string
	words      []caller.Word
	first, end int
}

// relevantLines returns the lines that may bear on credential helpers.
func relevantLines(lines *text.Lines) ([]rcLine, error) {
	var found []rcLine
	words := 0
	for i := 0; i < lines.Len(); i++ {
		var joined strings.Builder
		first := i
		for ; strings.HasSuffix(lines.At(i), `\`) && i+1 < lines.Len(); i++ {
			joined.WriteString(strings.TrimSuffix(lines.At(i), `\`))
		}
		line := joined.String() + lines.At(i)
		if !strings.Contains(line, helperFlag) && !strings.Contains(line, "import") {
			continue
		}
		l := rcLine{text: line, words: caller.Words(line, true), first: first, end: i + 1}
		words += len(l.words)
		if words > maxWords {
			return nil, fmt.Errorf("its helpers and imports have more than the limit of %d words", maxWords)
		}
		if len(l.words) > 1 {
			found = append(found, l)
		}
	}
	return found, nil
}

// option is one use of a flag.
type option struct {
	// command is the line's first word, such as common, build or build:ci.
	command, name, value string
	// span is the flag with its value, in line.
	span caller.Word
	line rcLine
	path string
	// inWorkspace says that it holds only for the workspace that we are in.
	inWorkspace bool
}

func (l rcLine) options() []option {
	var options []option
	for i, word := range l.words {
		flag, value, joined := strings.Cut(word.Text, "=")
		name := strings.TrimPrefix(strings.TrimPrefix(flag, "--"), "experimental_")
		if i == 0 || (name != helperFlag && name != timeoutFlag) {
			continue
		}
		if !joined && i+1 < len(l.words) {
			value = l.words[i+1].Text
			word.End = l.words[i+1].End
		}
		options = append(options, option{command: l.words[0].Text, name: name, value: value, span: word, line: l})
	}
	return options
}

// helper returns a helper flag's scope and program. The scope is "" for all hosts, and for other flags.
func (o option) helper() (scope, program string) {
	scope, program, scoped := strings.Cut(o.value, "=")
	if o.name != helperFlag || !scoped {
		return "", o.value
	}
	return scope, program
}

func (o option) where() string { return fmt.Sprintf("line %d of %s", o.line.first+1, o.path) }

// rc is the flags of all the files that Bazel would read here, in its order.
type rc struct {
	options   []option
	workspace string
	includes  setup.Includes
	broken    error
}

func loadRC(h *host.Host) *rc {
	r := &rc{workspace: findWorkspace()}
	if runtime.GOOS != "windows" {
		r.read("/etc/bazel.bazelrc", 0, false)
	} else if dir := h.Getenv("ProgramData"); dir != "" {
		r.read(filepath.Join(dir, "bazel.bazelrc"), 0, false)
	}
	if path := filepath.Join(r.workspace, ".bazelrc"); r.workspace != "" && !files.Same(path, userFile(h).Path) {
		r.read(path, 0, true)
	}
	r.read(userFile(h).Path, 0, false)
	return r
}

func findWorkspace() string {
	for dir, err := os.Getwd(); err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		for _, name := range []string{"MODULE.bazel", "REPO.bazel", "WORKSPACE.bazel", "WORKSPACE"} {
			if info, err := os.Stat(filepath.Join(dir, name)); err == nil && !info.IsDir() {
				return dir
			}
		}
	}
	return ""
}

func (r *rc) read(path string, depth int, inWorkspace bool) {
	content, readErr := r.includes.Read(path, depth)
	lines, err := relevantLines(text.Split(content))
	if err = cmp.Or(readErr, err); err != nil {
		r.broken = cmp.Or(r.broken, fmt.Errorf("%s: %w", path, err))
	}
	for _, line := range lines {
		if command := line.words[0].Text; command != "import" && command != "try-import" {
			for _, o := range line.options() {
				o.path = path
				o.inWorkspace = inWorkspace
				r.options = append(r.options, o)
			}
			continue
		}
		imported := line.words[1].Text
		rest, relative := strings.CutPrefix(imported, "%workspace%/")
		if relative {
			imported = filepath.Join(r.workspace, rest)
		}
		if r.broken == nil && (!relative || r.workspace != "") {
			r.read(setup.AbsOr(imported), depth+1, inWorkspace || relative)
		}
	}
}

// hasC1credFor reports whether a helper of ours has a scope with that host in it. Bazel's *.a takes in a itself.
func (r *rc) hasC1credFor(host string) bool {
	return slices.ContainsFunc(r.options, func(o option) bool {
		scope, program := o.helper()
		suffix, wild := strings.CutPrefix(scope, "*")
		return caller.IsC1cred(program) && (scope == host || (wild && strings.HasSuffix("."+host, suffix)))
	})
}

// timeout is the longest that any line allows a helper.
func (r *rc) timeout() time.Duration {
	longest := usualTimeout
	for _, o := range r.options {
		if d, err := text.ParseDuration(o.value); o.name == timeoutFlag && err == nil {
			longest = max(longest, d)
		}
	}
	return longest
}
