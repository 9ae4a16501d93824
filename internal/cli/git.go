package cli

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/protocol/git"
)

type gitCommand struct {
	Operation string `arg:"" help:"get, store, erase or capability."`
	Profile   string `placeholder:"PROFILE" help:"Use this profile, where several allow the URL."`
}

func (*gitCommand) Help() string {
	return `git runs this once c1cred setup git has been run. It is silent for hosts that no profile allows.

Example:

	printf 'protocol=https\nhost=git.acme.example\n' | c1cred git get`
}

func (c *gitCommand) run(ctx context.Context, a *app) error {
	switch c.Operation {
	case "capability":
		return a.print(git.Capabilities)
	case "store": // git offers us back our own token, or a password that is not ours to keep
		_, _ = git.Decode(a.Stdin)
		return nil
	case "get", "erase":
	default: // the protocol wants unknown operations ignored
		return nil
	}
	req, err := git.Decode(a.Stdin)
	if err != nil {
		return fault.New(fault.Invalid, "%w", err)
	}
	want := helper.Request{Profile: c.Profile, URL: req.URL()}
	if want.URL == "" {
		return nil
	}
	if a.host.Getenv("GIT_TERMINAL_PROMPT") != "" && !a.host.Enabled("GIT_TERMINAL_PROMPT") {
		a.unattended()
	}
	if err = c.answer(ctx, a, req, want); errors.Is(err, helper.ErrNoMatch) {
		a.host.Debugf("not answering: %v", err)
		return nil
	}
	return err
}

func (c *gitCommand) answer(ctx context.Context, a *app, req git.Request, want helper.Request) error {
	if c.Operation == "erase" {
		return a.helper.Erase(ctx, want, req.Secret)
	}
	credential, err := a.helper.Get(ctx, want)
	if err != nil {
		return err
	}
	return git.Reply{Bearer: req.Bearer, Username: credential.Username, Token: credential.AccessToken, Expires: credential.Expires}.Encode(a.Stdout)
}

// failGit stops git, which ignores our exit status and would prompt for a password.
func (a *app) failGit() { _ = a.print(git.Quit) }
