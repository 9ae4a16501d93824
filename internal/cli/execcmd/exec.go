// Package execcmd is exec, which runs a program with a token.
package execcmd

import (
	"context"
	"errors"
	"io/fs"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/cli/tokencmd"
	"github.com/c1cred/c1cred/internal/deliver/cone"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/input"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/child"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
)

// Command is the command exec.
type Command struct {
	Profile    string           `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
	Command    []string         `arg:"" optional:"" help:"The program and its arguments, after --."`
	Renew      bool             `help:"Keep the program's access alive for as long as it runs, through a proxy on loopback."`
	ReadOnly   bool             `help:"Let the program only read, through that proxy, and give it no token."`
	WithSecret bool             `help:"Give the program the long-lived secret, and no token. Only for one that you trust."`
	Prefix     string           `placeholder:"PREFIX" help:"With --with-secret, set only PREFIXCLIENT_ID and PREFIXCLIENT_SECRET, as for BATON_."`
	Env        []string         `placeholder:"NAME" sep:"none" help:"Put the token in this variable too. Repeatable."`
	TokenFile  string           `placeholder:"VARIABLE" help:"Keep a live token in a private file while the program runs, and put its path in this variable."`
	Choice     tokencmd.Choice  `embed:""`
	Readers    tokencmd.Readers `embed:""`

	program []string
}

// SetProgram gives the command what follows --, which the grammar does not see.
func (c *Command) SetProgram(words []string) { c.program = words }

func (*Command) Help() string {
	return `Sets CONDUCTORONE_ACCESS_TOKEN and the tenant's address, and removes secrets from the environment. ` +
		`For a long job, use --renew or --token-file.

Example:

	c1cred exec work -- terraform plan
	c1cred exec --renew work -- terraform apply`
}

func (c *Command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if err := c.check(); err != nil {
		return err
	}
	con.Host.SetReadOnly(c.ReadOnly)
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return err
	}
	if p.IsReadOnly(con.Host) {
		if err := c.checkReadOnly(con.Host, p); err != nil {
			return fault.Prefix(err, "%s", p.Label())
		}
		c.Renew = true
	}
	path, err := exec.LookPath(c.program[0])
	if err != nil {
		return cannotRun(con, c.program[0], errors.Unwrap(err))
	}
	req, err := c.Choice.Request()
	if err != nil {
		return err
	}
	req.Chosen = p
	env, err := newProgramEnv(con.Host, p, c.Env)
	if err != nil {
		return err
	}
	if env.more, err = cone.Steer(con.Host, c.program, p.Tenant, c.WithSecret && c.Prefix == ""); err != nil {
		return err
	}
	if c.Renew || c.TokenFile != "" {
		return c.supervise(ctx, con, eng, env, req, path)
	}
	if c.WithSecret {
		err = giveSecret(ctx, con, eng, env, c.Prefix)
	} else {
		err = giveToken(ctx, con, eng, env, req)
	}
	if err != nil {
		return err
	}
	eng.Close()
	code, err := child.Become(path, c.program, env.entries())
	if err != nil {
		return cannotRun(con, c.program[0], err)
	}
	return fault.Exit(code)
}

func (c *Command) check() error {
	switch {
	case len(c.Command) > 0 || len(c.program) == 0:
		return fault.New(fault.Invalid, "the program must follow --").WithHint("run: c1cred exec [PROFILE] -- PROGRAM [ARGUMENT...]")
	case c.WithSecret && c.Renew:
		return fault.New(fault.Invalid, "--with-secret and --renew cannot be used together").
			WithHint("a program that has the secret gets new tokens by itself")
	case c.WithSecret && (len(c.Env) > 0 || c.TokenFile != "" || c.Choice != tokencmd.Choice{}):
		return fault.New(fault.Invalid, "--with-secret gives no token, so --env, --token-file, --use, --refresh and --min-ttl do not apply")
	case c.Readers.FileGroup != "" && c.TokenFile == "":
		return fault.New(fault.Invalid, "--file-group needs --token-file")
	case c.Prefix != "" && !c.WithSecret:
		return fault.New(fault.Invalid, "--prefix needs --with-secret").WithHint("to put a token in another variable, use --env NAME")
	case c.Prefix != "" && !isVariable(c.Prefix):
		return fault.New(fault.Invalid, "--prefix must be valid as the start of a variable's name").WithHint("as in: --prefix BATON_")
	}
	return nil
}

// checkReadOnly refuses all but the proxy, which is where requests are checked.
func (c *Command) checkReadOnly(h *host.Host, p *profile.Profile) error {
	switch {
	case c.WithSecret:
		return p.RequireWritable(h, "the secret is not handed out", "leave out --with-secret, and the program gets a proxy that only reads")
	case c.TokenFile != "":
		return p.RequireWritable(h, "no token is handed out", "leave out --token-file, and the program gets a proxy that only reads")
	case !p.Tenant.Known():
		return p.RequireWritable(h, "the program could only use a proxy to a ConductorOne tenant, and there is none",
			"for one of its urls, use: c1cred proxy "+p.Name+" --read-only --target URL")
	}
	return nil
}

func giveToken(ctx context.Context, con *console.Console, eng *engine.Engine, env *programEnv, req engine.Request) error {
	p := env.profile
	if p.DPoP {
		return fault.New(fault.Invalid, "%s: its tokens are bound with DPoP, and a program cannot send the proof", p.Label()).
			WithHint("use c1cred exec --renew, or c1cred api --profile %s", p.Name)
	}
	req.Admit = profile.RequireBearer
	req.Need.PreferTTL = 365 * 24 * time.Hour // no token lives so long, so this asks for one with half its life left
	got, err := eng.Get(ctx, req)
	if err != nil {
		return err
	}
	now := con.Host.Now()
	env.vendor.Token = got.Value
	env.note.Token = &handover.Token{
		Identity: got.Source.Profile.Identity(),
		Digest:   token.Digest(got.Value),
		Times:    token.Token{Issued: now, Life: got.Expires(now).Sub(now)}.Anchored(now),
	}
	return nil
}

func giveSecret(ctx context.Context, con *console.Console, eng *engine.Engine, env *programEnv, prefix string) error {
	p := env.profile
	if p.SecretSource().IsSigner() {
		return fault.New(fault.Invalid, "%s: another program holds its key (%s), so there is no secret to give", p.Label(), p.Source()).
			WithHint("use --renew in place of --with-secret")
	}
	if !p.Tenant.Known() || p.SecretSource() == profile.NoSecret {
		return fault.New(fault.Invalid, "%s: there is no ConductorOne client secret to give", p.Label()).
			WithHint("use --renew in place of --with-secret")
	}
	var key secret.Secret
	src, err := eng.Sources().For(ctx, p)
	if err == nil {
		key, err = src.Secret(ctx)
	}
	note, _ := handover.Read(con.Host)
	if errors.Is(err, input.UnsetError{Variable: p.SecretEnv}) && slices.Contains(note.Removed, p.SecretEnv) {
		err = fault.From(err).WithHint("an outer c1cred exec removed it; give that one --with-secret too")
	}
	if err != nil {
		return fault.Prefix(err, "%s", p.Label())
	}
	if p.DPoP {
		con.Host.Warnf("%s has dpop, and cone and the Terraform provider send no proof; if the tenant refuses them, use --renew", p.Label())
	}
	if prefix != "" && !strings.HasSuffix(prefix, "_") {
		con.Host.Warnf("--prefix does not end in _, so the program gets %sCLIENT_ID", prefix)
	}
	env.vendor.Secret = key.Text
	env.vendor.Prefix = prefix
	env.secrets = slices.DeleteFunc(env.secrets, func(name string) bool { return name == p.SecretEnv }) // for a c1cred below
	return nil
}

// cannotRun exits as shells do.
func cannotRun(con *console.Console, name string, err error) error {
	con.Logf("cannot run %s: %v", name, err)
	if errors.Is(err, exec.ErrNotFound) {
		con.Logf("hint: exec runs no shell; for an alias, a built-in, NAME=VALUE or a line in quotes, name one, as in: -- sh -c '...'")
	}
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return fault.Exit(127)
	}
	return fault.Exit(126)
}
