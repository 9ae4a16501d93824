package tokencmd

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/deliver/tokenfile"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// The variables that Google's libraries set for an executable-sourced credential (AIP-4117).
const (
	googleInteractive = "GOOGLE_EXTERNAL_ACCOUNT_INTERACTIVE"
	googleOutputFile  = "GOOGLE_EXTERNAL_ACCOUNT_OUTPUT_FILE"
	googleRevoke      = "GOOGLE_EXTERNAL_ACCOUNT_REVOKE"
)

// googleReply is the answer of such a credential.
type googleReply struct {
	Version int    `json:"version"`
	Success bool   `json:"success"`
	Type    string `json:"token_type,omitempty"`
	Token   string `json:"id_token,omitempty"`
	Expires int64  `json:"expiration_time,omitempty"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message,omitempty"`
}

func renderForGoogle(con *console.Console, r engine.Result) (string, error) {
	if jwt.Algorithm(r.Value) == "" {
		return "", fault.New(fault.Invalid, "%s: its token is not a JWT, which Google needs", r.Source.Profile.Label())
	}
	expires := r.Expires(con.Host.Now()).Unix()
	return console.JSON(googleReply{Version: 1, Success: true, Type: "urn:ietf:params:oauth:token-type:jwt", Token: r.Value, Expires: expires})
}

// runForGoogle reports a failure as a reply too.
func (c *Print) runForGoogle(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if con.Host.Getenv(googleInteractive) == "0" {
		con.Host.DisablePrompts()
	}
	run := c.run
	if con.Host.Getenv(googleRevoke) == "1" {
		run = c.revokeForGoogle
	}
	err := run(ctx, con, eng)
	if err == nil {
		return nil
	}
	failure := fault.From(err)
	_ = console.PrintJSON(con, googleReply{Version: 1, Code: string(failure.Code), Message: "c1cred: " + failure.Error()})
	return fault.ExitFor(failure.Code) // it says so even if the reply is lost
}

// revokeForGoogle drops the tokens here. The credential itself is not Google's to end.
func (c *Print) revokeForGoogle(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	p, err := profile.Choose(con.Host, c.Profile, requested(c.URL))
	if err != nil {
		return err
	}
	if path := con.Host.Getenv(googleOutputFile); path != "" {
		err = files.Remove(path)
	}
	if err = errors.Join(err, eng.Clear(ctx, p.Name)); err != nil {
		return err
	}
	return console.PrintJSON(con, googleReply{Version: 1, Success: true})
}

// saveForGoogle writes the reply to the library's file, if it names one. In interactive
// mode that is the only way to answer, since stdout is the terminal. Otherwise it is a cache.
func saveForGoogle(con *console.Console, r engine.Result) (isAnswered bool, err error) {
	path := con.Host.Getenv(googleOutputFile)
	if path == "" {
		return false, nil
	}
	file, err := tokenfile.Open(con.Host, path, nil)
	if err == nil {
		file.Render = func(r engine.Result) (string, error) { return renderForGoogle(con, r) }
		err = file.Write(r)
	}
	if con.Host.Getenv(googleInteractive) != "1" {
		return false, nil
	}
	return true, err
}
