// Package tokencmd is the commands token and clear.
package tokencmd

import (
	"context"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/cache"
	"github.com/c1cred/c1cred/internal/engine"
	"github.com/c1cred/c1cred/internal/profile"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/native"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/token"
)

// Choice holds the flags that say which token is wanted, and how new.
type Choice struct {
	Refresh bool          `help:"Mint a new token even if one is cached."`
	MinTTL  time.Duration `name:"min-ttl" placeholder:"DURATION" help:"Mint if the cached token has less time left, such as 5m."`
	Use     string        `placeholder:"TOKEN" help:"access_token or id_token. Default: the profile's use."`
}

// Request checks the flags, and asks for the named profile's token.
func (f Choice) Request(name string) (engine.Request, error) {
	if f.MinTTL < 0 {
		return engine.Request{}, fault.New(fault.Invalid, "--min-ttl is negative")
	}
	return engine.Request{Profile: name, Use: f.Use, Need: token.Need{Refresh: f.Refresh, MinTTL: f.MinTTL}}, nil
}

// Print is the command token.
type Print struct {
	Profile string `arg:"" optional:"" help:"Default: C1CRED_PROFILE, the CONDUCTORONE_* variables, default, or the only profile."`
	Format  string `enum:"raw,json,header,headers-json" default:"raw" help:"One of: ${enum}."`
	Claims  bool   `help:"Show the token's header and claims in place of the token."`
	Choice  Choice `embed:""`
}

func (*Print) Help() string {
	return `Example:

	c1cred token work --format header | curl -H @- https://acme.conductor.one/api/v1/apps`
}

func (c *Print) Run(ctx context.Context, s *caller.Session) error {
	req, err := c.Choice.Request(c.Profile)
	switch {
	case err != nil:
		return err
	case c.Claims && c.Format != "raw" && c.Format != "json":
		return fault.New(fault.Invalid, "--claims prints JSON, so it cannot go with --format %s", c.Format)
	case c.Claims:
		return printClaims(ctx, s, req)
	}
	credential, err := s.Helper.Get(ctx, helper.Request{Profile: c.Profile, Use: req.Use, Refresh: req.Need.Refresh, MinTTL: req.Need.MinTTL})
	if err != nil {
		return err
	}
	authorization := credential.TokenType + " " + credential.AccessToken
	switch c.Format {
	case "json":
		return native.PrintCredential(s, credential)
	case "header":
		return s.Print("Authorization: " + authorization + "\n")
	case "headers-json":
		return caller.PrintJSON(s, struct{ Authorization string }{authorization})
	}
	return s.Print(credential.AccessToken + "\n")
}

// Quick recognises "token [[-p] PROFILE] [--format FORMAT]".
func Quick(args []string) caller.Runner {
	c := &Print{}
	if len(args) > 1 && caller.IsProfileFlag(args[0]) && !caller.IsFlag(args[1]) {
		args = args[1:]
	}
	if len(args) > 0 && !caller.IsFlag(args[0]) {
		c.Profile, args = args[0], args[1:]
	}
	if len(args) == 2 && args[0] == "--format" && slices.Contains([]string{"raw", "json", "header", "headers-json"}, args[1]) {
		c.Format, args = args[1], nil
	}
	if len(args) > 0 {
		return nil
	}
	return c
}

// Clear is the command clear.
type Clear struct {
	Profile string `arg:"" optional:"" help:"Default: the one that token would use."`
	All     bool   `help:"Drop the tokens of every profile."`
}

func (*Clear) Help() string {
	return `Also drops what was derived from the tokens: AWS keys, and the tokens of chained profiles. Secrets stay.

Example:

	c1cred clear work`
}

func (c *Clear) Run(ctx context.Context, s *caller.Session) error {
	if c.All && c.Profile != "" {
		return fault.New(fault.Invalid, "give a profile or --all, not both")
	}
	if !c.All {
		p, err := profile.Choose(s.Host, c.Profile, "")
		if p == nil { // a broken profile's tokens can still be dropped
			return profile.WithoutOfferToCreate(err)
		}
		return s.Helper.Clear(ctx, p.Name)
	}
	var names []string
	for _, dir := range cache.All(s.Host) {
		names = append(names, dir.Profiles()...)
	}
	return s.Helper.Clear(ctx, names...)
}
