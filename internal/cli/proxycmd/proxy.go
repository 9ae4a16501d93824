// Package proxycmd is the command proxy.
package proxycmd

import (
	"context"

	"github.com/c1cred/c1cred/internal/cli/tokencmd"
	"github.com/c1cred/c1cred/internal/deliver/proxy"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

// Command is the command proxy.
type Command struct {
	Profile   string           `arg:"" optional:"" help:"Default: the one that allows --target, or else the one that token would use."`
	Listen    string           `placeholder:"ADDRESS" help:"A loopback HOST:PORT, a PORT, or the path of a Unix socket. Default: a free port on 127.0.0.1."`
	Target    string           `placeholder:"URL" help:"A server that the profile allows. Default: its tenant."`
	AllowHost []string         `sep:"none" placeholder:"NAME" help:"Another name by which clients call the proxy, such as host.docker.internal. Repeatable."`
	ReadOnly  bool             `help:"Pass on only the requests that read."`
	KeyFile   string           `placeholder:"PATH" help:"Keep the key in this private file, which is made if absent, and do not print it."`
	Service   tokencmd.Service `embed:""`
}

func (*Command) Help() string {
	return `Prints one line of JSON with its url and a random key, and serves until it is interrupted. ` +
		`Send a request to that url with the server's own path, and the header "Authorization: Bearer KEY".

Example:

	c1cred proxy work --listen 127.0.0.1:8080`
}

// announcement is the proxy's first line.
type announcement struct {
	Version int    `json:"version"`
	URL     string `json:"url"`
	Key     string `json:"key,omitempty"`
	Socket  string `json:"socket,omitempty"`
}

func (c *Command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	con.Host.SetReadOnly(c.ReadOnly)
	p, target, err := c.choose(con)
	if err != nil {
		return err
	}
	key := handover.NewKey()
	if c.KeyFile != "" {
		if key, err = proxy.KeyFromFile(c.KeyFile); err != nil {
			return err
		}
	}
	listener, err := proxy.Listen(ctx, text.Trim(c.Listen))
	if err != nil {
		return err
	}
	defer listener.Close()
	server := proxy.New(eng, engine.Request{Chosen: p, Use: p.UseAt(target)}, target.Origin)
	for _, name := range c.AllowHost {
		if err := server.AllowHost(name); err != nil {
			return err
		}
	}
	if err := c.Service.Start(ctx, server.Renewer()); err != nil {
		return err
	}

	ctx, stop := con.Host.Guard.Context(ctx)
	defer stop()
	first := announcement{Version: protocol.Version, URL: proxy.URL(listener.Addr())}
	if c.KeyFile == "" { // a service's stdout is its log
		first.Key = key
	}
	if address := listener.Addr(); address.Network() == "unix" {
		first.Socket = address.String()
	}
	failed := server.Serve(listener, key)
	defer server.Stop()
	if err := console.PrintJSON(con, first); err != nil {
		return err
	}
	if terminal.Is(con.Stdout) {
		con.PrintErrf("Passing requests to %s as %s. Ctrl-C stops.", target.Origin, p.Label())
	}
	select {
	case err = <-failed:
	case err = <-c.Service.Failed(server.Renewer().Health):
	case <-ctx.Done():
	}
	return err
}

func (c *Command) choose(con *console.Console) (*profile.Profile, weburl.Location, error) {
	c.Target = text.Trim(c.Target)
	if c.Target != "" {
		c.Target = weburl.Pasted(c.Target).URL()
	}
	p, err := profile.Choose(con.Host, c.Profile, c.Target)
	switch {
	case err != nil:
		return nil, weburl.Location{}, err
	case c.Target != "":
		target, err := weburl.ParseTarget(c.Target)
		if len(target.Segments) > 0 {
			err = con.Host.Tolerate("the proxy does not add the path in --target to requests; include that path in each request")
		}
		return p, target, err
	case !p.Tenant.Known():
		return nil, weburl.Location{}, fault.New(fault.Invalid, "%s: there is no ConductorOne tenant to pass requests to", p.Label()).
			WithHint("name one of its urls with --target URL")
	}
	return p, weburl.Location{Origin: p.Tenant.Origin}, nil
}
