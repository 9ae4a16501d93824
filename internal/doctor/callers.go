package doctor

import (
	"context"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/jwt"
	"github.com/c1cred/c1cred/internal/sts"
	"github.com/c1cred/c1cred/internal/sys/shell"
)

func (e *exam) checkCallers(ctx context.Context, callers []caller.Caller) {
	findings := caller.Inspect(ctx, e.host, e.profile, callers)
	kubectl := false
	for _, f := range findings {
		kubectl = kubectl || f.Caller == "kubectl"
		switch {
		case f.Problem == "":
			e.add(f.Caller, OK, "", "%s", f.Subject)
		case f.Warning:
			e.add(f.Caller, Warning, f.Fix, "%s: %s", f.Subject, f.Problem)
		default:
			e.fail(f.Caller, fault.New(fault.Invalid, "%s: %s", f.Subject, f.Problem), f.Fix)
		}
	}
	if findings == nil {
		e.add("callers", Skipped, "", "none is set up")
	}
	if e.token.Value == "" {
		return
	}
	algorithm := jwt.Algorithm(e.token.Value)
	what := "the token is signed with " + algorithm
	if algorithm == "" {
		what = "the token is not a JWT"
	}
	fix := "c1cred add NAME --issuer URL --client-id ID --subject-profile " + shell.Quote(e.name)
	if e.profile.AWSRoleARN != "" && !sts.Accepts(algorithm) {
		e.add("algorithm", Warning, fix, "%s, and AWS STS takes only RS and ES signatures", what)
	}
	if kubectl && !sts.Accepts(strings.Replace(algorithm, "PS", "RS", 1)) {
		e.add("algorithm", Warning, fix, "%s, and Kubernetes' OIDC check takes only RS, ES and PS signatures", what)
	}
}
