package source

import (
	"context"
	"errors"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/input"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/keychain"
)

// execAbove is what a c1cred exec above this process offers for one profile.
// exec keeps secrets from its program, so it may be the only source of tokens.
type execAbove struct {
	// parent is an exec --renew that hands out the profile's tokens, if isServed.
	parent   handover.Parent
	isServed bool
	// inherited is the token that a plain exec has put in the environment, if hasInherited.
	inherited    token.Token
	hasInherited bool
}

func (f *Factory) findExec(p *profile.Profile) (e execAbove) {
	e.parent, e.isServed = p.Parent(f.Host)
	e.inherited, e.hasInherited = f.inheritedToken(p)
	return e
}

// inheritedToken returns the token in the environment, if exec got it for p.
func (f *Factory) inheritedToken(p *profile.Profile) (token.Token, bool) {
	note, _ := handover.Read(f.Host)
	value := f.Host.Getenv(c1.EnvAccessToken)
	if note.Token == nil || note.Token.Identity != p.Identity() || note.Token.Digest != token.Digest(value) {
		return token.Token{}, false
	}
	t := note.Token.Times
	t.Value = value
	t.Type = token.Bearer
	t.Origin = token.Inherited
	return t, true
}

// wrap lets exec answer for s, if it can.
func (e execAbove) wrap(s *Source) {
	switch {
	case e.isServed:
		s.parent = &viaParent{s, e.parent}
		s.outermost = s.parent
	case e.hasInherited:
		s.outermost = orInherited{Issuer: s.outermost, host: s.factory.Host, token: e.inherited}
	}
}

// replacesVariable reports that err is about an unset variable, and that exec has tokens all the same.
func (e execAbove) replacesVariable(err error) bool {
	_, isUnset := errors.AsType[input.UnsetError](err)
	return isUnset && (e.isServed || e.hasInherited)
}

// withoutSecret completes a source whose tokens can only come from exec. All else fails with why.
func (e execAbove) withoutSecret(s *Source, why error) *Source {
	missing := missingInput{why, token.KeyOf(s.Profile.Text, e.parent.Key, token.Digest(e.inherited.Value))}
	s.client = issuer.NewClient(s.factory.Env, s.Profile, missing)
	s.wrap(missing, cache.KindToken)
	s.outermost = missing
	e.wrap(s)
	return s
}

// missingInput takes the place of an issuer and its secret, where exec has removed a variable that they need.
type missingInput struct {
	err error
	key string
}

func (m missingInput) Key() string { return m.key }

func (m missingInput) Issue(context.Context, token.Need) (token.Token, error) {
	return token.Token{}, m.err
}

func (m missingInput) Load(context.Context) (secret.Secret, error) { return secret.Secret{}, m.err }

// orInherited falls back on the token that a plain c1cred exec has put in the
// environment, where the secret is out of reach.
type orInherited struct {
	token.Issuer
	host  *host.Host
	token token.Token
}

func (o orInherited) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	t, err := o.Issuer.Issue(ctx, need)
	_, isUnset := errors.AsType[input.UnsetError](err)
	switch now := o.host.Now(); {
	case !isUnset && !errors.Is(err, fault.Keychain):
		return t, err
	case need.Refresh:
		return t, fault.Prefix(err, "cannot refresh its token")
	case need.Judge(o.token, now) == token.Unusable:
		return t, fault.Prefix(err, "the token from c1cred exec has %s left, and cannot be renewed", o.token.SecondsLeft(now))
	default:
		o.host.Debugf("using the token from c1cred exec: %s left", o.token.SecondsLeft(now))
		return o.token, nil
	}
}

// ExplainExec gives its real hint to a failure that c1cred exec caused by removing a variable.
func (f *Factory) ExplainExec(p *profile.Profile, err error) error {
	unset, _ := errors.AsType[input.UnsetError](err)
	variable := unset.Variable
	if errors.Is(err, keychain.ErrLocked) {
		variable = "C1CRED_PASSPHRASE"
	}
	if variable == "" {
		return err
	}
	if note, _ := handover.Read(f.Host); !slices.Contains(note.Removed, variable) {
		return err
	}
	const hint = "c1cred exec removed %s; to get new tokens below it, start the program with: c1cred exec --renew %s -- PROGRAM"
	return fault.From(err).WithHint(hint, variable, p.Name)
}
