// Package setup edits the files of git, docker and the other callers, and undoes that.
//
// A caller fills a [Plan], which changes only c1cred's own keys and keeps every other
// byte. [Flags.CarryOut] then applies or prints it. Read plan.go first.
package setup

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/token"
)

// Flags are the arguments that every caller's setup command takes.
type Flags struct {
	Profile string `arg:"" help:"Name of the profile."`
	Use     string `placeholder:"TOKEN" help:"Give this program the access_token or the id_token. Default: the profile's use."`
	Print   bool   `help:"Print c1cred's part of the configuration, and change nothing."`
	Undo    bool   `help:"Take the setup away again."`
}

// CarryOut lets prepare fill a plan for the profile, and then applies or prints it.
func (f Flags) CarryOut(ctx context.Context, s *caller.Session, prepare func(*Plan) error) error {
	folder, err := profile.Open(s.Host)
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
	if _, err := p.Using(f.Use); err != nil && !f.Undo {
		return fault.Prefix(err, "%s", p.Label())
	}
	self, err := caller.Self(s.Host, s.Args[0])
	if err != nil {
		return err
	}
	plan, verb := &Plan{Host: s.Host, Self: self, Profile: p, Use: f.Use, Undo: f.Undo}, "Changed"
	err = prepare(plan)
	if plan.invalid != nil {
		return plan.invalid
	}
	if f.Print {
		// Even for a file that we will not edit, since the user then has to.
		if verb = "Would change"; plan.Snippet != "" {
			if err != nil {
				s.Host.Warnf("%v", err)
			}
			err = s.Print(plan.Snippet)
		}
	} else if err == nil {
		err = plan.Apply()
	}
	if err != nil {
		return err
	}
	for _, path := range plan.Paths() {
		s.Tell("%s %s", verb, path)
	}
	if len(plan.Paths()) == 0 && !f.Print {
		s.Tell("Nothing to change.")
	}
	for _, note := range plan.Notes {
		s.Tell("%s", note)
	}
	if f.Print || f.Undo || plan.Verify == nil {
		return nil
	}
	finding := plan.Verify()
	if finding.Verifier != nil && (finding.Problem == "" || finding.Warning) {
		warnOfToken(ctx, s, p, finding)
	}
	return verdict(s, finding)
}

// warnOfToken looks at a token that is at hand. It mints only for a person, whose provider has two to choose from.
func warnOfToken(ctx context.Context, s *caller.Session, p *profile.Profile, f caller.Finding) {
	s.Unattended()
	using, _ := p.Using(f.Use)
	src, err := s.Engine.Issuers().Peek(using)
	if err != nil {
		return
	}
	t, ok := s.Engine.Fresh(src, token.Need{})
	if !ok && p.Kind() == profile.KindPerson {
		t, _ = src.Token(ctx, token.Need{}) // doctor says why there is none
	}
	if problem, fix := f.Unfit(p, t.Value); problem != "" {
		s.Host.Warnf("%s; %s", problem, fix)
	}
}

// verdict lets setup succeed only if the caller will use what it wrote.
func verdict(s *caller.Session, f caller.Finding) error {
	switch {
	case f.Problem == "":
		return nil
	case f.Warning:
		s.Host.Warnf("%s; %s", f.Problem, f.Fix)
		return nil
	}
	return fault.New(fault.Invalid, "%s is not ready for %s yet: %s", f.Caller, f.Subject, f.Problem).WithHint("%s", f.Fix)
}
