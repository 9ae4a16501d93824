package git

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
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
)

type setupCommand struct {
	Flags setup.Flags `embed:""`
	URL   string      `arg:"" name:"url" help:"The server, or a path on it."`
}

func (*setupCommand) Help() string {
	return `Edits git's global config (GIT_CONFIG_GLOBAL).

Example:

	c1cred setup git work https://git.acme.example`
}

func (c *setupCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	return c.Flags.Execute(ctx, con, eng, func(p *setup.Plan) error { return plan(ctx, p, c.URL) })
}

func readTeamEntry(_ *profile.Settings, entry string) (target, address string, err error) {
	l, err := weburl.Pasted(entry).Location()
	return l.String(), l.String(), err
}

// locate reads the address. For one of SSH it shows the form to use, because git asks no helper about those.
func locate(p *setup.Plan, raw string) (weburl.Location, error) {
	a := p.Pasted("git", raw)
	host, afterColon, hasColon := strings.Cut(a.Authority, ":")
	isPort := afterColon != "" && strings.Trim(afterColon, "0123456789") == ""
	switch {
	case a.Scheme == "ssh" || a.Scheme == "git": // a URL, whose path is right as it is
	case a.Scheme == "" && hasColon && !strings.HasPrefix(host, "[") && (!isPort || strings.Contains(raw, "git@")):
		a.Path = strings.TrimSuffix("/"+afterColon, "/") + a.Path
	default:
		return a.Location()
	}
	https := shell.Quote("https://" + host + a.Path)
	return weburl.Location{}, fault.New(fault.Invalid, "git uses credential helpers only for https addresses, and that is not one").
		WithHint("run: c1cred setup git %s %s, and in a clone: git remote set-url origin %[2]s", p.Profile.Name, https)
}

// spellings returns the address, and the same repository's with or without ".git",
// which git takes for another path. One that another profile has stays that one's.
func spellings(p *setup.Plan, l weburl.Location) []weburl.Location {
	last := len(l.Segments) - 1
	if last < 0 {
		return []weburl.Location{l}
	}
	other := weburl.Location{Origin: l.Origin, Segments: slices.Clone(l.Segments)}
	name, suffixed := strings.CutSuffix(l.Segments[last], ".git")
	other.Segments[last] = name
	if !suffixed {
		other.Segments[last] += ".git"
	}
	if strings.Trim(name, ".") == "" || p.Unique("git", other, "") != nil {
		return []weburl.Location{l}
	}
	return []weburl.Location{l, other}
}

// plan makes c1cred the only credential helper for one URL. Any other would be
// handed our token to keep, and would answer with it after it has expired.
func plan(ctx context.Context, p *setup.Plan, address string) error {
	l, err := locate(p, address)
	if err == nil {
		err = cmp.Or(p.BearerOnly("git"), p.Unique("git", l, shell.Quote(l.String())))
	}
	if err == nil && !p.Undo {
		err = checkPath(l, weburl.Pasted(address).Path)
	}
	if err != nil {
		return err
	}
	if l.IsWildcard() && !p.Undo {
		p.Notef("For git, * is one label: a.b.%[1]s needs a setup of its own, such as %[2]s.",
			l.Host[2:], shell.Quote(l.Scheme+"://*.b."+l.Host[2:]))
	}
	p.Verify = func() caller.Finding {
		settings, err := loadSettings(ctx, p.Host)
		return check(p.Host, p.Profile, l, settings, err)
	}

	// A file that git cannot read is named when it is edited, or else by Verify.
	settings, _ := loadSettings(ctx, p.Host)
	e := edits{plan: p, settings: slices.DeleteFunc(settings, setting.local), paths: globalFiles(p.Host)}
	e.usual = e.paths[len(e.paths)-1]
	for _, l := range spellings(p, l) {
		e.add(l)
	}
	return e.apply()
}

// edits gathers what is to change in git's global files.
type edits struct {
	plan     *setup.Plan
	settings []setting
	// usual is the one of paths that new sections go into.
	paths    []string
	usual    string
	sections []placed
}

// placed is one address's section, and the file that it belongs in.
type placed struct {
	setup.Key
	path string
}

func (e *edits) add(l weburl.Location) {
	p := e.plan
	k := &keys{scope: scopeOf(l), hasPath: len(l.Segments) > 0, program: text.ShellQuote(filepath.ToSlash(p.Self))}
	p.Snippet += strings.Join(k.block()[1:], "\n") + "\n"
	p.AllowWithUse("git", l)
	for _, s := range e.settings { // the user may have moved our lines to an included file
		isForAddress := s.scope == k.scope || s.scope == l.String()
		isNew := !slices.ContainsFunc(e.paths, func(path string) bool { return files.Same(path, s.origin) })
		if s.reach == global && s.is("credential", "helper") && isForAddress && runsC1cred(s.value) && isNew {
			e.paths = append(e.paths, s.origin)
		}
	}
	if k.scope != l.String() { // earlier releases wrote that spelling
		misspelled := &keys{scope: l.String(), hasPath: true}
		e.sections = append(e.sections, placed{setup.Key{Unset: misspelled.remove}, e.usual})
	}
	section := placed{setup.Key{Set: k.moveToEnd, Unset: k.remove}, e.usual}
	if at := ourSetting(e.settings, l); at >= 0 {
		k.present = e.settings[at].value
		if problem, by := overridden(e.settings, l); problem == "" {
			section.Set = k.update
			section.path = e.settings[at].origin
		} else if by.origin != "" && !p.Undo {
			p.Notef("c1cred's lines now come last, so %s in %s does not apply to %s.", by.name(), by.origin, l)
		}
	}
	e.sections = append(e.sections, section)
}

func (e *edits) apply() error {
	for _, path := range e.paths {
		var keys []setup.Key
		for _, section := range e.sections {
			if path != section.path && !files.Same(path, section.path) {
				section.Set = nil
			}
			keys = append(keys, section.Key)
		}
		if err := e.plan.Edit(setup.File{Path: path}, keys...); err != nil {
			return err
		}
	}
	return nil
}
