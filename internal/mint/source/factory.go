package source

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/input"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/sts"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/token"
)

// Factory makes Sources that share connections, and a passphrase once it is typed.
// It is safe for concurrent use.
type Factory struct {
	issuer.Env
	inputs *input.Reader
}

// NewFactory touches nothing outside the process.
func NewFactory(h *host.Host) *Factory {
	env := issuer.Env{Host: h, Vault: vault.New(h), Pool: web.NewPool(h)}
	return &Factory{Env: env, inputs: &input.Reader{Host: h, Vault: env.Vault}}
}

// Close closes the connections that are not in use.
func (f *Factory) Close() { f.Pool.Close() }

// For compiles a profile. It reads variables and files, so a cache hit may call it.
// The only command that it runs is a subject_command that is set to run always.
func (f *Factory) For(ctx context.Context, p *profile.Profile) (*Source, error) {
	return compiler{Factory: f}.compile(budget.Within(ctx, p.RequestTimeout()), p)
}

// ErrNeedsCommand reports a profile whose key depends on what its subject_command prints.
var ErrNeedsCommand = errors.New("the subject token is known only after subject_command has run")

// Peek is [Factory.For] that fails with [ErrNeedsCommand] in place of running one.
func (f *Factory) Peek(p *profile.Profile) (*Source, error) {
	return compiler{Factory: f, noCommands: true}.compile(context.Background(), p)
}

// ForAWS is [Factory.For] for the keys of the profile's aws_role_arn.
func (f *Factory) ForAWS(ctx context.Context, p *profile.Profile) (*Source, error) {
	keys, identity, err := f.awsIssuer(ctx, p)
	if err != nil {
		return nil, err
	}
	s := &Source{Profile: p, factory: f, previous: identity.previous, person: identity.person}
	s.wrap(keys, cache.KindAWS)
	return s, nil
}

// Assume trades one of the profile's tokens for AWS keys, and caches nothing.
func (f *Factory) Assume(ctx context.Context, p *profile.Profile, identityToken string) error {
	keys, identity, err := f.awsIssuer(ctx, p)
	if err != nil {
		return err
	}
	_, err = keys.Assume(identity.withinTimeout(ctx), identityToken)
	return err
}

func (f *Factory) awsIssuer(ctx context.Context, p *profile.Profile) (keys issuer.AWS, identity *Source, err error) {
	role, caBundle, err := sts.RoleOf(f.Host, p)
	if err != nil {
		return keys, nil, err
	}
	if err := profile.RequireBearer(p); err != nil {
		return keys, nil, err
	}
	if identity, err = f.For(ctx, p); err != nil {
		return keys, nil, err
	}
	keys = issuer.AWS{Env: f.Env, Profile: p, Identity: identity, Person: identity.person, Role: role, CABundle: caBundle}
	return keys, identity, nil
}

// compiler is one call of [Factory.For] or [Factory.Peek].
type compiler struct {
	*Factory
	noCommands bool
	// chain names the links that lead to the profile at hand.
	chain []string
}

func (c compiler) compile(ctx context.Context, p *profile.Profile) (*Source, error) {
	s := &Source{Profile: p, factory: c.Factory, minTTL: p.MinTTL, Fixed: p.Kind() == profile.KindReady}
	exec := c.findExec(p)
	kind, err := c.kind(ctx, s)
	if exec.replacesVariable(err) {
		return exec.withoutSecret(s, err), nil
	}
	if err != nil {
		return nil, err
	}

	s.wrap(explainExpiry{kind, s}, cache.KindToken)
	if p.Kind() == profile.KindPerson {
		s.cacheBothTokens()
	}
	if s.Fixed {
		s.outermost = kind
	} else {
		exec.wrap(s)
	}
	return s, nil
}

// kind builds the issuer that asks the provider, and gives s its client and its earlier links.
func (c compiler) kind(ctx context.Context, s *Source) (token.Issuer, error) {
	p := s.Profile
	if err := input.CheckLoop(c.Host, p); err != nil {
		return nil, err
	}
	secret, err := c.inputs.Secret(p)
	if err != nil {
		return nil, err
	}
	subject, err := c.subject(ctx, s)
	if err != nil {
		return nil, err
	}
	if p.Kind() == profile.KindPerson {
		s.person = p
	}
	s.client = issuer.NewClient(c.Env, p, secret)
	return issuer.ForKind(s.client, subject), nil
}

func (c compiler) subject(ctx context.Context, s *Source) (issuer.Subject, error) {
	p := s.Profile
	switch p.SubjectSource() {
	case profile.NoSubject:
		return issuer.Subject{}, nil
	case profile.SubjectFromGitHub:
		return issuer.Subject{Issuer: issuer.GitHubSubject(c.Env, p)}, nil
	case profile.SubjectFromProfile:
		return c.previousLink(ctx, s)
	case profile.SubjectFromCommand:
		if c.noCommands && p.SubjectRun == profile.RunAlways {
			return issuer.Subject{}, ErrNeedsCommand
		}
	}
	subject, err := c.inputs.Subject(ctx, p)
	return issuer.Subject{Issuer: subject}, err
}

// previousLink compiles the profile that s's subject_profile names.
func (c compiler) previousLink(ctx context.Context, s *Source) (issuer.Subject, error) {
	name := s.Profile.SubjectProfile
	c.chain = append(c.chain, s.Profile.Name)
	if slices.Contains(c.chain, name) {
		return issuer.Subject{}, fault.New(fault.Invalid, "subject_profile forms a cycle: %s -> %s", strings.Join(c.chain, " -> "), name)
	}
	p, err := profile.Load(c.Host, name)
	if err == nil {
		p, err = p.Using(s.Profile.SubjectUse(p))
	}
	if err != nil {
		return issuer.Subject{}, fault.Prefix(err, "subject_profile")
	}
	if !s.Profile.IsReadOnly(c.Host) {
		const refused = "its token is not exchanged for one that may write"
		if err := p.RequireWritable(c.Host, refused, "run: c1cred set "+s.Profile.Name+" --read-only"); err != nil {
			return issuer.Subject{}, fault.Prefix(err, "subject_profile %q", name)
		}
	}
	if p.DPoP {
		const needsProof = "subject_profile %q binds its tokens with DPoP, and an exchange cannot send the proof"
		return issuer.Subject{}, fault.New(fault.Invalid, needsProof, name)
	}
	if parent, _ := p.Parent(c.Host); parent.ReadOnly {
		return issuer.Subject{}, fault.Prefix(p.RequireHandout(c.Host), "subject_profile %q", name)
	}
	previous, err := c.compile(ctx, p)
	if err != nil {
		return issuer.Subject{}, err
	}
	s.previous = previous
	s.person = previous.person
	return issuer.Subject{Issuer: link{previous}, Link: p}, nil
}

// wrap puts the cache round the issuer that asks the provider.
func (s *Source) wrap(uncached token.Issuer, kind string) {
	s.uncached = uncached
	s.cached = s.newCache(uncached, kind)
	s.outermost = warnOfExpiry{s.cached, s}
}

func (s *Source) newCache(inner token.Issuer, kind string) *cache.Issuer {
	return &cache.Issuer{
		Inner:     inner,
		Host:      s.factory.Host,
		Vault:     s.factory.Vault,
		Profile:   s.Profile,
		Kind:      kind,
		Changed:   s.Changed,
		Await:     s.awaitOtherMint,
		SingleUse: s.person != nil,
	}
}

// link is the token of the previous profile in a chain.
type link struct{ previous *Source }

func (l link) Key() string { return token.KeyOf(l.previous.Profile.Name, l.previous.Key()) }

func (l link) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	t, err := l.previous.Issue(ctx, need)
	return t, fault.Prefix(err, "subject_profile %q", l.previous.Profile.Name)
}
