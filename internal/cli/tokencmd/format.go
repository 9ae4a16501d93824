package tokencmd

import (
	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller/native"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/token/jwt"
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
		if jwt.Algorithm(r.Value) == "" {
			return "", fault.New(fault.Invalid, "%s: its token is not a JWT, which Google needs", r.Source.Profile.Label())
		}
		return console.JSON(googleReply{
			Version: 1,
			Success: true,
			Type:    "urn:ietf:params:oauth:token-type:jwt",
			Token:   r.Value,
			Expires: expires.Unix(),
		})
	}
	return r.Value, nil
}

// googleReply is the answer of an executable-sourced credential (AIP-4117).
type googleReply struct {
	Version int    `json:"version"`
	Success bool   `json:"success"`
	Type    string `json:"token_type,omitempty"`
	Token   string `json:"id_token,omitempty"`
	Expires int64  `json:"expiration_time,omitempty"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message,omitempty"`
}

func failForGoogle(con *console.Console, failure *fault.Error) error {
	// the status says it too
	_ = console.PrintJSON(con, googleReply{Version: 1, Code: string(failure.Code), Message: "c1cred: " + failure.Error()})
	return fault.ExitFor(failure.Code)
}
