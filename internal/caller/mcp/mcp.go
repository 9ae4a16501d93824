// Package mcp is the stdio server that an AI client starts. It relays each
// JSON-RPC message to an MCP endpoint over streamable HTTP, with a live token.
//
// The protocol has two eras, and the client picks one. Up to version 2025-11-25,
// initialize opens a session (session.go), in which the server may send requests
// of its own (listen.go) and streams can be resumed. From 2026-07-28 each request
// stands alone, and repeats parts of its body in headers (headers.go).
package mcp

import (
	"context"
	"net/url"
	"os/signal"
	"syscall"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Caller describes AI clients to package cli.
func Caller() caller.Caller {
	return caller.Caller{Commands: []caller.Command{{
		Name: "mcp", Help: "Act as an AI client's MCP server, and relay to the tenant's.", Grammar: &command{}, ConfiguredByHand: true,
	}}}
}

type command struct {
	Profile string `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
	URL     string `name:"url" placeholder:"URL" help:"An MCP endpoint that the profile allows. Default: the tenant's, such as https://acme-mcp.conductor.one/v1."`
}

func (*command) Help() string {
	return `Speaks MCP on stdin and stdout, and sends each message on with a live token. ` +
		`In the client's configuration it is {"command": "c1cred", "args": ["mcp", "work"]}.

Example:

	c1cred mcp work`
}

func (c *command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	con.Host.DisablePrompts() // if there is a terminal, the client is drawing on it
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return err
	}
	const ownKey = `use a profile whose key the tenant holds to reading: create it with "Limit Scopes" and Read-Only Administrator`
	if err := p.RequireWritable(con.Host, "mcp is refused: c1cred cannot tell which tools write", ownKey); err != nil {
		return err
	}
	ctx, address, err := c.endpoint(ctx, p)
	if err != nil {
		return err
	}
	if terminal.Is(con.Stdin) {
		con.Logf("waiting for MCP messages on stdin; an AI client should start this command (see: c1cred mcp --help)")
	}
	// Each of these ends the server's session first. SIGPIPE means that the client has gone.
	ctx, stop := con.Host.Guard.Context(ctx)
	defer stop()
	ctx, stopPipe := signal.NotifyContext(ctx, syscall.SIGPIPE)
	defer stopPipe()
	via := transport.For(eng, engine.Request{Chosen: p, Use: p.UseAtURL(address)})
	server := &endpoint{address: address, profile: p, via: via}
	server.reach = func(ctx context.Context, target *url.URL) error {
		client, err := eng.Sources().HTTPClient(p)
		if err != nil {
			return nil //nolint:nilerr // that says nothing of the network, and the next request reports it
		}
		return client.Reach(ctx, target)
	}
	return newRelay(con, server).run(ctx, con.Stdin)
}

// endpoint returns the address to relay to, and the context in which the token may go there.
func (c *command) endpoint(ctx context.Context, p *profile.Profile) (context.Context, string, error) {
	own, hasOwn := p.Tenant.MCP()
	if hasOwn {
		ctx = transport.Allowing(ctx, own.Origin)
	}
	address := text.Trim(c.URL)
	switch {
	case address == "" && hasOwn:
		return ctx, own.String(), nil
	case address == "":
		return ctx, "", fault.New(fault.Invalid, "no MCP endpoint is known for %s", p.Label()).WithHint("name one that it allows with --url")
	}
	if err := weburl.CheckEndpoint(address); err != nil {
		return ctx, "", fault.New(fault.Invalid, "--url %w", err)
	}
	target, err := weburl.ParseTarget(address)
	if err == nil && target.Origin != own.Origin {
		err = p.Admit(target)
	}
	return ctx, address, err
}
