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

// AWS trades a profile's token at STS for the keys of a role.
type AWS struct {
	Env     Env
	Profile *profile.Profile
	// Identity gives the token to trade.
	Identity token.Issuer
	// Person is the profile on whose sign-in that token depends, or nil.
	Person   *profile.Profile
	Role     sts.Role
	CABundle string
}

// Key implements [token.Issuer].
func (a AWS) Key() string { return token.KeyOf(a.Role, a.Identity.Key()) }

// Issue implements [token.Issuer].
func (a AWS) Issue(ctx context.Context, _ token.Need) (token.Token, error) {
	assume := func(identity string) (token.Token, error) { return a.Assume(ctx, identity) }
	return trade(ctx, a.Identity, sts.ErrTokenRefused, assume)
}

// Assume trades that token for keys.
func (a AWS) Assume(ctx context.Context, identity string) (token.Token, error) {
	client, err := a.Env.HTTPClient(a.Profile, a.CABundle)
	if err != nil {
		return token.Token{}, err
	}
	role := a.Role
	if role.SessionName == profile.PersonsName {
		role.SessionName = sts.SessionName(a.personsName(ctx, identity), "c1cred-"+a.Profile.Name)
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	return sts.AssumeRole(ctx, client, role, identity)
}

type nameClaims struct {
	Subject  string `json:"sub"`
	Email    string `json:"email"`
	Username string `json:"preferred_username"`
}

// personsName opens the keychain only if the token does not say whose it is.
func (a AWS) personsName(ctx context.Context, identity string) string {
	claims, _ := jwt.Claims[nameClaims](identity)
	name := cmp.Or(claims.Email, claims.Username)
	if name != "" || a.Person == nil {
		return name
	}
	item, err := signin.Load(ctx, a.Env.Vault, a.Person)
	if err != nil {
		return claims.Subject
	}
	return cmp.Or(item.Session.Email, item.Session.Name, claims.Subject)
}
