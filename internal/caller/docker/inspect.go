package docker

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

func inspect(ctx context.Context, h *host.Host, p *profile.Profile) []caller.Finding {
	var findings []caller.Finding
	s := load(ctx, h)
	for _, address := range p.URLs {
		r, err := parseRegistry(address)
		if err != nil || strings.Trim(weburl.Pasted(address).Path, "/") != "" {
			continue
		}
		if slices.ContainsFunc(s.config.ours(), r.is) || slices.Contains(p.AddedBy("docker"), r.String()) {
			findings = append(findings, s.check(p, r))
		}
	}
	return findings
}

func entries(ctx context.Context, h *host.Host) (found []caller.Entry, failure error) {
	s := load(ctx, h)
	for _, name := range s.config.ours() {
		r, err := parseRegistry(name)
		if err == nil && !slices.ContainsFunc(found, func(e caller.Entry) bool { return e.Subject == r.Authority() }) {
			server := []string{r.argument()}
			found = append(found, caller.Entry{
				Caller: "docker", Subject: r.Authority(), URL: r.Location, HostOnly: r.Loopback(), Arguments: server, Targets: server,
			})
		}
	}
	return found, s.unread
}

// state is what the registry clients of this user go by.
type state struct {
	host   *host.Host
	path   string
	config config
	// unread is the failure to read or parse the file.
	unread error
	// broken says why docker cannot use its file, or is "".
	broken func() string
}

func load(ctx context.Context, h *host.Host) state {
	file := configFile(h)
	content, readErr := file.Read()
	c, err := parseConfig(content.Text)
	unread := fault.Prefix(cmp.Or(readErr, err), "%s", file.Path)
	return state{host: h, path: file.Path, config: c, unread: unread, broken: sync.OnceValue(func() string {
		if unread != nil {
			return unread.Error()
		}
		if strings.HasPrefix(content.Text, "\ufeff") {
			return file.Path + " begins with a byte-order mark, so docker ignores it"
		}
		// Even for this, docker reads the file and warns of what it cannot use. It needs no daemon.
		_, stderr, _ := caller.RunProgram(ctx, h, "docker", "--version")
		if _, complaint, ok := strings.Cut(stderr, "WARNING: "); ok && strings.Contains(complaint, "config file") {
			return "docker says: " + text.Excerpt(complaint)
		}
		return ""
	})}
}

// check follows the order in which docker, and then podman and skopeo, look for a registry's credentials.
func (s state) check(p *profile.Profile, r registry) caller.Finding {
	command := "c1cred setup docker " + p.Name + " " + shell.Quote(r.argument())
	f := caller.Finding{Caller: "docker", Subject: r.Authority(), Fix: command, URL: &r.Location}
	f.Fail(s.broken(), "fix "+s.path)
	if slices.ContainsFunc(s.config.ours(), r.is) {
		f.Undo = command + " --undo"
	} else {
		f.Fail("c1cred is not set up in "+s.path, "")
	}
	f.Fail(linkProblem(s.host))
	if inVariable, _ := parseConfig(s.host.Getenv("DOCKER_AUTH_CONFIG")); inVariable.override(r) != "" {
		f.Fail("the entry in DOCKER_AUTH_CONFIG overrides c1cred", "remove it from that variable")
	}
	for _, path := range podmanFiles(s.host) {
		content, _ := setup.File{Path: path}.Read()
		c, _ := parseConfig(content.Text)
		if slices.ContainsFunc(c.ours(), r.is) {
			break
		}
		if name := c.override(r); name != "" && c.helpers.find(name) >= 0 {
			f.Fail("for podman and skopeo, the helper in "+path+" overrides c1cred", "remove "+name+" from its credHelpers")
		} else if name != "" {
			f.Fail("for podman and skopeo, the login in "+path+" overrides c1cred",
				"podman logout --authfile "+shell.Quote(path)+" "+shell.Quote(name))
		} else if s.host.Getenv("REGISTRY_AUTH_FILE") != "" {
			f.Warn("podman and skopeo may read only "+path+", which REGISTRY_AUTH_FILE names", "add to it what this shows: "+command+" --print")
		}
	}
	helm, _ := setup.File{Path: helmFile(s.host)}.Read()
	if c, _ := parseConfig(helm.Text); c.override(r) != "" {
		f.Warn("for helm, the login in "+helmFile(s.host)+" overrides c1cred", "helm registry logout "+shell.Quote(r.Authority()))
	}
	if store := defaultStore(s.host); store != "" && s.config.wouldLookForStore() {
		f.Warn("docker no longer looks for "+store+", and would save other passwords in plain text", "")
	}
	return f
}

// override returns the key under which the file has other credentials for the registry, or "".
func (c config) override(r registry) string {
	for _, o := range []object{c.helpers, c.auths} {
		for i, m := range o.members {
			// docker leaves an empty entry for a password that is in its store.
			if value := o.valueOf(i); r.is(m.key) && value != ourHelper && strings.Trim(value, "{} \t\r\n") != "" {
				return m.key
			}
		}
	}
	return ""
}

// podmanFiles are those that podman and skopeo read before docker's.
func podmanFiles(h *host.Host) []string {
	if named := h.Getenv("REGISTRY_AUTH_FILE"); named != "" {
		return []string{setup.AbsOr(named)}
	}
	first := filepath.Join(h.Home(), ".config", "containers")
	if dir := h.Getenv("XDG_RUNTIME_DIR"); runtime.GOOS == "linux" && dir != "" {
		first = filepath.Join(dir, "containers")
	} else if runtime.GOOS == "linux" {
		first = "/run/containers/" + strconv.Itoa(os.Getuid())
	}
	second := filepath.Join(setup.AbsOr(h.Getenv("XDG_CONFIG_HOME"), h.Home(), ".config"), "containers")
	return []string{filepath.Join(first, "auth.json"), filepath.Join(second, "auth.json")}
}

// helmFile is where helm registry login keeps what helm tries before docker's file.
func helmFile(h *host.Host) string {
	base := map[string]string{"darwin": filepath.Join(h.Home(), "Library", "Preferences"), "windows": h.Getenv("APPDATA")}[runtime.GOOS]
	base = cmp.Or(h.Getenv("XDG_CONFIG_HOME"), base, filepath.Join(h.Home(), ".config"))
	return setup.AbsOr(h.Getenv("HELM_REGISTRY_CONFIG"), setup.AbsOr(h.Getenv("HELM_CONFIG_HOME"), base, "helm"), "registry", "config.json")
}
