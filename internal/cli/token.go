package cli

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/fault"
)

// freshness holds the flags that say how new a token must be.
type freshness struct {
	Refresh bool          `help:"Mint a new token even if one is cached."`
	MinTTL  time.Duration `name:"min-ttl" placeholder:"DURATION" help:"Mint if the cached token has less time left, such as 5m."`
}

func (f freshness) request(name string) (helper.Request, error) {
	if f.MinTTL < 0 {
		return helper.Request{}, fault.New(fault.Invalid, "--min-ttl is negative")
	}
	return helper.Request{Profile: name, Refresh: f.Refresh, MinTTL: f.MinTTL}, nil
}

type tokenCommand struct {
	Profile   string    `arg:"" optional:"" help:"Default: C1CRED_PROFILE, the CONDUCTORONE_* variables, or default."`
	Format    string    `enum:"raw,json,header,headers-json" default:"raw" help:"One of: ${enum}."`
	Freshness freshness `embed:""`
}

func (*tokenCommand) Help() string {
	return `Example:

	c1cred token work --format header | curl -H @- https://acme.conductor.one/api/v1/apps`
}

func (c *tokenCommand) run(ctx context.Context, a *app) error {
	req, err := c.Freshness.request(c.Profile)
	if err != nil {
		return err
	}
	credential, err := a.helper.Get(ctx, req)
	if err != nil {
		return err
	}
	authorization := credential.TokenType + " " + credential.AccessToken
	switch c.Format {
	case "json":
		return a.printCredential(credential)
	case "header":
		return a.print("Authorization: " + authorization + "\n")
	case "headers-json":
		return printJSON(a, struct{ Authorization string }{authorization})
	}
	return a.print(credential.AccessToken + "\n")
}
