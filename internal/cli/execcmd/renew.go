package execcmd

import (
	"context"
	"path/filepath"

	"github.com/c1cred/c1cred/internal/deliver/proxy"
	"github.com/c1cred/c1cred/internal/deliver/tokenfile"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/child"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// supervise runs the program beside a proxy or a token file, or both, which end with it.
func (c *Command) supervise(
	ctx context.Context, con *console.Console, eng *engine.Engine, env *programEnv, req engine.Request, path string,
) error {
	var stops []func()
	stopAll := func() {
		for _, stop := range stops {
			stop()
		}
	}
	if err := c.prepare(ctx, con, eng, env, req, path, func(stop func()) { stops = append(stops, stop) }); err != nil {
		stopAll()
		return err
	}
	takeBack := con.Host.Guard.PassOn()
	ending, err := child.Supervise(path, c.program, env.entries())
	stopAll()
	takeBack()
	eng.Close()
	if err != nil {
		return cannotRun(con, c.program[0], err)
	}
	if ending.Status == 0 && ending.LeftProcesses(env.noteEntry()) {
		con.Host.Warnf("%s has ended, so the processes that it left running have lost their access; "+
			"for such a program, run c1cred proxy or c1cred token --file beside it", c.program[0])
	}
	return fault.Exit(ending.Propagate())
}

func (c *Command) prepare(
	ctx context.Context, con *console.Console, eng *engine.Engine, env *programEnv, req engine.Request, path string, atEnd func(func()),
) (err error) {
	if c.TokenFile != "" {
		if err := env.checkName("--token-file", c.TokenFile, false); err != nil {
			return err
		}
	}
	if c.Renew {
		err = c.startProxy(ctx, con, eng, env, req, path, atEnd)
	} else {
		err = giveToken(ctx, con, eng, env, req)
	}
	if err != nil || c.TokenFile == "" {
		return err
	}
	req.Need.Refresh = false // the file starts with the token that --refresh has just brought
	return c.startTokenFile(ctx, con, eng, env, req, atEnd)
}

func (c *Command) startProxy(
	ctx context.Context, con *console.Console, eng *engine.Engine, env *programEnv, req engine.Request, path string, atEnd func(func()),
) error {
	p := env.profile
	if req.Use != "" && !p.Tenant.Known() && c.TokenFile == "" {
		err := con.Host.Tolerate("with --renew the program gets no token itself; give --use to the c1cred commands that it runs")
		if err != nil {
			return err
		}
	}
	if !p.Tenant.Known() && len(c.Env) > 0 {
		return fault.New(fault.Invalid, "%s: it has no ConductorOne tenant, so --renew has nothing to put in --env", p.Label()).
			WithHint("for one of its urls, use: c1cred proxy %s --target URL", p.Name)
	}
	server := proxy.New(eng, req, p.Tenant.Origin)
	server.Renewer().Patient = true // the vendor's Terraform provider repeats only a 429
	if err := server.Renewer().Run(ctx); err != nil {
		return err
	}
	run, err := server.StartRun(ctx)
	if err != nil {
		return err
	}
	atEnd(run.Close)
	if run.Parent.ReadOnly {
		env.note.Parents = nil // an outer run would give tokens
	}
	if con.Host.WhyReadOnly() != "" {
		env.more = append(env.more, host.ReadOnlyVariable+"=1")
	}
	env.note.Parents = append([]handover.Parent{run.Parent}, env.note.Parents...)
	return pointAtProxy(ctx, con, env, run, path)
}

func pointAtProxy(ctx context.Context, con *console.Console, env *programEnv, run *proxy.Run, path string) error {
	if p := env.profile; !p.Tenant.Known() {
		con.Host.Warnf("%s: there is no ConductorOne tenant, so only the c1cred commands that the program runs get its tokens", p.Label())
		return nil
	}
	env.vendor.Proxy = c1.Tenant{Origin: run.Origin}
	env.vendor.Token = run.Parent.RunKey()
	trust, err := run.Variables(ctx, path, con.Host.ChildEnv(env.secrets...))
	env.more = append(env.more, trust...)
	return err
}

func (c *Command) startTokenFile(
	ctx context.Context, con *console.Console, eng *engine.Engine, env *programEnv, req engine.Request, atEnd func(func()),
) error {
	readers, err := c.Readers.Group()
	if err != nil {
		return err
	}
	req.Admit = profile.RequireBearer
	renewer := eng.Hold(req)
	renewer.Health = nil
	if err := renewer.Run(ctx); err != nil {
		return err
	}
	dir, err := tokenFolder(con, readers)
	if err != nil {
		return err
	}
	defer atEnd(dir.Remove) // after the file's own end, which reports a token that stays
	file, err := tokenfile.Open(con.Host, filepath.Join(dir.Path, "token"), readers)
	if err != nil {
		return err
	}
	keeper, err := file.Keep(ctx, renewer)
	if err == nil {
		atEnd(keeper.Stop)
		env.more = append(env.more, c.TokenFile+"="+file.Path())
	}
	return err
}

// tokenFolder prefers XDG_RUNTIME_DIR, which is in memory, unless other users must get in.
func tokenFolder(con *console.Console, readers *files.Group) (*files.Scratch, error) {
	if runtimeDir := con.Host.Getenv("XDG_RUNTIME_DIR"); runtimeDir != "" && readers == nil {
		if dir, err := files.NewScratch(runtimeDir, files.ForToken); err == nil {
			return dir, nil
		}
	}
	dir, err := files.NewScratch("", files.ForToken)
	if err != nil {
		return nil, fault.New(fault.Internal, "cannot make a folder for the token: %w", err).
			WithHint("point TMPDIR (TMP on Windows) at a folder that you can write to")
	}
	if err := readers.Admit(dir.Path); err != nil {
		dir.Remove()
		return nil, fault.New(fault.Invalid, "--file-group: %w", err)
	}
	return dir, nil
}
