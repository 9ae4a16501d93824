package docker

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/protocol/docker"
)

type setupCommand struct {
	Flags setup.Flags `embed:""`
	Host  string      `arg:"" help:"The registry's host, with its port if it has one."`
}

func (*setupCommand) Help() string {
	return `Edits docker's config.json (DOCKER_CONFIG), and makes the link docker-credential-c1cred.

Example:

	c1cred setup docker work registry.acme.example`
}

func (c *setupCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	return c.Flags.Execute(ctx, con, eng, func(p *setup.Plan) error { return plan(ctx, p, c.Host) })
}

// registry is a server, and the exact strings under which clients look it up.
type registry struct {
	weburl.Location
	names []string
}

// parseRegistry takes a host, a URL or the name of an image.
func parseRegistry(raw string) (registry, error) {
	a := weburl.Pasted(raw)
	if a.Scheme == "docker" || a.Scheme == "oci" {
		a.Scheme = ""
	}
	isHost := strings.ContainsAny(a.Authority, ".:") || a.Authority == "localhost"
	switch {
	case a.Authority == "":
		return registry{}, fault.New(fault.Invalid, "the registry's host is missing")
	case a.Scheme == "" && !isHost && len(a.Path) > 1:
		return registry{}, fault.New(fault.Invalid, "that image names no registry").
			WithHint("give the registry's host, which for Docker Hub is docker.io")
	}
	a.Path = ""
	if isHub(a.Authority) {
		l, err := weburl.Address{Scheme: a.Scheme, Authority: "index.docker.io"}.Location()
		return registry{l, []string{docker.Hub, "docker.io"}}, err
	}
	l, err := a.Location()
	if err == nil && l.IsWildcard() {
		err = fault.New(fault.Invalid, "docker's credHelpers have no wildcards").WithHint("set up each registry")
	}
	// To a client, h:443 and h are two names.
	return registry{l, slices.Compact([]string{l.Authority(), a.Authority})}, err
}

func readTeamEntry(_ *profile.Settings, entry string) (target, address string, err error) {
	r, err := parseRegistry(entry)
	return r.argument(), r.String(), err
}

func isHub(host string) bool { return slices.Contains(docker.URLs(host), "https://index.docker.io/") }

// is reports whether a key of a client's file stands for the registry.
func (r registry) is(name string) bool {
	a := weburl.Pasted(name)
	if isHub(a.Authority) {
		a.Authority = "index.docker.io"
	}
	l, err := weburl.Address{Scheme: r.Scheme, Authority: a.Authority}.Location()
	return err == nil && l.Origin == r.Origin
}

// plan names c1cred as the helper for one registry, and puts the link on PATH.
func plan(ctx context.Context, p *setup.Plan, server string) error {
	r, err := parseRegistry(server)
	if err == nil {
		err = cmp.Or(p.BearerOnly("docker"), p.Unique("docker", r.Location, r.argument()))
	}
	if err != nil {
		return err
	}
	if path := strings.Trim(weburl.Pasted(server).Path, "/"); path != "" && path != "v1" && path != "v2" && !p.Undo {
		p.Notef("docker chooses a helper for a whole registry, so this covers all of %s.", r.Authority())
	}
	p.AllowWithUse("docker", r.Location)
	p.Verify = func() caller.Finding { return load(ctx, p.Host).check(p.Profile, r) }

	file := configFile(p.Host)
	content, _ := file.Read() // Edit names what is wrong with it
	present, _ := parseConfig(content.Text)
	if p.Undo {
		r.names = slices.DeleteFunc(present.ours(), func(name string) bool { return !r.is(name) })
		slices.Reverse(r.names) // setup puts each new entry first
	}
	keys := []setup.Key{storeKey(p)}
	for _, name := range r.names {
		keys = append(keys, helperKey(name))
	}
	p.Snippet = snippet(r, present, defaultStore(p.Host))
	if p.Undo && len(r.names) == 0 {
		keys = append(keys, helperKey(r.Authority())) // so that a broken file is reported
	}
	switch err := p.Edit(file, keys...); {
	case err != nil:
		return err
	case !p.Undo:
		return link(p)
	case len(present.ours()) == len(r.names):
		unlink(p)
	}
	return nil
}

// argument is how to name the registry to setup.
func (r registry) argument() string {
	if r.Scheme == "http" {
		return r.Origin.String()
	}
	return r.Authority()
}

func snippet(r registry, present config, store string) string {
	content := "{}\n"
	c, _ := parseConfig(content)
	if store != "" && present.wouldLookForStore() {
		content = c.put("credsStore", caller.Quote(store))
	}
	for _, name := range r.names {
		content, _ = setHelper(content, name) // it cannot fail on our own text
	}
	return content
}
