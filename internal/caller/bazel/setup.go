package bazel

import (
	"cmp"
	"context"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/keychain"
)

const (
	marker   = "# c1cred setup bazel "
	shimName = "c1cred-bazel.cmd"
)

type setupCommand struct {
	Flags setup.Flags `embed:""`
	URL   string      `arg:"" name:"url" help:"The remote cache or server, as https:// or grpcs://."`
}

func (*setupCommand) Help() string {
	return `Edits ~/.bazelrc.

Example:

	c1cred setup bazel work grpcs://cache.acme.example`
}

func (c *setupCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	return c.Flags.Execute(ctx, con, eng, func(p *setup.Plan) error { return plan(p, c.URL) })
}

// plan names c1cred as the credential helper for one host in the user's .bazelrc.
func plan(p *setup.Plan, address string) error {
	l, err := p.Pasted("bazel", address).Location()
	if err == nil {
		err = cmp.Or(p.BearerOnly("Bazel"), p.Unique("bazel", l, shell.Quote(l.String())))
	}
	if err != nil {
		return err
	}
	if reason := refusedScope(l.Host); reason != "" && !p.Undo {
		return fault.New(fault.Invalid, "%s", reason).
			WithHint("give the server, here and to Bazel, by a full domain name or an IPv4 address such as 127.0.0.1")
	}
	k := key{Location: l, program: p.Self}
	if runtime.GOOS == "windows" {
		if k.program, err = planShim(p, l); err != nil {
			return err
		}
	}
	p.Snippet = "common " + k.flag() + "\n"
	p.AllowWithUse("bazel", l)
	if !p.Undo {
		noteLoggedSecret(p)
	}
	p.Verify = func() caller.Finding { return loadRC(p.Host).check(p.Host, p.Profile, l) }
	return p.Edit(userFile(p.Host), setup.Key{Set: k.set, Unset: k.unset})
}

func readTeamEntry(_ *profile.Settings, entry string) (target, address string, err error) {
	l, err := weburl.Pasted(entry).Location()
	if err == nil && refusedScope(l.Host) != "" {
		err = fault.New(fault.Invalid, "%s", refusedScope(l.Host))
	}
	return l.String(), l.String(), err
}

// noteLoggedSecret is for a profile that needs a lasting secret in Bazel's environment,
// all of which Bazel writes to java.log in its output base.
func noteLoggedSecret(p *setup.Plan) {
	const logged = "Bazel writes its environment to a log that other users may read"
	switch {
	case p.Profile.SecretSource() == profile.SecretInVariable:
		p.Notef("%s, %s included. Keep this profile's secret in a keychain or a file.", logged, p.Profile.SecretEnv)
	case keychain.Backend(p.Profile.Keychain) == keychain.File && p.Host.Getenv("C1CRED_PASSPHRASE") != "":
		p.Notef("%s, C1CRED_PASSPHRASE included. Run it without that variable, with c1cred unlock or another keychain.", logged)
	}
}

// refusedScope says why Bazel would stop at that scope, in every command, or is "".
func refusedScope(host string) string {
	labels := strings.Split(strings.TrimPrefix(host, "*."), ".")
	for _, label := range labels {
		if !text.IsAlnumOr(label, "-") || strings.Trim(label, "-") != label {
			return "Bazel refuses " + host + " as a helper's scope, which must be a name of letters, digits and inner hyphens"
		}
	}
	if len(labels) == 1 {
		return "some releases of Bazel refuse " + host + " as a helper's scope, because it has no dot"
	}
	return ""
}

// planShim gives Bazel a program that runs c1cred bazel, since it passes no arguments of ours.
func planShim(p *setup.Plan, l weburl.Location) (path string, err error) {
	dir, err := p.Host.ConfigDir()
	if err != nil {
		return "", err
	}
	shim := setup.Shim{Path: filepath.Join(dir, shimName), Command: "bazel"}
	program, _ := shim.Program(p.Host)
	if p.Undo {
		content, _ := userFile(p.Host).Read() // Edit names what is wrong with it
		if left, err := (key{Location: l}).unset(content.Text); err == nil && program != "" && !strings.Contains(left, shimName) {
			p.Changes = append(p.Changes, setup.Change{Path: shim.Path, Remove: true})
		}
	} else if !files.Same(program, p.Self) {
		change, err := shim.Change(p)
		p.Changes = append(p.Changes, change)
		return shim.Path, err
	}
	return shim.Path, nil
}

// key is the helper flag for one address. Whatever else is on its line is the user's.
type key struct {
	weburl.Location
	program string
}

// flag is quoted for Bazel, which splits a line into words as a shell does.
func (k key) flag() string {
	return "--" + helperFlag + "=" + k.Host + "=" + text.ShellQuote(filepath.ToSlash(k.program))
}

// find returns our flag, or nil, and the line of the comment that names our address, or -1.
// Each address on a host has a comment and a flag of its own.
func (k key) find(lines *text.Lines) (flag *option, marked int, err error) {
	relevant, err := relevantLines(lines)
	marked = lines.Index(marker + k.String())
	for _, line := range relevant {
		for _, o := range line.options() {
			scope, program := o.helper()
			switch {
			case scope != k.Host || line.first < marked:
			case marked < 0 && line.first > 0 && strings.HasPrefix(lines.At(line.first-1), marker): // another address's
			case caller.IsC1cred(program):
				return &o, marked, nil
			case marked >= 0 && line.first == marked+1: // a binary by another name
				flag = &o
			}
		}
	}
	return flag, marked, err
}

func (k key) set(content string) (string, error) {
	lines := text.Split(content)
	switch flag, marked, err := k.find(lines); {
	case err != nil:
		return "", err
	case flag != nil:
		if _, program := flag.helper(); program != filepath.ToSlash(k.program) {
			rewrite(lines, flag.line, flag.span.Replace(flag.line.text, k.flag()))
		}
	case marked >= 0:
		lines.Insert(marked+1, "common "+k.flag())
	case lines.Len() > 0 && strings.HasSuffix(lines.At(lines.Len()-1), `\`):
		return "", setup.ErrContinued
	default:
		setup.AppendBlock(lines, marker+k.String(), "common "+k.flag())
	}
	return lines.String(), nil
}

func (k key) unset(content string) (string, error) {
	lines := text.Split(content)
	flag, marked, err := k.find(lines)
	if err != nil {
		return "", err
	}
	if flag != nil {
		flag.span.Start = len(strings.TrimRight(flag.line.text[:flag.span.Start], " \t"))
		if rest := flag.span.Replace(flag.line.text, ""); len(caller.Words(rest, true)) > 1 {
			rewrite(lines, flag.line, rest)
		} else {
			lines.Delete(flag.line.first, flag.line.end)
		}
	}
	if marked >= 0 {
		setup.RemoveBlock(lines, marked, marked+1)
	}
	return lines.String(), nil
}

func rewrite(lines *text.Lines, old rcLine, line string) {
	lines.Delete(old.first+1, old.end)
	lines.Set(old.first, line)
}
