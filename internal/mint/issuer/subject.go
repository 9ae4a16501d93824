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
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// givenSubject is a subject token that is at hand.
type givenSubject string

func newGivenSubject(raw []byte) givenSubject { return givenSubject(text.Trim(text.Decode(raw))) }

// Key is the same for a newer token of the same subject.
func (g givenSubject) Key() string { return jwt.Identity(string(g)) }

func (g givenSubject) Issue(context.Context, token.Need) (token.Token, error) {
	return token.Token{Value: string(g), Origin: token.Given}, nil
}

// commandSubject is what a subject_command prints, when it runs only for a mint.
// A hit does not run it, so the workload is known by all that the command would see.
type commandSubject struct{ command command }

func newCommandSubject(h *host.Host, p *profile.Profile) commandSubject {
	c := newCommand(h, p, "subject_command", p.SubjectCommand)
	c.keyed = true
	return commandSubject{c}
}

func (c commandSubject) Key() string { return keyOf(c.command.line, c.command.environment()...) }

func (c commandSubject) Issue(ctx context.Context, _ token.Need) (token.Token, error) {
	printed, err := c.command.run(ctx)
	return token.Token{Value: string(newGivenSubject(printed))}, err
}

// link is the token of the previous profile in a chain.
type link struct{ previous *Source }

func (l link) Key() string { return keyOf(l.previous.Profile.Name, l.previous.Key()) }

func (l link) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	t, err := l.previous.Token(ctx, need)
	return t, fault.Prefix(err, "subject_profile %q", l.previous.Profile.Name)
}

// gitHubSubject asks GitHub Actions for an identity token. The address and the bearer are the job's own.
type gitHubSubject struct {
	client *client
	job    struct{ address, bearer, audience string }
}

func newGitHubSubject(c *client) gitHubSubject {
	g, h := gitHubSubject{client: c}, c.factory.host
	g.job.address, g.job.bearer, g.job.audience = h.Getenv(c1.EnvGitHubURL), h.Getenv(c1.EnvGitHubToken), c.subjectAudience()
	return g
}

func (g gitHubSubject) Key() string { return keyOf(g.job) }

func (g gitHubSubject) Issue(ctx context.Context, _ token.Need) (token.Token, error) {
	if g.job.address == "" || g.job.bearer == "" {
		return token.Token{}, fault.New(fault.NotFound, "GitHub Actions offers no identity token here").
			WithHint("run inside a job that has: permissions: id-token: write")
	}
	if err := weburl.CheckEndpoint(g.job.address); err != nil {
		return token.Token{}, fault.New(fault.Invalid, "%s %w", c1.EnvGitHubURL, err)
	}
	client, err := g.client.factory.Client(g.client.profile)
	if err != nil {
		return token.Token{}, err
	}
	separator := "?"
	if strings.Contains(g.job.address, "?") {
		separator = "&"
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	reply, err := client.Get(ctx, g.job.address+separator+"audience="+url.QueryEscape(g.job.audience), "Bearer "+g.job.bearer)
	var issued struct{ Value string }
	if err == nil && (reply.Status != http.StatusOK || json.Unmarshal([]byte(reply.Body), &issued) != nil || issued.Value == "") {
		err = oauth.Failure(reply, "GitHub Actions' token service", g.job.bearer)
	}
	return token.Token{Value: issued.Value}, err
}
