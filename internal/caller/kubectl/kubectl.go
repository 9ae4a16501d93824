// Package kubectl is the exec plugin of kubectl and client-go.
//
// kubectl.go answers the program, setup.go edits its configuration, and inspect.go checks that for doctor.
package kubectl

import (
	"context"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/protocol/kube"
)

// Caller describes kubectl to package cli.
func Caller() caller.Caller {
	return caller.Caller{
		Commands: []caller.Command{{
			Name: "kubectl", Help: "Act as kubectl's exec plugin.", Grammar: &command{},
			Quick: caller.ProfileAndUse(func(name, use string) caller.Runner { return &command{name, use} }),
		}},
		Setup: kong.Plugins{&struct {
			Kubectl setupCommand `cmd:"" help:"Add a user and a context to the kubeconfig."`
		}{}},
		Inspect: inspect, Entries: entries,
		Team: &caller.TeamKey{SetupKey: profile.SetupKey{Caller: "kubectl", Read: readTeamEntry}, Flag: "--cluster"},
	}
}

type command struct {
	Profile string `arg:"" help:"The profile whose token the cluster trusts."`
	Use     string `placeholder:"TOKEN" help:"access_token or id_token. Default: the profile's use."`
}

func (*command) Help() string {
	return `kubectl runs this once c1cred setup kubectl has been run. If it names the cluster, the profile must allow that address.

Example:

	c1cred kubectl prod`
}

func (c *command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	req, err := kube.Decode(con.Host.Getenv(kube.Variable))
	if err != nil {
		return fault.New(fault.Invalid, "%w", err)
	}
	if req.Unattended {
		con.Host.DisablePrompts()
	}
	want := helper.Request{Profile: c.Profile, Use: c.Use, URL: req.Server}
	credential, err := caller.Helper(eng).Get(ctx, want)
	if err != nil {
		return err
	}
	requests := openLog(con.Host, c.Profile+" "+c.Use, req.Server)
	defer requests.close()
	if credential.Cached && requests.wasRefused(credential.AccessToken) && requests.mayReplace() {
		con.Host.Debugf("minting, because the cluster has refused the token")
		want.Refresh = true
		if fresh, err := caller.Helper(eng).Get(ctx, want); err == nil {
			credential = fresh
		} else {
			con.Host.Warnf("cannot replace the token that the cluster refused: %v", err)
		}
	}
	reply := kube.Reply{
		APIVersion: req.APIVersion,
		Token:      credential.AccessToken,
		Expires:    caller.EarlyExpiry(credential.Expires, con.Host.Now()),
	}
	requests.note(reply)
	return reply.Encode(con.Stdout)
}
