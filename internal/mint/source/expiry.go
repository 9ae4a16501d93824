package source

import (
	"context"

	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/token"
)

// explainExpiry adds to a refusal that the long-lived credential has expired, if it has.
type explainExpiry struct {
	token.Issuer
	source *Source
}

func (e explainExpiry) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	t, err := e.Issuer.Issue(ctx, need)
	return t, expiry.Explain(e.source.factory.Host, e.source.Profile, err)
}

// warnOfExpiry warns after a mint if the long-lived credential expires soon. A cache hit reads no record.
type warnOfExpiry struct {
	token.Issuer
	source *Source
}

func (w warnOfExpiry) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	t, err := w.Issuer.Issue(ctx, need)
	if err == nil && t.Origin.IsNew() {
		expiry.Warn(w.source.factory.Host, w.source.Profile)
	}
	return t, err
}
