// Package tokencmd is the commands token and clear.
package tokencmd

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/deliver/tokenfile"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// Choice holds the flags that say which token is wanted, and how new.
type Choice struct {
	Refresh bool          `help:"Get a new token even if one is cached."`
	MinTTL  time.Duration `name:"min-ttl" placeholder:"DURATION" help:"Get a new one if less time is left, such as 5m."`
	Use     string        `placeholder:"TOKEN" help:"access_token or id_token. Default: the profile's use."`
}

// Request checks the flags, and returns them as a request that names no profile yet.
func (c Choice) Request() (engine.Request, error) {
	if c.MinTTL < 0 {
		return engine.Request{}, fault.New(fault.Invalid, "--min-ttl is negative")
	}
	return engine.Request{Use: c.Use, Need: token.Need{Refresh: c.Refresh, MinTTL: c.MinTTL}}, nil
}

// Print is the command token.
type Print struct {
	Profile string  `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
	URL     string  `name:"url" placeholder:"URL" help:"Give a token only if it may go to this address, which also picks the profile."`
	Format  string  `enum:"raw,json,header,headers-json,bearer,google" default:"raw" help:"One of: ${enum}."`
	File    string  `placeholder:"PATH" help:"Write the token to this private file, and print nothing."`
	Renew   bool    `help:"With --file, keep a live token there until interrupted, and then remove it."`
	Claims  bool    `help:"Show the token's header and claims in place of the token."`
	Choice  Choice  `embed:""`
	Readers Readers `embed:""`
	Service Service `embed:""`
}

func (*Print) Help() string {
	return `Example:

	c1cred token work --format header | curl -H @- https://acme.conductor.one/api/v1/apps`
}

// Silent holds for Google's format: its Python library reads stderr as part of the reply.
func (c *Print) Silent() bool { return c.Format == "google" && c.File == "" }

func (c *Print) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if c.Silent() {
		return c.runForGoogle(ctx, con, eng)
	}
	return c.run(ctx, con, eng)
}

func (c *Print) run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	req, err := c.Choice.Request()
	req.Profile = c.Profile
	req.URL = requested(c.URL)
	switch {
	case err != nil:
		return err
	case c.Renew && c.File == "":
		return fault.New(fault.Invalid, "--renew needs --file").WithHint("for a new token now, use --refresh")
	case c.Readers.FileGroup != "" && c.File == "":
		return fault.New(fault.Invalid, "--file-group needs --file")
	case c.Service.ExitOnFailure && !c.Renew:
		return fault.New(fault.Invalid, "--exit-on-failure needs --renew")
	case c.Claims && (c.File != "" || (c.Format != "raw" && c.Format != "json")):
		return fault.New(fault.Invalid, "--claims prints JSON, so it cannot be combined with --file or another --format")
	case c.Claims:
		return printClaims(ctx, con, eng, req)
	}
	req.Admit = profile.RequireBearer
	if c.File != "" {
		return c.toFile(ctx, con, eng, req)
	}
	got, err := eng.Get(ctx, req)
	if err != nil {
		return err
	}
	reply, err := c.render(con, got)
	if err != nil {
		return err
	}
	if c.Format == "google" {
		if isAnswered, err := saveForGoogle(con, got); isAnswered {
			return err
		}
	}
	return con.Print(reply + "\n")
}

// requested reads --url. A program passes it on from elsewhere, so it is not read as loosely as what a person pastes.
func requested(address string) string {
	address = text.Trim(address)
	if address != "" && !strings.Contains(address, "://") {
		return "https://" + address
	}
	return strings.TrimPrefix(strings.TrimPrefix(address, "sparse+"), "git+") // as cargo and pip write it
}

func (c *Print) toFile(ctx context.Context, con *console.Console, eng *engine.Engine, req engine.Request) error {
	readers, err := c.Readers.Group()
	if err != nil {
		return err
	}
	if req.Chosen, err = profile.Choose(con.Host, req.Profile, req.URL); err != nil {
		return err
	}
	if err := req.Chosen.RequireHandout(con.Host); err != nil { // before a folder is made
		return fault.Prefix(err, "%s", req.Chosen.Label())
	}
	file, err := tokenfile.Open(con.Host, c.File, readers)
	if err != nil {
		return err
	}
	file.Render = func(r engine.Result) (string, error) { return c.render(con, r) }
	if !c.Renew {
		got, err := eng.Get(ctx, req)
		if err != nil {
			return err
		}
		return file.Write(got)
	}
	return c.keep(ctx, con, eng.Hold(req), file)
}

func (c *Print) keep(ctx context.Context, con *console.Console, renewer *engine.Renewer, file *tokenfile.File) error {
	renewer.Health = nil
	if err := c.Service.Start(ctx, renewer); err != nil {
		return err
	}
	ctx, stopSignals := con.Host.Guard.Context(ctx)
	defer stopSignals()
	keeper, err := file.Keep(ctx, renewer)
	if err != nil {
		return err
	}
	defer keeper.Stop()
	if terminal.Is(con.Stderr) {
		con.PrintErrf("Keeping a token in %s. Ctrl-C stops.", c.File)
	}
	select {
	case err = <-c.Service.Failed(keeper.Health):
	case <-ctx.Done():
	}
	return err
}

// Quick recognises "token [[-p] PROFILE] [--format FORMAT]".
func Quick(args []string) caller.Runner {
	c := &Print{}
	if len(args) > 1 && caller.IsProfileFlag(args[0]) && !caller.IsFlag(args[1]) {
		args = args[1:]
	}
	if len(args) > 0 && !caller.IsFlag(args[0]) {
		c.Profile = args[0]
		args = args[1:]
	}
	if len(args) == 2 && args[0] == "--format" && slices.Contains([]string{"raw", "json", "header", "headers-json", "bearer"}, args[1]) {
		c.Format = args[1]
		args = nil
	}
	if len(args) > 0 {
		return nil
	}
	return c
}
