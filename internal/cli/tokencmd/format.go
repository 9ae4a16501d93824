package tokencmd

import (
	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller/native"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// render writes a bearer token in one of the formats, without a line break.
func (c *Print) render(con *console.Console, r engine.Result) (string, error) {
	authorization := r.Type + " " + r.Value
	expires := r.Expires(con.Host.Now())
	switch c.Format {
	case "bearer":
		return authorization, nil
	case "header":
		return "Authorization: " + authorization, nil
	case "headers-json":
		return console.JSON(struct{ Authorization string }{authorization})
	case "json":
		p := r.Source.Profile
		return console.JSON(native.Reply(helper.Credential{
			Profile:     p.Name,
			AccessToken: r.Value,
			TokenType:   r.Type,
			Expires:     expires,
			Cached:      r.Origin.Reused(c.Choice.Refresh),
			APIRoot:     p.Tenant.APIRoot(),
		}))
	case "google":
		return renderForGoogle(con, r)
	}
	return r.Value, nil
}
