package profile

import (
	"errors"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// ErrNoMatch is the cause of the error for a URL that is not ours to answer.
var ErrNoMatch = errors.New("no profile for that URL")

// Reason says why a profile was chosen. Its values are part of the output of list --json.
type Reason string

// The reasons, each of which [Reason.Clause] puts in words.
const (
	ByName        Reason = "name"
	ByURL         Reason = "url"
	ByVariable    Reason = "C1CRED_PROFILE"
	ByEnvironment Reason = "environment"
	BySwitch      Reason = "switch"
	ByDefault     Reason = "default"
	ByBeingAlone  Reason = "only"
)

// Clause completes "because".
func (r Reason) Clause() string {
	switch r {
	case ByURL:
		return "it is the longest match for the URL"
	case ByVariable:
		return "C1CRED_PROFILE names it"
	case ByEnvironment:
		return "the variables hold a credential and no profile was named"
	case BySwitch:
		return "c1cred switch chose it"
	case ByDefault:
		return "none was named"
	case ByBeingAlone:
		return "it is the only one"
	default:
		return "it was named"
	}
}

// Choose returns the profile for a request, which may give a name, a URL, both or neither.
// A command or a token source calls it once, and from then on [Profile.Reload].
func Choose(h *host.Host, name, address string) (*Profile, error) {
	p, err := choose(h, text.Trim(name), address)
	if p == nil {
		return nil, err
	}
	if h.Debugging() {
		h.Debugf("using %s, because %s", p.Label(), p.ChosenBy.Clause())
	}
	if h.NamedEmpty.Swap(false) {
		p.ForEmptyName = true
		h.Warnf("using %s", p.Label())
	}
	return p, err
}

// Reload reads a chosen profile again, for a request to address if that is not "". It follows
// a rotation or a new setting, and never leads to another profile or another provider.
func (p *Profile) Reload(h *host.Host, address string) (*Profile, error) {
	now, err := choose(h, p.Name, address)
	if err != nil {
		return nil, err
	}
	if now.JobIdentity() != p.JobIdentity() {
		return nil, fault.New(fault.Invalid, "%s has moved to another provider or tenant since this program chose it", p.Label()).
			WithHint("to use it as it is now, start the program again")
	}
	return now, nil
}

// because notes why the profile was chosen. It passes nil through.
func (p *Profile) because(why Reason) *Profile {
	if p != nil {
		p.ChosenBy = why
	}
	return p
}

func choose(h *host.Host, name, address string) (*Profile, error) {
	if address == "" {
		return byName(h, name)
	}
	target, err := weburl.ParseTarget(address)
	if err != nil {
		return nil, fault.New(fault.Invalid, "the requested address %w", err).Because(ErrNoMatch)
	}
	if name == "" {
		return byURL(h, target)
	}
	p, err := byName(h, name)
	if err != nil {
		return nil, err
	}
	if err := p.Admit(target); err != nil {
		return nil, err
	}
	return p, nil
}

// Admit fails with [ErrNoMatch] unless the profile's token may go to target.
func (p *Profile) Admit(target weburl.Location) error {
	if _, ok := p.Match(target); !ok {
		return noMatch(target, "profile %q may not send its token to %s", p.Name, target)
	}
	return nil
}

func noMatch(target weburl.Location, format string, args ...any) *fault.Error {
	err := fault.New(fault.NotFound, format, args...).Because(ErrNoMatch)
	if !target.Secure() {
		return err.WithHint("tokens go over https only, except on loopback")
	}
	return err.WithHint("to allow it, add %q to the profile's urls", target.Origin.String())
}

func byName(h *host.Host, name string) (*Profile, error) {
	why := ByName
	if name == "" {
		name = text.Trim(h.Getenv("C1CRED_PROFILE"))
		why = ByVariable
	}
	if name == "" || name == EnvironmentName {
		if p, err := FromEnvironment(h); p != nil || err != nil {
			return p.because(ByEnvironment), err
		}
	}
	if name != "" {
		p, err := loadOrServed(h, name)
		return p.because(why), err
	}
	p, err := Default(h)
	if p != nil {
		_, p.ForEmptyName = h.LookupEnv("C1CRED_PROFILE")
	}
	if err := reviewVariables(h, p); err != nil {
		return nil, err
	}
	return p, err
}

// reviewVariables looks for variables that seem meant to choose the credential, and do not. chosen may be nil.
func reviewVariables(h *host.Host, chosen *Profile) error {
	instead := ""
	clientID := ""
	if chosen != nil {
		instead = "; using " + chosen.Label()
		clientID = chosen.ClientID
	}
	if empty := c1.EmptySecret(h, clientID); empty != "" {
		return fault.New(fault.Invalid, "%s names a client, but %s is empty", c1.EnvClientID, empty).
			WithHint("give it a value; to use a stored profile, name it or unset %s", c1.EnvClientID)
	}
	if lack := c1.Incomplete(h, clientID); lack != "" {
		return h.Tolerate("ignoring the CONDUCTORONE_* variables, because %s%s", lack, instead)
	}
	if _, set := h.LookupEnv("C1CRED_PROFILE"); set && len(Names(h)) > 1 {
		return h.Tolerate("C1CRED_PROFILE is empty%s", instead)
	}
	return nil
}

// onlyStored is the last choice, for a user with one profile of whatever name.
func onlyStored(h *host.Host) (*Profile, error) {
	names := Names(h)
	absent := fault.New(fault.NotFound,
		`no profile was named, the CONDUCTORONE_* variables hold no credential, and there is no profile "default"`).
		Because(ErrAbsent)
	switch {
	case len(names) == 0:
		if strays := Strays(h); len(strays) > 0 {
			return nil, absent.WithHint("%s", strays[0])
		}
		return nil, absent.WithHint("create one with: c1cred add default --client-id ID; at a terminal, c1cred add alone asks for what it needs")
	case len(names) > 1:
		return nil, absent.WithHint("name one of %s, or set C1CRED_PROFILE, or choose a default with c1cred switch",
			text.Excerpt(strings.Join(names, ", ")))
	}
	p, err := Load(h, names[0])
	return p.because(ByBeingAlone), err
}
