package issuer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/sts"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/token"
)

// ErrNeedsCommand reports a profile whose key depends on what its subject_command prints.
var ErrNeedsCommand = errors.New("the subject token is known only after subject_command has run")

// For compiles a profile. It reads variables and files, so a cache hit may call it,
// and runs no command but a subject_command that is set to run always.
func (f *Factory) For(ctx context.Context, p *profile.Profile) (*Source, error) {
	return compiler{Factory: f}.source(budget.Within(ctx, p.Deadline()), p)
}

// Peek is [Factory.For] that fails with [ErrNeedsCommand] in place of running one.
func (f *Factory) Peek(p *profile.Profile) (*Source, error) {
	return compiler{Factory: f, noCommands: true}.source(context.Background(), p)
}

type compiler struct {
	*Factory
	noCommands bool
	// chain names the links that lead to the profile at hand.
	chain []string
}

func (c compiler) source(ctx context.Context, p *profile.Profile) (*Source, error) {
	s := &Source{Profile: p, Kind: KindToken, factory: c.Factory, minTTL: p.MinTTL, client: c.newClient(p)}
	err := c.compile(ctx, s)

	// Below c1cred exec, which keeps secrets from its program, exec itself may have the tokens.
	s.front = cached{s}
	parent, served := p.Parent(c.host)
	inherited, handed := c.inheritedToken(p)
	switch {
	case s.Fixed:
		s.front = s.Issuer
	case served:
		s.relay = &parentExec{s, parent}
		s.front = s.relay
	case handed:
		s.front = orInherited{s.front, c.host, inherited}
	}
	if _, isUnset := errors.AsType[UnsetError](err); isUnset && (served || handed) {
		s.client.store = unset{err, keyOf(p.Text, parent.Key, token.Digest(inherited.Value))}
		s.Issuer, err = s.client.store.(unset), nil
		if !served {
			s.front = orInherited{s.Issuer, c.host, inherited}
		}
	}
	return s, err
}

// compile builds the issuer for the profile's kind. A new kind is one case here.
func (c compiler) compile(ctx context.Context, s *Source) (err error) {
	p := s.Profile
	if err := checkLoop(c.host, p); err != nil {
		return err
	}
	if s.client.store, err = c.secretStore(p); err != nil {
		return err
	}
	subject, err := c.subject(ctx, s)
	if err != nil {
		return err
	}
	switch p.Kind() {
	case profile.KindReady:
		s.Issuer = readyToken{c.host, p.ReadyToken}
		s.Fixed = true
	case profile.KindPerson:
		s.becomePerson()
	case profile.KindJWTBearer:
		s.Issuer = jwtBearer{s.client, subject}
	case profile.KindWorkload:
		s.Issuer = workload{s.client, subject}
	case profile.KindExchange:
		s.Issuer = exchange{s.client, subject, subjectType(s)}
	case profile.KindClient:
		s.Issuer = clientCredentials{s.client}
	}
	return nil
}

// secretStore builds the place of the long-lived secret.
func (c compiler) secretStore(p *profile.Profile) (secretStore, error) {
	switch p.SecretSource() {
	case profile.SecretInKeychain:
		return keychainSecret{c.Vault, p, p.Kind() == profile.KindPerson}, nil
	case profile.SecretInAgent:
		return c.outsideKey(p, agentHolder{c.host, p})
	case profile.SecretInSignCommand:
		return c.outsideKey(p, commandHolder{newCommand(c.host, p, "sign_command", p.SignCommand)})
	case profile.SecretFromCommand:
		return commandSecret{c.Factory, newCommand(c.host, p, "secret_command", p.SecretCommand)}, nil
	case profile.SecretInVariable, profile.SecretInFile:
		raw, err := read(c.host, p, "secret", p.SecretEnv, p.SecretFile)
		return givenSecret{c.Factory, p, raw}, err
	default:
		return noSecret{}, nil
	}
}

// subject builds the source of the token to exchange. It is nil if there is none.
func (c compiler) subject(ctx context.Context, s *Source) (Issuer, error) {
	p := s.Profile
	switch p.SubjectSource() {
	case profile.SubjectFromProfile:
		err := c.link(ctx, s)
		return link{s.Previous}, err
	case profile.SubjectFromGitHub:
		return newGitHubSubject(s.client), nil
	case profile.SubjectInVariable, profile.SubjectInFile:
		raw, err := read(c.host, p, "subject token", p.SubjectEnv, p.SubjectFile)
		return newGivenSubject(raw), err
	case profile.SubjectFromCommand:
		return c.commandSubject(ctx, p)
	default:
		return nil, nil
	}
}

func (c compiler) commandSubject(ctx context.Context, p *profile.Profile) (Issuer, error) {
	if p.SubjectRun != profile.RunAlways {
		return newCommandSubject(c.host, p), nil
	}
	if c.noCommands {
		return nil, ErrNeedsCommand
	}
	printed, err := newCommand(c.host, p, "subject_command", p.SubjectCommand).run(ctx)
	return newGivenSubject(printed), err
}

// link compiles the profile that s's subject_profile names.
func (c compiler) link(ctx context.Context, s *Source) error {
	name := s.Profile.SubjectProfile
	if c.chain = append(c.chain, s.Profile.Name); slices.Contains(c.chain, name) {
		return fault.New(fault.Invalid, "subject_profile forms a cycle: %s -> %s", strings.Join(c.chain, " -> "), name)
	}
	p, err := profile.Load(c.host, name)
	if err != nil {
		return fault.Prefix(err, "subject_profile")
	}
	if p.DPoP {
		return fault.New(fault.Invalid, "subject_profile %q binds its tokens with DPoP, and an exchange cannot send the proof", name)
	}
	previous, err := c.source(ctx, p)
	if err == nil {
		s.Previous, s.person = previous, previous.person
	}
	return err
}

func subjectType(s *Source) string {
	usual := "jwt"
	if s.Previous != nil {
		usual = cmp.Or(s.client.habits.chainType, s.Previous.Profile.Use, profile.UseAccessToken)
	}
	return cmp.Or(s.Profile.SubjectTokenType, usual)
}

// ForAWS is [Factory.For] for the keys of the profile's aws_role_arn.
func (f *Factory) ForAWS(ctx context.Context, p *profile.Profile) (*Source, error) {
	role, caBundle, err := sts.RoleOf(f.host, p)
	if err != nil {
		return nil, err
	}
	if err := RequireBearer(p); err != nil {
		return nil, err
	}
	identity, err := f.For(ctx, p)
	if err != nil {
		return nil, err
	}
	s := &Source{Issuer: awsKeys{identity, role, caBundle}, Profile: p, Kind: KindAWS, Previous: identity.Previous, factory: f, person: identity.person}
	s.front = cached{s}
	return s, nil
}

// RequireBearer refuses a profile whose tokens are of no use without a proof.
func RequireBearer(p *profile.Profile) error {
	if !p.DPoP {
		return nil
	}
	return fault.New(fault.Invalid, "its tokens are bound with DPoP, and this caller cannot send the proof").
		WithHint("use c1cred api --profile %s, or c1cred get with uri and method", p.Name)
}
