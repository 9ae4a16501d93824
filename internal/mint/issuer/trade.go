package issuer

import (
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

// trade has spend exchange a token of from's for another. If that ends in refusal and the
// first token came from the cache, it tries once more with a new one: the old may have been revoked.
func trade(ctx context.Context, from token.Issuer, refusal error, spend func(string) (token.Token, error)) (token.Token, error) {
	subject, err := from.Issue(ctx, token.Need{})
	if err != nil {
		return token.Token{}, err
	}
	t, err := spend(subject.Value)
	if subject.Origin != token.Cached || !errors.Is(err, refusal) {
		return t, err
	}
	if subject, err = from.Issue(ctx, token.Need{Refresh: true}); err != nil {
		return token.Token{}, err
	}
	return spend(subject.Value)
}

// subjectGrant sends a token request that is made from a subject token.
type subjectGrant func(ctx context.Context, client *oauth.Client, subject string) (oauth.Tokens, error)

// requestWithSubject sends the grant with a token of from's.
func (c *Client) requestWithSubject(ctx context.Context, need token.Need, from token.Issuer, send subjectGrant) (token.Token, error) {
	if c.WantsIDToken {
		return token.Token{}, profile.ErrNoIDToken
	}
	conn, err := c.connect(ctx, need)
	if err != nil {
		return token.Token{}, err
	}
	if _, err := c.Secret(ctx); err != nil { // first, since the subject would age during a prompt
		return token.Token{}, err
	}
	return trade(ctx, from, fault.Rejected, func(subject string) (token.Token, error) {
		if err := checkSubject(subject); err != nil {
			return token.Token{}, err
		}
		return conn.request(ctx, func(ctx context.Context, client *oauth.Client, key secret.Secret) (oauth.Tokens, error) {
			client.Hint = func(r *oauth.Refusal) string { return c.hints(key).ForSubject(r, subject) }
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
	case !text.IsPrintableASCII(subject):
		return fault.New(fault.Invalid, "the subject token is empty, or has spaces or line breaks in it")
	}
	return nil
}
