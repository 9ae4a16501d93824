package credentialcmd

import (
	"context"
	"errors"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// Summarize follows the storing of a credential. It keeps the token that checked it,
// and says whose it is, when it ends, and what to try next.
func Summarize(ctx context.Context, con *console.Console, _ *engine.Engine, registry *enroll.Registry, draft *enroll.Draft) {
	p := draft.Profile
	now := con.Host.Now()
	registry.KeepToken(ctx, draft)
	who, err := registry.Identify(ctx, draft)
	if errors.Is(err, fault.Rejected) {
		con.Host.Warnf("the tenant issued a token, but did not name its owner: %s", fault.From(err).Message)
	} else if err != nil {
		con.Host.Debugf("the credential's owner is unknown: %v", err)
	}
	var facts []string
	if who.Owner() != "" {
		facts = append(facts, "It belongs to "+text.Excerpt(who.Owner()))
	}
	if who.End.Known() {
		facts = append(facts, who.End.Sentence(now))
	}
	if who.End.Due(now) {
		facts = append(facts, expiry.Advice(p, who.End, now))
	}
	if facts != nil {
		line := strings.Join(facts, "; ")
		con.PrintErrf("%s.", strings.ToUpper(line[:1])+line[1:])
	}
	con.PrintErrf("Next: %s", nextStep(p))
}

func nextStep(p *profile.Profile) string {
	switch {
	case p.Tenant.Known() && p.ReadOnly:
		return "call the API with \"c1cred api -p " + p.Name + " auth/introspect\"."
	case p.Tenant.Known():
		return "call the API with \"c1cred api -p " + p.Name + " auth/introspect\", or see \"c1cred setup --help\" for git, docker and others."
	case p.DPoP || p.ReadOnly: // its tokens are of no use to token or the callers
		return "check it with \"c1cred doctor " + p.Name + "\"."
	}
	return "get a token with \"c1cred token " + p.Name + "\", or see \"c1cred setup --help\" for git, docker and others."
}
