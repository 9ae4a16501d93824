// Package setup edits the files of git, docker and the other callers, and undoes that.
//
// A caller fills a [Plan], which changes only c1cred's own keys and keeps every other
// byte. [Flags.Execute] then applies or prints it. Read plan.go first.
package setup

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/token"
)

// Flags are the arguments that every caller's setup command takes.
type Flags struct {
	Profile string `arg:"" help:"Name of the profile."`
	Use     string `placeholder:"TOKEN" help:"Give this program the access_token or the id_token. Default: the profile's use."`
	Print   bool   `help:"Print c1cred's part of the configuration, and change nothing."`
	Undo    bool   `help:"Take the setup away again."`
}

// Execute lets prepare fill a plan for the profile, and then applies or prints it.
func (f Flags) Execute(ctx context.Context, con *console.Console, eng *engine.Engine, prepare func(*Plan) error) error {
	folder, err := profile.Open(con.Host)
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
		p = &profile.Profile{Name: f.Profile}
		err = nil
	}
	if err != nil {
		return err
	}
	if _, err := p.Using(f.Use); err != nil && !f.Undo {
		return fault.Prefix(err, "%s", p.Label())
	}
	const noCaller = "no program that is set up would get a token"
	if err := p.RequireWritable(con.Host, noCaller, "use another profile, or c1cred exec or proxy"); err != nil && !f.Undo {
		return fault.Prefix(err, "%s", p.Label())
	}
	self, err := caller.Self(con.Host, con.Program)
	if err != nil {
		return err
	}
	plan := &Plan{Host: con.Host, Self: self, Profile: p, Use: f.Use, Undo: f.Undo}
	verb := "Changed"
	err = prepare(plan)
	if plan.invalid != nil {
		return plan.invalid
	}
	if f.Print {
		// Even for a file that we will not edit, since the user then has to.
		verb = "Would change"
		if plan.Snippet != "" {
			if err != nil {
				con.Host.Warnf("%v", err)
			}
			err = con.Print(plan.Snippet)
		}
	} else if err == nil {
		err = plan.Apply()
	}
	if err != nil {
		return err
	}
	for _, path := range plan.Paths() {
		con.PrintErrf("%s %s", verb, path)
	}
	if len(plan.Paths()) == 0 && !f.Print {
		con.PrintErrf("Nothing to change.")
	}
	for _, note := range plan.Notes {
		con.PrintErrf("%s", note)
	}
	if f.Print || f.Undo || plan.Verify == nil {
		return nil
	}
	finding := plan.Verify()
	if finding.Verifier != nil && (finding.Problem == "" || finding.Warning) {
		warnOfToken(ctx, con, eng, p, finding)
	}
	return verdict(con, finding)
}

// warnOfToken looks at a token that is at hand. It mints only for a person, whose provider has two to choose from.
func warnOfToken(ctx context.Context, con *console.Console, eng *engine.Engine, p *profile.Profile, f caller.Finding) {
	con.Host.DisablePrompts()
	using, _ := p.Using(f.Use)
	src, err := eng.Sources().Peek(using)
	if err != nil {
		return
	}
	t, ok := src.Fresh()
	if !ok && p.Kind() == profile.KindPerson {
		t, _ = src.Issue(ctx, token.Need{}) // doctor says why there is none
	}
	if problem, fix := f.TokenProblem(p, t.Value); problem != "" {
		con.Host.Warnf("%s; %s", problem, fix)
	}
}

// verdict lets setup succeed only if the caller will use what it wrote.
func verdict(con *console.Console, f caller.Finding) error {
	switch {
	case f.Problem == "":
		return nil
	case f.Warning:
		con.Host.Warnf("%s; %s", f.Problem, f.Fix)
		return nil
	}
	return fault.New(fault.Invalid, "%s is not ready for %s yet: %s", f.Caller, f.Subject, f.Problem).WithHint("%s", f.Fix)
}
