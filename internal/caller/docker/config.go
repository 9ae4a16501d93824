package docker

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

const ourHelper = `"c1cred"`

// configFile is below USERPROFILE on Windows, whatever HOME says.
func configFile(h *host.Host) setup.File {
	return setup.File{Path: filepath.Join(setup.AbsOr(h.Getenv("DOCKER_CONFIG"), h.Home(), ".docker"), "config.json"), Stub: "{}\n"}
}

// config is docker's config.json, or an auth.json of podman's.
type config struct {
	top, helpers, auths object
}

func parseConfig(content string) (c config, err error) {
	if text.Trim(content) == "" {
		return c, nil
	}
	body := strings.TrimPrefix(content, "\ufeff")
	if !json.Valid([]byte(body)) {
		syntax, _ := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(body), new(json.RawMessage)))
		if caller.TooDeep(syntax) {
			return c, fmt.Errorf("it is %w", caller.ErrTooDeep)
		}
		return c, fmt.Errorf("it is not JSON (line %d)", 1+strings.Count(body[:syntax.Offset], "\n"))
	}
	if c.top, err = objectAt(content, len(content)-len(strings.TrimLeft(body, " \t\r\n"))); err != nil {
		return c, fmt.Errorf("it is %w", err)
	}
	if c.helpers, err = c.inner("credHelpers"); err == nil {
		c.auths, err = c.inner("auths")
	}
	return c, err
}

func (c config) inner(name string) (object, error) {
	at := c.top.field(name)
	if at < 0 || c.top.valueOf(at) == "null" {
		return object{}, nil
	}
	o, err := objectAt(c.top.document, c.top.members[at].value)
	if err != nil {
		return o, fmt.Errorf("its %s is %w", name, err)
	}
	return o, nil
}

// layout is the file's line break and its unit of indentation.
func (c config) layout() (newline, unit string) {
	if len(c.top.members) == 0 {
		return "\n", "\t"
	}
	margin := c.top.document[c.top.open+1 : c.top.members[0].start]
	unit = strings.TrimLeft(margin, "\r\n")
	newline = margin[:min(len(margin)-len(unit), 2)]
	if newline == "" {
		unit = ""
	}
	return newline, unit
}

// put gives a setting a value.
func (c config) put(name, value string) string {
	if at := c.top.field(name); at >= 0 {
		m := c.top.members[at]
		return c.top.document[:m.value] + value + c.top.document[m.end:]
	}
	newline, unit := c.layout()
	return c.top.insert(name, value, newline, unit, 0)
}

// ours lists the registries for which c1cred is the helper.
func (c config) ours() []string {
	var names []string
	for i, m := range c.helpers.members {
		if c.helpers.valueOf(i) == ourHelper {
			names = append(names, m.key)
		}
	}
	return names
}

// helperKey is the entry of credHelpers for one spelling of a registry.
func helperKey(name string) setup.Key {
	return setup.Key{
		Set:   func(content string) (string, error) { return setHelper(content, name) },
		Unset: func(content string) (string, error) { return unsetHelper(content, name) },
	}
}

func setHelper(content, name string) (string, error) {
	c, err := parseConfig(content)
	switch at := c.helpers.find(name); {
	case err != nil:
		return "", err
	case strings.HasPrefix(content, "\ufeff"):
		return "", fault.New(fault.Invalid, "it begins with a byte-order mark, so docker ignores it").WithHint("save it as UTF-8 without one")
	case at >= 0 && c.helpers.valueOf(at) == ourHelper:
		return content, nil
	case at >= 0:
		return "", fault.New(fault.Invalid, "it names the helper %s for %s", text.Excerpt(c.helpers.valueOf(at)), name).
			WithHint("remove that entry of credHelpers first")
	case c.helpers.document == "":
		return setHelper(c.put("credHelpers", "{}"), name)
	}
	newline, unit := c.layout()
	return c.helpers.insert(name, ourHelper, newline, unit, 1), nil
}

func unsetHelper(content, name string) (string, error) {
	c, err := parseConfig(content)
	switch {
	case err != nil || !slices.Contains(c.ours(), name):
		return content, err
	case len(c.helpers.members) == 1:
		return c.top.remove(c.top.field("credHelpers")), nil
	}
	return c.helpers.remove(c.helpers.find(name)), nil
}

// storeKey writes down the store that docker would have found by itself. It looks
// for one only while its file has no credentials or helpers, and with our entry
// alone it would keep the passwords of other registries in plain text.
//
// It has no Unset: once docker has saved a password there, the key must stay.
func storeKey(p *setup.Plan) setup.Key {
	return setup.Key{Set: func(content string) (string, error) {
		c, err := parseConfig(content)
		store := defaultStore(p.Host)
		if err != nil || store == "" || !c.wouldLookForStore() {
			return content, err
		}
		p.Notef("docker keeps the passwords of other registries in %s, which is now its credsStore.", store)
		return c.put("credsStore", caller.Quote(store)), nil
	}}
}

// wouldLookForStore reports whether docker would, were it not for our entries.
func (c config) wouldLookForStore() bool {
	at := c.top.field("credsStore")
	named := at >= 0 && c.top.valueOf(at) != `""` && c.top.valueOf(at) != "null"
	return !named && len(c.auths.members) == 0 && len(c.helpers.members) == len(c.ours())
}

// defaultStore follows docker's DetectDefaultStore. It is "" if there is none.
func defaultStore(h *host.Host) string {
	installed := func(store string) bool { return caller.LookPath(h, "docker-credential-"+store) != "" }
	store := "secretservice"
	switch {
	case runtime.GOOS == "darwin":
		store = "osxkeychain"
	case runtime.GOOS == "windows":
		store = "wincred"
	case caller.LookPath(h, "pass") != "" && installed("pass"):
		store = "pass"
	}
	if !installed(store) {
		return ""
	}
	return store
}
