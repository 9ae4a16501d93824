package cli

import (
	"context"
	"encoding/json"
	"strconv"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/jsonline"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

type getCommand struct{}

func (*getCommand) Help() string {
	return `Reads one JSON object from stdin, with any of: profile, uri, method, dpop_nonce, min_ttl, refresh.

Example:

	echo '{"profile":"work"}' | c1cred get`
}

func (*getCommand) run(ctx context.Context, a *app) error {
	req, err := readGetRequest(a.Stdin)
	if err != nil {
		return err
	}
	if req.MinTTL < 0 {
		return fault.New(fault.Invalid, "min_ttl is negative")
	}
	const year = 365 * 24 * 3600 // more would overflow, and asks for nothing more
	credential, err := a.helper.Get(ctx, helper.Request{
		Profile: req.Profile, URL: req.URI, Method: req.Method, Nonce: req.DPoPNonce,
		MinTTL: time.Duration(min(req.MinTTL, year) * float64(time.Second)), Refresh: req.Refresh,
	})
	if err != nil {
		return err
	}
	return a.printCredential(credential)
}

// printCredential writes a [protocol.GetReply].
func (a *app) printCredential(c helper.Credential) error {
	headers := jsonline.Object("").Raw("Authorization", "["+jsonline.Quote(c.TokenType+" "+c.AccessToken)+"]")
	if c.Proof != "" {
		headers = headers.Raw("DPoP", "["+jsonline.Quote(c.Proof)+"]")
	}
	return jsonline.Object("").Raw("version", strconv.Itoa(protocol.Version)).Text("profile", c.Profile).
		Text("access_token", c.AccessToken).Text("token_type", c.TokenType).Time("expires", c.Expires).
		Raw("cached", strconv.FormatBool(c.Cached)).Optional("api_root", c.APIRoot).Raw("headers", headers.String()).Write(a.Stdout)
}

type storeCommand struct{}

func (*storeCommand) Help() string {
	return `Reads one JSON object from stdin, with profile, client_id and client_secret, and optionally keychain, ca_file, force and no_verify.

Example:

	c1cred store < request.json`
}

func (*storeCommand) run(ctx context.Context, a *app) error {
	var req protocol.StoreRequest
	if err := readRequest(a.Stdin, &req, &req.Version); err != nil {
		return err
	}
	if req.Profile == "" || req.ClientID == "" || req.ClientSecret == "" {
		return fault.New(fault.Invalid, "the request needs profile, client_id and client_secret")
	}
	add := addCommand{
		Profile: text.Trim(req.Profile), Force: req.Force, NoVerify: req.NoVerify,
		Settings: profile.Settings{ClientID: req.ClientID, Keychain: req.Keychain, CAFile: req.CAFile},
	}
	if _, err := add.enroll(ctx, a, req.ClientSecret); err != nil {
		return err
	}
	return printJSON(a, protocol.Status{Version: protocol.Version})
}

type eraseCommand struct{}

func (*eraseCommand) Help() string {
	return `Reads one JSON object from stdin, with profile or uri. With access_token, only that token is dropped. The secret always stays.

Example:

	echo '{"profile":"work"}' | c1cred erase`
}

func (*eraseCommand) run(ctx context.Context, a *app) error {
	var req protocol.EraseRequest
	if err := readRequest(a.Stdin, &req, &req.Version); err != nil {
		return err
	}
	if err := a.helper.Erase(ctx, helper.Request{Profile: req.Profile, URL: req.URI}, text.Trim(req.AccessToken)); err != nil {
		return err
	}
	return printJSON(a, protocol.Status{Version: protocol.Version})
}

func (a *app) failNative(e *fault.Error) {
	_ = printJSON(a, protocol.Status{Version: protocol.Version, Error: &protocol.Error{Code: protocol.Code(e.Code), Message: e.Error()}})
}

func printJSON[T any](a *app, value T) error {
	encoder := json.NewEncoder(a.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
