package issuer

import (
	"cmp"
	"context"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/provider/sts"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// awsKeys trades a profile's token at STS for the keys of a role.
type awsKeys struct {
	identity *Source
	role     sts.Role
	caBundle string
}

func (a awsKeys) Key() string { return keyOf(a.role, a.identity.Key()) }

func (a awsKeys) Issue(ctx context.Context, _ token.Need) (token.Token, error) {
	return trade(ctx, a.identity.Token, sts.ErrTokenRefused, func(identity string) (token.Token, error) {
		return a.assume(ctx, identity)
	})
}

// Assume trades one of the profile's tokens for AWS keys, and caches nothing.
func (f *Factory) Assume(ctx context.Context, p *profile.Profile, identity string) error {
	src, err := f.ForAWS(ctx, p)
	if err == nil {
		_, err = src.Issuer.(awsKeys).assume(budget.Within(ctx, p.Deadline()), identity)
	}
	return err
}

func (a awsKeys) assume(ctx context.Context, identity string) (token.Token, error) {
	client, err := a.identity.factory.Client(a.identity.Profile, a.caBundle)
	if err != nil {
		return token.Token{}, err
	}
	if a.role.SessionName == profile.PersonsName {
		a.role.SessionName = sts.SessionName(a.personsName(ctx, identity), "c1cred-"+a.identity.Profile.Name)
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	return sts.AssumeRole(ctx, client, a.role, identity)
}

// personsName opens the keychain only if the token does not say whose it is.
func (a awsKeys) personsName(ctx context.Context, identity string) string {
	claims, _ := jwt.Claims[struct {
		Email, Sub string
		Username   string `json:"preferred_username"`
	}](identity)
	if name := cmp.Or(claims.Email, claims.Username); name != "" || a.identity.person == nil {
		return name
	}
	if item, err := signin.Load(ctx, a.identity.factory.Vault, a.identity.person); err == nil {
		return cmp.Or(item.Session.Email, item.Session.Name, claims.Sub)
	}
	return claims.Sub
}
