// Package aws is the credential_process of AWS's CLI and SDKs.
//
// aws.go answers the program, setup.go edits its configuration, and inspect.go checks that for doctor.
package aws

import (
	"context"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/protocol/aws"
)

// Caller describes AWS's tools to package cli.
func Caller() caller.Caller {
	return caller.Caller{
		Commands: []caller.Command{{
			Name: "aws", Help: "Act as AWS's credential_process.", Grammar: &command{},
			Quick: caller.ProfileAndUse(func(name, use string) caller.Runner { return &command{name, use} }),
		}},
		Setup: kong.Plugins{&struct {
			AWS setupCommand `cmd:"" name:"aws" help:"Make c1cred the credential process of an AWS profile."`
		}{}},
		Inspect: inspect, Entries: entries,
		Team: &caller.TeamKey{
			SetupKey:  profile.SetupKey{Caller: "aws", IsSwitch: true, Read: readTeamEntry},
			UndoFlags: func(name string) []string { return []string{"--aws-profile", name} },
		},
	}
}

func readTeamEntry(s *profile.Settings, _ string) (target, address string, err error) {
	if s.AWSRoleARN == "" {
		err = fault.New(fault.Invalid, "the profile has no aws_role_arn")
	}
	return "", "", err
}

// awsTTL stays clear of the last 15 minutes, in which botocore runs us for every request.
const awsTTL = 20 * time.Minute

type command struct {
	Profile string `arg:"" help:"A profile with aws_role_arn."`
	Use     string `placeholder:"TOKEN" help:"access_token or id_token. Default: the profile's use."`
}

func (*command) Help() string {
	return `AWS's tools run this once c1cred setup aws has been run. It trades the profile's token at STS for temporary keys.

Example:

	c1cred aws prod`
}

func (c *command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	keys, err := caller.Helper(eng).AWS(ctx, helper.Request{Profile: c.Profile, Use: c.Use, PreferTTL: awsTTL})
	if err != nil {
		return err
	}
	return aws.Reply(keys).Encode(con.Stdout)
}
