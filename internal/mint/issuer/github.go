package issuer

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/token"
)

// gitHubSubject asks GitHub Actions for an identity token.
type gitHubSubject struct {
	env     Env
	profile *profile.Profile
	job     gitHubJob
}

// gitHubJob is the address and the bearer token that GitHub gives each job, and the audience to ask for.
type gitHubJob struct{ address, bearer, audience string }

// GitHubSubject returns the source of the running job's identity tokens.
func GitHubSubject(env Env, p *profile.Profile) token.Issuer {
	job := gitHubJob{
		address:  env.Host.Getenv(c1.EnvGitHubURL),
		bearer:   env.Host.Getenv(c1.EnvGitHubToken),
		audience: p.WantedSubjectAudience(),
	}
	return gitHubSubject{env: env, profile: p, job: job}
}

func (g gitHubSubject) Key() string { return token.KeyOf(g.job) }

func (g gitHubSubject) Issue(ctx context.Context, _ token.Need) (token.Token, error) {
	if g.job.address == "" || g.job.bearer == "" {
		return token.Token{}, fault.New(fault.NotFound, "GitHub Actions offers no identity token here").
			WithHint("run inside a job that has: permissions: id-token: write")
	}
	if err := weburl.CheckEndpoint(g.job.address); err != nil {
		return token.Token{}, fault.New(fault.Invalid, "%s %w", c1.EnvGitHubURL, err)
	}
	client, err := g.env.HTTPClient(g.profile)
	if err != nil {
		return token.Token{}, err
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	reply, err := client.Get(ctx, g.job.url(), "Bearer "+g.job.bearer)
	if err != nil {
		return token.Token{}, err
	}
	var issued struct{ Value string }
	if reply.Status != http.StatusOK || json.Unmarshal([]byte(reply.Body), &issued) != nil || issued.Value == "" {
		return token.Token{}, oauth.Failure(reply, "GitHub Actions' token service", g.job.bearer)
	}
	return token.Token{Value: issued.Value}, nil
}

func (j gitHubJob) url() string {
	separator := "?"
	if strings.Contains(j.address, "?") {
		separator = "&"
	}
	return j.address + separator + "audience=" + url.QueryEscape(j.audience)
}
