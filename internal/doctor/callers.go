package doctor

import (
	"context"
	"slices"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/sts"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/token"
)

func (ch *checker) checkCallers(ctx context.Context, callers []caller.Caller) {
	p := ch.profile
	findings := caller.Inspect(ctx, ch.host, p, callers)
	if findings == nil {
		ch.add("callers", Skipped, "", "none is set up")
	}
	isAWS := func(f caller.Finding) bool { return f.Caller == "aws" }
	canAssumeRole := p.AWSRoleARN != "" && !p.DPoP && !p.ReadOnly && ch.token.Value != ""
	if canAssumeRole && !slices.ContainsFunc(findings, isAWS) { // c1cred aws may be run by hand
		findings = append(findings, caller.Finding{
			Caller:   "aws",
			Subject:  p.AWSRoleARN,
			Setup:    "c1cred setup aws " + p.Name,
			Verifier: sts.Verifier,
		})
	}
	for _, f := range findings {
		hasFailed := f.Problem != "" && !f.Warning
		if hasFailed || ch.try(ctx, &f) {
			ch.addFinding(f)
		}
	}
}

// try checks a caller's setup with the token that it would get. It reports false if it has recorded the result itself.
func (ch *checker) try(ctx context.Context, f *caller.Finding) bool {
	p := ch.profile
	if f.URL != nil {
		f.Use = p.UseAt(*f.URL)
	}
	using, err := p.Using(f.Use)
	t := ch.token
	if using != p && t.Twin != nil {
		t = *t.Twin
	} else if using != p && err == nil && t.Value != "" {
		var src *source.Source
		if src, err = ch.sources.For(ctx, using); err == nil {
			t, err = src.Issue(ctx, token.Need{})
		}
	}
	unfit, fix := f.TokenProblem(p, t.Value)
	if unfit != "" {
		f.Problem = unfit
		f.Fix = fix
		f.Warning = true
		f.IsTokenProblem = true
	}
	switch {
	case err != nil: // reported below
	case t.Value == "" && f.Problem == "":
		ch.add(f.Caller, Skipped, "", "%s is set up, but there is no token to give it", f.Subject)
		return false
	case t.Value == "": // nothing to try
	case f.Try != nil:
		f.Try(ctx, f)
	case f.Caller == "aws" && unfit == "":
		err = ch.sources.Assume(ctx, using, t.Value)
	}
	if err != nil {
		ch.fail(f.Caller, fault.Prefix(err, "%s", f.Subject), "c1cred show "+shell.Quote(p.Name))
	}
	return err == nil
}

func (ch *checker) addFinding(f caller.Finding) {
	switch {
	case f.Problem == "":
		ch.add(f.Caller, OK, "", "%s", f.Subject)
	case f.Warning && f.IsTokenProblem:
		ch.add(f.Caller, Warning, "", "%s: the server cannot accept this token", f.Subject)
		ch.add("algorithm", Warning, f.Fix, "%s", f.Problem)
	case f.Warning:
		ch.add(f.Caller, Warning, f.Fix, "%s: %s", f.Subject, f.Problem)
	default:
		ch.fail(f.Caller, fault.New(fault.Invalid, "%s: %s", f.Subject, f.Problem), f.Fix)
	}
}

// Orphans reports the callers' entries for which no profile answers any more. They count under the named profile.
func Orphans(ctx context.Context, h *host.Host, callers []caller.Caller, name string, report func(Check)) {
	ch := countedUnder(h, name, report)
	for _, f := range caller.Orphans(ctx, h, name, callers) {
		ch.addFinding(f)
	}
}

// countedUnder is a checker for what belongs to no profile.
func countedUnder(h *host.Host, name string, report func(Check)) *checker {
	if profile.CheckName(name) != nil {
		name = "default"
	}
	return &checker{host: h, report: report, name: name}
}
