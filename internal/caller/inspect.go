package caller

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/child"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// Finding is the state of one caller's configuration for one profile.
type Finding struct {
	Caller, Subject string
	// Problem is empty if all is well. Fix is the command that fixes it.
	Problem, Fix string
	// Warning says that the Problem is a risk, and that the caller does use c1cred.
	Warning bool
	// Undo is the command that takes this setup away. It works after the
	// profile is gone too. It is empty if the caller's files hold nothing of ours.
	Undo string
	// URL is how a caller that names no profile asks for it.
	URL *weburl.Location
	// Use is the token that the caller asks for, or "". Setup is the command that changes that, less --use.
	Use, Setup string
	// Verifier is the caller's server, if that takes only an OpenID Connect token.
	Verifier *jwt.Verifier
	// IsTokenProblem says that Problem is one from [Finding.TokenProblem].
	IsTokenProblem bool
	// Try, if set, has the caller ask its server, and records what comes of that.
	Try func(context.Context, *Finding)
}

// Inspect asks each caller how it is set up for the profile.
func Inspect(ctx context.Context, h *host.Host, p *profile.Profile, callers []Caller) []Finding {
	var findings []Finding
	for _, c := range callers {
		if c.Inspect != nil {
			findings = append(findings, c.Inspect(ctx, h, p)...)
		}
	}
	for i := range findings {
		f := &findings[i]
		if p.DPoP {
			f.Fail("the profile has dpop, and "+f.Caller+" cannot send the proof", cmp.Or(f.Undo, "use a profile without dpop"))
		}
		if p.ReadOnly {
			f.Fail("the profile has read_only, so "+f.Caller+" gets no token", cmp.Or(f.Undo, "use a profile without read_only"))
		}
		if f.URL == nil || f.URL.IsWildcard() {
			continue
		}
		if _, err := profile.Choose(h, "", f.URL.String()); err != nil {
			f.Fail(fault.From(err).Message, fault.From(err).Hint)
		}
	}
	return findings
}

// TokenProblem says why the finding's Verifier would plainly refuse one of p's tokens, and what to do. Otherwise both are "".
func (f Finding) TokenProblem(p *profile.Profile, token string) (problem, fix string) {
	if token == "" || f.Verifier == nil {
		return "", ""
	}
	claims, _ := jwt.Claims[map[string]json.RawMessage](token)
	missing := slices.DeleteFunc([]string{"iss", "aud", "sub"}, func(name string) bool { return claims[name] != nil })
	problem = f.Verifier.Unverifiable(token)
	if problem == "" && len(missing) == 0 {
		return "", ""
	}
	problem = cmp.Or(problem, "the token has no "+strings.Join(missing, " or ")+", which "+f.Verifier.Name+" needs")
	if p.Kind() == profile.KindPerson && cmp.Or(f.Use, p.Use) != profile.UseIDToken {
		return problem, "use the ID token: " + f.Setup + " --use id_token"
	}
	return problem, "exchange it at another provider: c1cred add NAME --issuer URL --client-id ID --subject-profile " + shell.Quote(p.Name)
}

// Fail gives the finding a problem, unless it has one already. An empty fix keeps the present one.
func (f *Finding) Fail(problem, fix string) {
	if problem != "" && (f.Problem == "" || f.Warning) {
		f.Problem = problem
		f.Fix = cmp.Or(fix, f.Fix)
		f.Warning = false
	}
}

// Warn is [Finding.Fail] for a risk, which a failure takes the place of.
func (f *Finding) Warn(problem, fix string) {
	if problem != "" && f.Problem == "" {
		f.Problem = problem
		f.Fix = cmp.Or(fix, f.Fix)
		f.Warning = true
	}
}

// MissingProgram says what is wrong with the program that a caller is told to run, or "".
func MissingProgram(h *host.Host, program string) string {
	if LookPath(h, program) == "" {
		return "it runs " + program + ", which does not exist"
	}
	return ""
}

// ErrNoAnswer means that a caller is not installed, or did not answer in time.
var ErrNoAnswer = errors.New("the program gave no answer")

// RunProgram runs a caller's own program with a question that it answers offline.
func RunProgram(ctx context.Context, h *host.Host, program string, args ...string) (stdout, stderr string, err error) {
	const (
		timeout = 20 * time.Second
		limit   = 16 << 20
	)
	path := LookPath(h, program)
	if path == "" {
		return "", "", ErrNoAnswer
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Env = h.ChildEnv()
	h.Debugf("asking %s %s", path, strings.Join(args, " "))
	out, diagnostics, err := child.Output(cmd, false, limit)
	if _, refused := errors.AsType[*exec.ExitError](err); err != nil && (!refused || ctx.Err() != nil) {
		err = ErrNoAnswer
	}
	return string(out), string(diagnostics), err
}
