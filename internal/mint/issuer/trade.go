package issuer

import (
	"cmp"
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// trade spends one token on another. If that ends in refusal and the first came
// from the cache, it tries once more with a new one: the old may have been revoked.
func trade(ctx context.Context, get func(context.Context, token.Need) (token.Token, error), refusal error, spend func(string) (token.Token, error)) (token.Token, error) {
	for need := (token.Need{}); ; need.Refresh = true {
		subject, err := get(ctx, need)
		if err != nil {
			return token.Token{}, err
		}
		t, err := spend(subject.Value)
		if need.Refresh || subject.Origin != token.Cached || !errors.Is(err, refusal) {
			return t, err
		}
	}
}

// present sends a grant that is made from a subject token.
func (c *client) present(ctx context.Context, need token.Need, from Issuer, send func(context.Context, *oauth.Client, string) (oauth.Tokens, error)) (token.Token, error) {
	if c.WantsIDToken {
		return token.Token{}, profile.ErrNoIDToken
	}
	conn, err := c.connect(ctx, need)
	if err == nil {
		_, err = c.secret(ctx) // first, since the subject would age during a prompt
	}
	if err != nil {
		return token.Token{}, err
	}
	return trade(ctx, from.Issue, fault.Rejected, func(subject string) (token.Token, error) {
		if err := checkSubject(subject); err != nil {
			return token.Token{}, err
		}
		return conn.ask(ctx, func(ctx context.Context, client *oauth.Client, key secret.Secret) (oauth.Tokens, error) {
			client.Hint = func(r *oauth.Refusal) string { return cmp.Or(c.sureHint(r, key), c.exchangeHint(r, key, subject)) }
			return send(ctx, client, subject)
		})
	})
}

func checkSubject(subject string) error {
	switch {
	case secret.HoldsKey(subject):
		return fault.New(fault.Invalid, "the subject token is a client secret or a private key, which must not be sent")
	case handover.IsKey(subject):
		return fault.New(fault.Invalid, "the subject token is the key of a c1cred proxy, which must not be sent").WithHint("use subject_profile")
	case !text.Token(subject):
		return fault.New(fault.Invalid, "the subject token is empty, or has spaces or line breaks in it")
	}
	return nil
}

// subjectAudience is the audience that the provider expects of a subject token, or "".
func (c *client) subjectAudience() string {
	return cmp.Or(c.profile.SubjectAudience, c.habits.audience)
}
