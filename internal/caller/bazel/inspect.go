package bazel

import (
	"context"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// inspect does not ask Bazel, which would start a server, and as bazelisk would download one.
func inspect(_ context.Context, h *host.Host, p *profile.Profile) []caller.Finding {
	content, _ := userFile(h).Read() // check names what is wrong with it
	lines := text.Split(content.Text)
	var findings []caller.Finding
	for _, address := range p.URLs {
		l, err := weburl.ParsePattern(address)
		if err == nil && (lines.Index(marker+l.String()) >= 0 || slices.Contains(p.AddedBy("bazel"), l.String())) {
			findings = append(findings, loadRC(h).check(h, p, l))
		}
	}
	return findings
}

func entries(_ context.Context, h *host.Host) (found []caller.Entry, failure error) {
	file := userFile(h)
	content, failure := file.Read()
	for line := range strings.Lines(content.Text) {
		address, marked := strings.CutPrefix(strings.TrimSpace(line), marker)
		if !marked {
			continue
		}
		if l, err := weburl.ParsePattern(address); err == nil {
			server := []string{l.String()}
			found = append(found, caller.Entry{Caller: "bazel", Subject: l.String(), URL: l, Arguments: server, Targets: server})
		}
	}
	return found, fault.Prefix(failure, "%s", file.Path)
}

// check follows the order in which Bazel applies its files.
func (r *rc) check(h *host.Host, p *profile.Profile, l weburl.Location) caller.Finding {
	command := "c1cred setup bazel " + p.Name + " " + shell.Quote(l.String())
	file := userFile(h)
	f := caller.Finding{Caller: "bazel", Subject: l.String(), Fix: command, URL: &l}
	if r.broken != nil {
		f.Fail(r.broken.Error(), "fix that file")
	}
	content, _ := file.Read()
	ours, _, _ := key{Location: l}.find(text.Split(content.Text))
	if ours == nil {
		f.Fail("c1cred is not set up in "+file.Path, "")
		return f
	}
	f.Undo = command + " --undo"
	f.Fail(refusedScope(l.Host), f.Undo)
	_, program := ours.helper()
	f.Fail(caller.MissingProgram(h, program), "")
	behind, _ := setup.Shim{Path: filepath.FromSlash(program), Command: "bazel"}.Program(h)
	if behind != "" {
		f.Fail(caller.MissingProgram(h, behind), "")
	}

	afterOurs := false
	for _, o := range r.options {
		isOurs := o.path == file.Path && o.line.first == ours.line.first && o.span == ours.span
		afterOurs = afterOurs || isOurs
		// The last helper for a scope counts, and a command's own lines come after all the common ones.
		general := o.command == "common" || o.command == "always"
		if scope, other := o.helper(); scope != l.Host || other == program || caller.IsC1cred(other) || (general && !afterOurs) {
			continue
		}
		problem := "the helper in " + o.where() + " overrides c1cred for " + o.command
		fix := "remove that --" + helperFlag
		if o.inWorkspace || strings.Contains(o.command, ":") {
			f.Warn(problem, fix)
		} else {
			f.Fail(problem, fix)
		}
	}
	if runtime.GOOS == "windows" && behind == "" {
		f.Warn("Bazel hangs on the reply of c1cred get if the token has more than 1900 bytes", "")
	}
	return f
}
