// Package git is git's credential helper.
//
// git.go answers the program, setup.go edits its configuration, and inspect.go checks that for doctor.
package git

import (
	"context"
	"errors"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/protocol/git"
)

// Caller describes git to package cli.
func Caller() caller.Caller {
	return caller.Caller{
		Commands: []caller.Command{{
			Name: "git", Help: "Act as git's credential helper.", Grammar: &command{}, Link: "git-credential-c1cred",
			Quick: caller.OneWord(func(operation string) caller.Runner { return &command{Operation: operation} }),
			Fail:  fail,
		}},
		Setup: kong.Plugins{&struct {
			Git setupCommand `cmd:"" help:"Make c1cred git's only credential helper for a URL."`
		}{}},
		Inspect: inspect, Entries: entries, ByURL: "git",
		Team: &caller.TeamKey{SetupKey: profile.SetupKey{Caller: "git", Read: readTeamEntry}},
	}
}

// gitTTL is for the time between git's one question and its last request, in
// which it may run a hook or build a large pack.
const gitTTL = 5 * time.Minute

type command struct {
	Operation string `arg:"" help:"get, store, erase or capability."`
	Profile   string `placeholder:"PROFILE" help:"Use this profile, where several allow the URL."`
}

func (*command) Help() string {
	return `git runs this once c1cred setup git has been run. It is silent for hosts that no profile allows.

Example:

	printf 'protocol=https\nhost=git.acme.example\n' | c1cred git get`
}

func (c *command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	switch c.Operation {
	case "capability":
		return con.Print(git.Capabilities)
	case "store": // git offers us back our own token, or a password that is not ours to keep
		_, _ = git.Decode(con.Stdin)
		return nil
	case "get", "erase":
	default: // the protocol wants unknown operations ignored
		return nil
	}
	req, err := git.Decode(con.Stdin)
	if err != nil {
		return fault.New(fault.Invalid, "%w", err)
	}
	want := helper.Request{Profile: c.Profile, URL: req.URL(), PreferTTL: gitTTL}
	if want.URL == "" {
		return nil
	}
	if con.Host.Getenv("GIT_TERMINAL_PROMPT") != "" && !con.Host.Enabled("GIT_TERMINAL_PROMPT") {
		con.Host.DisablePrompts()
	}
	if err = c.answer(ctx, con, eng, req, want); errors.Is(err, helper.ErrNoMatch) {
		con.Host.Debugf("not answering: %v", err)
		return nil
	}
	return err
}

func (c *command) answer(ctx context.Context, con *console.Console, eng *engine.Engine, req git.Request, want helper.Request) error {
	if c.Operation == "erase" {
		return caller.Helper(eng).Erase(ctx, want, req.Secret)
	}
	credential, err := caller.Helper(eng).Get(ctx, want)
	if err != nil {
		return err
	}
	// git gives up after one refusal, and many servers take only Basic.
	bearer := req.Bearer && req.BearerChallenge
	return git.Reply{
		Bearer:   bearer,
		Username: credential.Username,
		Token:    credential.AccessToken,
		Expires:  credential.Expires,
	}.Encode(con.Stdout)
}

// fail also stops git, which ignores our exit status and would prompt for a password.
func fail(con *console.Console, e *fault.Error) {
	_ = con.Print(git.Quit)
	con.LogError(e)
}
