package issuer

import (
	"context"
	"errors"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/keychain"
)

// orInherited falls back on the token that a plain c1cred exec has put in the
// environment, where the secret is out of reach.
type orInherited struct {
	Issuer
	host  *host.Host
	token token.Token
}

// inheritedToken returns the token in the environment, if exec got it for p.
func (f *Factory) inheritedToken(p *profile.Profile) (token.Token, bool) {
	note, _ := handover.Read(f.host)
	value := f.host.Getenv(c1.EnvAccessToken)
	if note.Token == nil || note.Token.Identity != p.Identity() || note.Token.Digest != token.Digest(value) {
		return token.Token{}, false
	}
	t := note.Token.Times
	t.Value, t.Type, t.Origin = value, token.Bearer, token.Inherited
	return t, true
}

func (o orInherited) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	t, err := o.Issuer.Issue(ctx, need)
	_, isUnset := errors.AsType[UnsetError](err)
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

// unset takes the place of an issuer and its secret where exec has removed a variable that they need.
type unset struct {
	err error
	key string
}

func (u unset) Key() string                                            { return u.key }
func (u unset) Issue(context.Context, token.Need) (token.Token, error) { return token.Token{}, u.err }
func (u unset) load(context.Context) (secret.Secret, error)            { return secret.Secret{}, u.err }

// BlameExec gives its real hint to a failure that c1cred exec caused by removing a variable.
func (f *Factory) BlameExec(p *profile.Profile, err error) error {
	missing, _ := errors.AsType[UnsetError](err)
	if errors.Is(err, keychain.ErrLocked) {
		missing.Variable = "C1CRED_PASSPHRASE"
	}
	if missing.Variable == "" {
		return err
	}
	if note, _ := handover.Read(f.host); !slices.Contains(note.Removed, missing.Variable) {
		return err
	}
	return fault.From(err).WithHint("c1cred exec removed %s; to get new tokens below it, start the program with: c1cred exec --renew %s -- PROGRAM", missing.Variable, p.Name)
}
