// Package native speaks c1cred's own JSON protocol, which is also Bazel's.
package native

import (
	"context"
	"errors"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/bazel"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

// Caller describes the programs that speak the native protocol to package cli.
func Caller() caller.Caller {
	return caller.Caller{Commands: []caller.Command{
		{Name: "get", Help: "Answer a JSON request for a token. Bazel runs this too.", Grammar: &getCommand{}, Quick: quickGet, Fail: fail},
		{Name: "store", Help: "Create a profile from a JSON request.", Grammar: &storeCommand{}, Fail: fail},
		{Name: "erase", Help: "Drop a cached token on a JSON request.", Grammar: &eraseCommand{}, Fail: fail},
	}}
}

func quickGet(args []string) caller.Runner {
	if len(args) > 0 {
		return nil
	}
	return &getCommand{}
}

type getCommand struct{}

func (*getCommand) Help() string {
	return `Reads one JSON object from stdin, with any of: profile, uri, method, dpop_nonce, min_ttl, refresh, use.

Example:

	echo '{"profile":"work"}' | c1cred get`
}

func (*getCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	var req protocol.GetRequest
	if err := readRequest(con, &req, &req.Version); err != nil {
		return err
	}
	if req.URI != "" && req == (protocol.GetRequest{URI: req.URI}) {
		return getAsForBazel(ctx, con, eng, req.URI)
	}
	if req.MinTTL < 0 {
		return fault.New(fault.Invalid, "min_ttl is negative")
	}
	const year = 365 * 24 * 3600 // more would overflow, and asks for nothing more
	credential, err := caller.Helper(eng).Get(ctx, helper.Request{
		Profile: req.Profile, URL: req.URI, Method: req.Method, Nonce: req.DPoPNonce,
		MinTTL: time.Duration(min(req.MinTTL, year) * float64(time.Second)), Refresh: req.Refresh, Use: text.Trim(req.Use),
	})
	if err != nil {
		return err
	}
	return console.PrintJSON(con, Reply(credential))
}

// getAsForBazel answers a request that has only a uri, which is all that Bazel sends.
func getAsForBazel(ctx context.Context, con *console.Console, eng *engine.Engine, uri string) error {
	credential, err := bazel.Get(ctx, con, eng, uri)
	if errors.Is(err, bazel.ErrAnonymous) {
		// Bazel goes by the exit status and ignores the error, which other programs still find.
		refusal := &protocol.Error{Code: protocol.CodeNotFound, Message: err.Error()}
		return console.PrintJSON(con, protocol.Status{Version: protocol.Version, Error: refusal})
	}
	if err != nil {
		return err
	}
	return console.PrintJSON(con, Reply(credential))
}

// Reply is the reply to get.
func Reply(c helper.Credential) protocol.GetReply {
	headers := map[string][]string{"Authorization": {c.TokenType + " " + c.AccessToken}}
	if c.Proof != "" {
		headers["DPoP"] = []string{c.Proof}
	}
	return protocol.GetReply{
		Version: protocol.Version, Profile: c.Profile, AccessToken: c.AccessToken, TokenType: c.TokenType,
		Expires: c.Expires, Cached: c.Cached, APIRoot: c.APIRoot, Headers: headers,
	}
}

// storeRequest tells a dpop that is false from one that is absent.
type storeRequest struct {
	protocol.StoreRequest
	DPoP *bool `json:"dpop"`
}

func (r storeRequest) patch() profile.Patch {
	patch := profile.Patch{Set: profile.Settings{ClientID: r.ClientID, Keychain: r.Keychain, CAFile: r.CAFile}}
	if r.DPoP != nil {
		patch.Set.DPoP = *r.DPoP
		patch.Clear = append(patch.Clear, profile.FindKey("dpop"))
	}
	if r.URLs != nil {
		patch.Set.URLs = *r.URLs
		patch.Clear = append(patch.Clear, profile.FindKey("urls"))
	}
	return patch
}

type storeCommand struct{}

func (*storeCommand) Help() string {
	return `Reads one JSON object from stdin, with profile, client_id and client_secret, and optionally urls, dpop, keychain, ca_file, ` +
		`force and no_verify.

Example:

	c1cred store < request.json`
}

func (*storeCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	var req storeRequest
	if err := readRequest(con, &req, &req.Version); err != nil {
		return err
	}
	if req.Profile == "" || req.ClientID == "" || req.ClientSecret == "" {
		return fault.New(fault.Invalid, "the request needs profile, client_id and client_secret")
	}
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	_, err = registry.Add(ctx, enroll.Addition{
		Name: text.Trim(req.Profile), Patch: req.patch(), Force: req.Force, NoVerify: req.NoVerify,
		Secret: func(draft *enroll.Draft) error { return draft.SetSecret(req.ClientSecret) },
	})
	if err != nil {
		return err
	}
	return console.PrintJSON(con, protocol.Status{Version: protocol.Version})
}

type eraseCommand struct{}

func (*eraseCommand) Help() string {
	return `Reads one JSON object from stdin, with profile or uri. With access_token, only that token is dropped. The secret always stays.

Example:

	echo '{"profile":"work"}' | c1cred erase`
}

func (*eraseCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	var req protocol.EraseRequest
	if err := readRequest(con, &req, &req.Version); err != nil {
		return err
	}
	if err := caller.Helper(eng).Erase(ctx, helper.Request{Profile: req.Profile, URL: req.URI}, text.Trim(req.AccessToken)); err != nil {
		return err
	}
	return console.PrintJSON(con, protocol.Status{Version: protocol.Version})
}

// fail answers with the failure, and tells it to people as well.
func fail(con *console.Console, e *fault.Error) {
	_ = console.PrintJSON(con, protocol.Status{
		Version: protocol.Version,
		Error:   &protocol.Error{Code: protocol.Code(e.Code), Message: e.Error()},
	})
	con.LogError(e)
}
