package cli

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/protocol/aws"
)

// awsTTL stays clear of the last 15 minutes, in which botocore runs us for every request.
const awsTTL = 20 * time.Minute

type awsCommand struct {
	Profile string `arg:"" help:"A profile with aws_role_arn."`
}

func (*awsCommand) Help() string {
	return `AWS's tools run this once c1cred setup aws has been run. It trades the profile's token at STS for temporary keys.

Example:

	c1cred aws prod`
}

func (c *awsCommand) run(ctx context.Context, a *app) error {
	keys, err := a.helper.AWS(ctx, helper.Request{Profile: c.Profile, PreferTTL: awsTTL})
	if err != nil {
		return err
	}
	return aws.Reply(keys).Encode(a.Stdout)
}
