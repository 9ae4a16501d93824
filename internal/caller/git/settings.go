package git

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// home is the home folder as git finds it. Git for Windows prefers a home share that can be reached.
func home(h *host.Host) string {
	if runtime.GOOS != "windows" || h.Getenv("HOME") != "" {
		return h.Getenv("HOME")
	}
	share := setup.HomeShare(h)
	system := strings.EqualFold(filepath.Clean(share), filepath.Join(h.Getenv("SystemRoot"), "system32"))
	if info, err := os.Stat(share); err == nil && info.IsDir() && !system {
		return share
	}
	return h.Home()
}

// globalFiles lists the user's files in the order in which git reads them. The
// last is the one that git config --global writes.
func globalFiles(h *host.Host) []string {
	if named := h.Getenv("GIT_CONFIG_GLOBAL"); named != "" {
		return []string{setup.AbsOr(named)}
	}
	xdg := filepath.Join(setup.AbsOr(h.Getenv("XDG_CONFIG_HOME"), home(h), ".config"), "git", "config")
	switch usual := filepath.Join(home(h), ".gitconfig"); {
	case !files.Exists(xdg):
		return []string{usual}
	case !files.Exists(usual):
		return []string{xdg}
	default:
		return []string{xdg, usual}
	}
}

// setting is one value that is in force, from any file.
type setting struct {
	section, scope, key, value string
	// origin is the file, or a description such as "command line:".
	origin string
	reach  reach
}

// reach is what git calls a setting's scope. Any but these two holds in one repository or shell only.
type reach string

const (
	global reach = "global"
	system reach = "system"
)

func (s setting) local() bool { return s.reach != global && s.reach != system }

func (s setting) is(section, key string) bool { return s.section == section && s.key == key }

// name is how git config spells the key. It leaves out a password that the URL may have.
func (s setting) name() string {
	scope := s.scope
	if at := strings.LastIndexByte(scope, '@'); at >= 0 && strings.Contains(scope[:at], "://") {
		scope = "..." + scope[at:]
	}
	return strings.Replace(s.section+"."+scope+"."+s.key, "..", ".", 1)
}

// loadSettings asks git for all that bears on credentials, in reading order. If git
// is not installed, or is older than 2.26, it reads the user's files as git would.
func loadSettings(ctx context.Context, h *host.Host) ([]setting, error) {
	stdout, stderr, err := caller.RunProgram(ctx, h, "git",
		"config", "--null", "--show-scope", "--show-origin", "--get-regexp", `^(credential|url|http)\.`)
	switch {
	case errors.Is(err, caller.ErrNoAnswer) || strings.Contains(stderr, "show-scope"):
		return readSettings(h)
	case err != nil && stderr != "": // it fails silently if nothing matches
		return nil, errors.New("git cannot read its configuration: " + text.Excerpt(stderr))
	}
	var settings []setting
	for fields := strings.Split(stdout, "\x00"); len(fields) >= 3; fields = fields[3:] {
		name, value, assigned := strings.Cut(fields[2], "\n")
		first := strings.IndexByte(name, '.')
		last := strings.LastIndexByte(name, '.')
		if first < 0 {
			continue
		}
		if !assigned {
			value = "true"
		}
		settings = append(settings, setting{
			section: name[:first], scope: name[min(first+1, last):last], key: name[last+1:], value: value,
			origin: filepath.Clean(strings.TrimPrefix(fields[1], "file:")), reach: reach(fields[0]),
		})
	}
	return settings, nil
}

func readSettings(h *host.Host) ([]setting, error) {
	r := settingsReader{home: home(h)}
	for _, path := range globalFiles(h) {
		if err := r.read(path, 0); err != nil {
			return nil, err
		}
	}
	return r.settings, nil
}

// settingsReader follows include.path, but not includeIf, whose conditions only git can judge.
type settingsReader struct {
	home     string
	settings []setting
	budget   setup.Includes
}

func (r *settingsReader) read(path string, depth int) error {
	content, err := r.budget.Read(path, depth)
	c, parseErr := parseConfig(content)
	if err = cmp.Or(err, parseErr); err != nil {
		return errors.New(path + ": " + err.Error())
	}
	for _, s := range c.sections {
		for _, e := range s.entries {
			if s.name != "include" || e.key != "path" {
				r.settings = append(r.settings, setting{
					section: s.name, scope: s.scope, key: e.key, value: e.value, origin: path, reach: global,
				})
			} else if err := r.read(r.resolve(e.value, path), depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *settingsReader) resolve(included, from string) string {
	if rest, ok := strings.CutPrefix(included, "~/"); ok {
		return filepath.Join(r.home, rest)
	} else if filepath.IsAbs(included) {
		return included
	}
	return filepath.Join(filepath.Dir(from), included)
}
