package profile

import (
	"cmp"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// EnvironmentName stands for the credential in the CONDUCTORONE_* variables.
// No file can have this name.
const EnvironmentName = "(environment)"

// FromEnvironment returns the credential in the CONDUCTORONE_* variables as a
// profile, or nil if they hold none.
func FromEnvironment(h *host.Host) (*Profile, error) {
	if p, err := behindRunKey(h); p != nil || err != nil {
		return p, err
	}
	found, err := c1.ReadEnvironment(h)
	if found == nil {
		return nil, err
	}
	p := &Profile{Name: EnvironmentName, ReadyToken: found.ReadyToken, Settings: Settings{
		ClientID: found.ClientID, SecretEnv: found.SecretEnv, SubjectEnv: found.SubjectEnv, SubjectGitHub: found.GitHub,
		CAFile: text.Trim(h.Getenv("C1CRED_CA_FILE")),
	}}
	if p.ReadyToken == "" {
		if err := p.Check(); err != nil {
			return nil, fault.Prefix(err, c1.EnvClientID)
		}
	}
	p.Tenant = found.Tenant
	return p, nil
}

// Identity tells the profile from one of the same name in another folder, and
// from one that has replaced it. A change to its urls leaves it the same.
func (p *Profile) Identity() string {
	return token.Digest(p.Path + "\n" + p.ClientID + "\n" + p.Provider() + "\n" + cmp.Or(p.Use, UseAccessToken))
}

// JobIdentity is [Profile.Identity] for a program that keeps running. It leaves out the client ID,
// so that a running job outlasts a rotation.
func (p *Profile) JobIdentity() string { return token.Digest(p.Path + "\n" + p.Provider()) }

// Parent returns the running exec --renew that hands out the profile's tokens.
func (p *Profile) Parent(h *host.Host) (handover.Parent, bool) {
	if p.Name == EnvironmentName {
		return parentOfRunKey(h)
	}
	note, _ := handover.Read(h)
	for _, parent := range note.Parents {
		isHidden := p.Path == "" && parent.Profile == p.Name
		if (isHidden || parent.Identity == p.JobIdentity()) && parent.Running() {
			return parent, true
		}
	}
	return handover.Parent{}, false
}

func parentOfRunKey(h *host.Host) (handover.Parent, bool) {
	note, _ := handover.Read(h)
	for _, parent := range note.Parents {
		if parent.RunKey() == text.Trim(h.Getenv(c1.EnvAccessToken)) {
			return parent, true
		}
	}
	return handover.Parent{}, false
}

// behindRunKey returns the credential that the variables stand for below exec
// --renew, where they hold the proxy's key and address. Elsewhere it returns nil.
func behindRunKey(h *host.Host) (*Profile, error) {
	if !handover.IsKey(text.Trim(h.Getenv(c1.EnvAccessToken))) {
		return nil, nil
	}
	parent, ok := parentOfRunKey(h)
	if !ok {
		return nil, fault.New(fault.Invalid, "%s holds the key of a c1cred proxy, which is not a token", c1.EnvAccessToken).
			WithHint("inside c1cred exec --renew, pass on %s too; otherwise name a profile", handover.Variable)
	}
	return servedBy(parent, EnvironmentName), nil
}

// loadOrServed is [Load], which also knows the profile of an exec --renew whose program
// cannot see that profile's file, as in a sandbox.
func loadOrServed(h *host.Host, name string) (*Profile, error) {
	p, err := Load(h, name)
	if p != nil {
		return p, err
	}
	if parent, ok := (&Profile{Name: name}).Parent(h); ok {
		return servedBy(parent, name), nil
	}
	return nil, err
}

// servedBy is as much of a parent's profile as it takes to ask that parent.
func servedBy(parent handover.Parent, name string) *Profile {
	return &Profile{
		Name: name, Tenant: c1.Tenant{Origin: parent.Tenant},
		Settings: Settings{ClientID: parent.ClientID, CAFile: parent.CAFile, DPoP: parent.DPoP, Use: parent.Use},
	}
}

// ChainVariables names the variables that hold a secret or a subject token, for
// the profile and for each earlier link of its chain.
func (p *Profile) ChainVariables(h *host.Host) (names []string) {
	seen := map[string]bool{}
	for link := p; link != nil && !seen[link.Name]; link, _ = Load(h, link.SubjectProfile) {
		seen[link.Name] = true
		names = append(names, link.SecretEnv, link.SubjectEnv)
	}
	return names
}
