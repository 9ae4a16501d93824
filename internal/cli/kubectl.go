package cli

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/protocol/kube"
)

type kubectlCommand struct {
	Profile string `arg:"" help:"The profile whose token the cluster trusts."`
}

func (*kubectlCommand) Help() string {
	return `kubectl runs this once c1cred setup kubectl has been run. If it names the cluster, the profile must allow that address.

Example:

	c1cred kubectl prod`
}

func (c *kubectlCommand) run(ctx context.Context, a *app) error {
	req, err := kube.Decode(a.host.Getenv(kube.Variable))
	if err != nil {
		return fault.New(fault.Invalid, "%w", err)
	}
	if req.Unattended {
		a.unattended()
	}
	credential, err := a.helper.Get(ctx, helper.Request{Profile: c.Profile, URL: req.Server})
	if err != nil {
		return err
	}
	// client-go uses a token to its last moment. This margin is inside our own
	// for renewal, so that the next call gets a new one.
	margin := min(30*time.Second, credential.Expires.Sub(a.host.Now())/2)
	return kube.Reply{APIVersion: req.APIVersion, Token: credential.AccessToken, Expires: credential.Expires.Add(-margin)}.Encode(a.Stdout)
}
