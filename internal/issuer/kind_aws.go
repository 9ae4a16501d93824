package issuer

import (
	"context"

	"github.com/c1cred/c1cred/internal/sts"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/token"
)

// awsKeys trades a profile's token at STS for the keys of a role.
type awsKeys struct {
	identity *Source
	role     sts.Role
	caBundle string
}

func (a awsKeys) Key() string { return keyOf(a.role, a.identity.Key()) }

func (a awsKeys) Issue(ctx context.Context, _ token.Need) (token.Token, error) {
	client, err := a.identity.factory.Client(a.identity.Profile, a.caBundle)
	if err != nil {
		return token.Token{}, err
	}
	return trade(ctx, a.identity.Token, sts.ErrTokenRefused, func(identity string) (token.Token, error) {
		ctx, cancel := budget.Deadline(ctx)
		defer cancel()
		return sts.AssumeRole(ctx, client, a.role, identity)
	})
}
