package cli

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/setup"
	"github.com/c1cred/c1cred/protocol/kube"
)

type setupCommands struct {
	Git     setupGitCommand     `cmd:"" help:"Make c1cred git's only credential helper for a URL."`
	Docker  setupDockerCommand  `cmd:"" help:"Make c1cred the credential helper for a registry."`
	Kubectl setupKubectlCommand `cmd:"" help:"Add a user and a context to the kubeconfig."`
	AWS     setupAWSCommand     `cmd:"" name:"aws" help:"Add an AWS profile of the same name."`
	Bazel   setupBazelCommand   `cmd:"" help:"Make c1cred Bazel's credential helper for a host."`
}

func (*setupCommands) Help() string {
	return `Changes only its own lines in the caller's configuration, and allows the address in the profile.

Example:

	c1cred setup git work https://git.acme.example`
}

// setupFlags is what all callers' commands share.
type setupFlags struct {
	Profile string `arg:"" help:"Name of the profile."`
	Print   bool   `help:"Print our part of the configuration, and change nothing."`
	Undo    bool   `help:"Take the set-up away again."`
}

func (f setupFlags) carryOut(ctx context.Context, a *app, prepare func(*setup.Plan) error) error {
	folder, err := profile.Open(a.host)
	if err != nil {
		return err
	}
	if !f.Print {
		unlock, err := folder.Lock(ctx) // two at once would lose each other's lines
		if err != nil {
			return err
		}
		defer unlock()
	}
	p, err := folder.Load(f.Profile)
	if f.Undo && errors.Is(err, profile.ErrAbsent) {
		p, err = &profile.Profile{Name: f.Profile}, nil
	}
	if err != nil {
		return err
	}
	self, err := setup.Self(a.host, a.Args[0])
	if err != nil {
		return err
	}
	plan, verb := setup.New(a.host, self, p, f.Undo), "Changed"
	err = prepare(plan)
	if f.Print {
		// Even for a file that we will not edit, since the user then has to.
		if verb = "Would change"; plan.Snippet != "" {
			if err != nil {
				a.host.Warnf("%v", err)
			}
			err = a.print(plan.Snippet)
		}
	} else if err == nil {
		err = plan.Apply()
	}
	if err != nil {
		return err
	}
	for _, path := range plan.Paths() {
		a.tell("%s %s", verb, path)
	}
	if len(plan.Paths()) == 0 && !f.Print {
		a.tell("Nothing to change.")
	}
	for _, note := range plan.Notes {
		a.tell("%s", note)
	}
	return nil
}

type setupGitCommand struct {
	Flags setupFlags `embed:""`
	URL   string     `arg:"" name:"url" help:"The server, or a path on it."`
}

func (*setupGitCommand) Help() string {
	return `Edits git's global config (GIT_CONFIG_GLOBAL).

Example:

	c1cred setup git work https://git.acme.example`
}

func (c *setupGitCommand) run(ctx context.Context, a *app) error {
	return c.Flags.carryOut(ctx, a, func(plan *setup.Plan) error { return plan.Git(ctx, c.URL) })
}

type setupDockerCommand struct {
	Flags setupFlags `embed:""`
	Host  string     `arg:"" help:"The registry's host, with its port if it has one."`
}

func (*setupDockerCommand) Help() string {
	return `Edits docker's config.json (DOCKER_CONFIG), and makes the link docker-credential-c1cred.

Example:

	c1cred setup docker work registry.acme.example`
}

func (c *setupDockerCommand) run(ctx context.Context, a *app) error {
	return c.Flags.carryOut(ctx, a, func(plan *setup.Plan) error { return plan.Docker(c.Host) })
}

type setupKubectlCommand struct {
	Flags      setupFlags `embed:""`
	Cluster    string     `placeholder:"NAME" help:"A cluster of the kubeconfig. Default: the current context's."`
	APIVersion string     `name:"api-version" enum:"v1,v1beta1" default:"v1" help:"v1, or v1beta1 for kubectl before 1.22."`
}

func (*setupKubectlCommand) Help() string {
	return `Adds the user c1cred-PROFILE and the context c1cred-PROFILE@CLUSTER to the kubeconfig (KUBECONFIG). The current context stays.

Example:

	c1cred setup kubectl prod --cluster production`
}

func (c *setupKubectlCommand) run(ctx context.Context, a *app) error {
	version := kube.V1
	if c.APIVersion == "v1beta1" {
		version = kube.V1Beta1
	}
	return c.Flags.carryOut(ctx, a, func(plan *setup.Plan) error { return plan.Kubectl(c.Cluster, version) })
}

type setupAWSCommand struct {
	Flags   setupFlags `embed:""`
	RoleARN string     `name:"aws-role-arn" placeholder:"ARN" help:"Set the profile's role first."`
	Region  string     `name:"aws-region" placeholder:"REGION" help:"Set the profile's STS region first."`
}

func (*setupAWSCommand) Help() string {
	return `Edits AWS's config file (AWS_CONFIG_FILE).

Example:

	c1cred setup aws prod --aws-role-arn arn:aws:iam::123456789012:role/deploy`
}

func (c *setupAWSCommand) run(ctx context.Context, a *app) error {
	return c.Flags.carryOut(ctx, a, func(plan *setup.Plan) error { return plan.AWS(c.RoleARN, c.Region) })
}

type setupBazelCommand struct {
	Flags setupFlags `embed:""`
	URL   string     `arg:"" name:"url" help:"The remote cache or server, as https:// or grpcs://."`
}

func (*setupBazelCommand) Help() string {
	return `Edits ~/.bazelrc.

Example:

	c1cred setup bazel work grpcs://cache.acme.example`
}

func (c *setupBazelCommand) run(ctx context.Context, a *app) error {
	return c.Flags.carryOut(ctx, a, func(plan *setup.Plan) error { return plan.Bazel(c.URL) })
}
