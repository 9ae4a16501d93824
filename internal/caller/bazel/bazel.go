// Package bazel is Bazel's credential helper. Bazel passes no argument but get,
// so it usually reaches package native, which comes here for the answer.
//
// bazel.go answers the program, setup.go edits its configuration, and inspect.go checks that for doctor.
package bazel

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"runtime"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Caller describes Bazel to package cli.
func Caller() caller.Caller {
	return caller.Caller{
		Commands: []caller.Command{{
			Name: "bazel", Help: "Act as Bazel's credential helper, with a short reply.", Grammar: &command{},
			Quick: caller.OneWord(func(operation string) caller.Runner { return &command{Operation: operation} }),
		}},
		Setup: kong.Plugins{&struct {
			Bazel setupCommand `cmd:"" help:"Make c1cred Bazel's credential helper for a host."`
		}{}},
		Inspect: inspect, Entries: entries, ByURL: "bazel",
		Team: &caller.TeamKey{SetupKey: profile.SetupKey{Caller: "bazel", Read: readTeamEntry}},
	}
}

// ErrAnonymous means that the request is to go without credentials. Bazel asks a
// helper about all of a host, and fails the build if that gives an error.
var ErrAnonymous = errors.New("no profile allows that address, so Bazel gets no credentials for it")

const (
	// usualTimeout is the default of --credential_helper_timeout.
	usualTimeout = 10 * time.Second
	// reportMargin is the part of that which is kept for reporting a failure.
	reportMargin = time.Second
	// pipeSize is what Windows holds of a reply. Bazel reads it only after we have ended.
	pipeSize = 4096
)

// Get returns the credential for a uri, with an expiry that is a little early.
// Bazel's files are read only if no profile matches, or once time is running out.
func Get(ctx context.Context, con *console.Console, eng *engine.Engine, uri string) (helper.Credential, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	timer := time.AfterFunc(usualTimeout-reportMargin, func() { giveUpInTime(con.Host, uri, cancel) })
	defer timer.Stop()
	credential, err := caller.Helper(eng).Get(ctx, helper.Request{URL: uri})
	switch {
	case errors.Is(err, helper.ErrNoMatch) && isAnonymous(con.Host, uri):
		con.Host.Debugf("answering without credentials: %v", err)
		return credential, ErrAnonymous
	case err != nil && ctx.Err() != nil:
		return credential, context.Cause(ctx)
	}
	credential.Expires = caller.EarlyExpiry(credential.Expires, con.Host.Now())
	return credential, err
}

// giveUpInTime ends the request before Bazel would kill us and show no reason.
func giveUpInTime(h *host.Host, uri string, cancel context.CancelCauseFunc) {
	target, _ := weburl.ParseTarget(uri)
	rc := loadRC(h)
	if !rc.hasC1credFor(target.Host) {
		return
	}
	timeout := rc.timeout()
	time.AfterFunc(timeout-usualTimeout, func() {
		cancel(fault.New(fault.Unavailable, "no token came for %s within the %s that Bazel allows", target.Origin, timeout).
			WithHint("run c1cred doctor, or allow more in .bazelrc: common --credential_helper_timeout=%ds", int(timeout.Seconds())+30))
	})
}

// isAnonymous reports an address that reaches us only because Bazel's scopes have no
// port or path. One that lacks only TLS is a mistake, and stays an error.
func isAnonymous(h *host.Host, uri string) bool {
	target, err := weburl.ParseTarget(uri)
	if err != nil || !loadRC(h).hasC1credFor(target.Host) {
		return false
	}
	target.Scheme = "https"
	_, err = profile.Choose(h, "", target.String())
	return errors.Is(err, profile.ErrNoMatch)
}

type command struct {
	Operation string `arg:"" help:"get."`
}

func (*command) Help() string {
	return `On Windows, Bazel runs this once c1cred setup bazel has been run. ` +
		`The reply has only what Bazel reads, because a long one hangs it there.

Example:

	echo '{"uri":"grpcs://cache.acme.example"}' | c1cred bazel get`
}

type reply struct {
	Headers *headers  `json:"headers,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
}

type headers struct{ Authorization []string }

func (c *command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	var req struct {
		URI string `json:"uri"`
	}
	if c.Operation != "get" {
		return fault.New(fault.Invalid, "unknown operation %s", text.Excerpt(c.Operation)).WithHint("use get")
	}
	if json.NewDecoder(io.LimitReader(con.Stdin, text.Limit)).Decode(&req) != nil || req.URI == "" {
		return fault.New(fault.Invalid, "the request is not a JSON object with a uri, within the limit of 1 MiB")
	}
	con.Host.DisablePrompts()
	credential, err := Get(ctx, con, eng, req.URI)
	if errors.Is(err, ErrAnonymous) {
		return console.PrintJSON(con, reply{})
	}
	if err != nil {
		return err
	}
	const envelope = 100
	if runtime.GOOS == "windows" && len(credential.AccessToken) > pipeSize-envelope {
		return fault.New(fault.Invalid, "the token of profile %q has %d bytes, and Bazel on Windows hangs on more than %d",
			credential.Profile, len(credential.AccessToken), pipeSize-envelope).
			WithHint("ask the provider for fewer scopes or claims")
	}
	return console.PrintJSON(con, reply{&headers{[]string{credential.TokenType + " " + credential.AccessToken}}, credential.Expires})
}
