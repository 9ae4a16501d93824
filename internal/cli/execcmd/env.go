package execcmd

import (
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// programEnv is the environment of exec's program, while it is put together.
type programEnv struct {
	host    *host.Host
	profile *profile.Profile
	vendor  c1.Child
	note    handover.Note
	// secrets names the variables that profiles read theirs from, and copies those that get the token too.
	secrets, copies []string
	// more holds further assignments.
	more []string
}

func newProgramEnv(h *host.Host, p *profile.Profile, copies []string) (*programEnv, error) {
	e := &programEnv{host: h, profile: p, copies: copies, vendor: c1.Child{ClientID: p.ClientID, Tenant: p.Tenant}}
	e.note, _ = handover.Read(h)
	e.note.Token = nil // its variable is about to be replaced
	e.secrets = append(p.ChainVariables(h), c1.EnvOIDCToken)
	stored, _ := profile.All(h) // what cannot be listed names no variable
	for _, other := range stored {
		e.secrets = append(e.secrets, other.SecretEnv)
	}
	for _, name := range copies {
		if err := e.checkName("--env", name, true); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// checkName refuses a variable that means something else. isCopy says that it is to hold the token itself.
func (e *programEnv) checkName(flag, name string, isCopy bool) error {
	upper := strings.ToUpper(name)
	reserved := strings.HasPrefix(upper, "C1CRED_") || strings.HasPrefix(upper, "CONDUCTORONE_") || upper == c1.EnvConeEndpoint
	switch {
	case !isVariable(name):
		return fault.New(fault.Invalid, "%s takes the name of a variable, without a value", flag).WithHint("as in: %s API_TOKEN", flag)
	case isCopy && upper == c1.EnvAccessToken: // the token goes there anyway
	case reserved || slices.Contains(e.secrets, name) || (!isCopy && slices.Contains(e.copies, name)):
		return fault.New(fault.Invalid, "%s %s would put the token in a variable that c1cred reads for another purpose", flag, name).
			WithHint("choose another name")
	}
	return nil
}

// entries returns the finished environment, with each name once.
func (e *programEnv) entries() []string {
	drop, set := e.vendor.Variables(e.host)
	drop = append(append(drop, "C1CRED_PROFILE"), e.secrets...)
	if e.profile.Name != profile.EnvironmentName {
		// Even where it names this tenant, it would outrank a Terraform provider block's own.
		drop = append(drop, c1.EnvServerURL)
		set = append(set, "C1CRED_PROFILE="+e.profile.Name)
	}
	for _, name := range e.copies {
		set = append(set, name+"="+e.vendor.Token)
	}
	set = append(append(set, e.more...), e.noteEntry())
	slices.Sort(set)
	set = slices.Compact(set)
	return append(e.host.ChildEnv(append(drop, variableNames(set)...)...), set...)
}

// noteEntry is what a c1cred below reads. No two runs have the same, so it also identifies the program's processes.
func (e *programEnv) noteEntry() string {
	note := e.note
	note.Removed = slices.Concat(note.Removed, e.removed())
	return note.Assignment()
}

// removed names the secrets that are in our environment, and not in the program's.
func (e *programEnv) removed() []string {
	names := append([]string{"C1CRED_PASSPHRASE", c1.EnvClientSecret}, e.secrets...)
	return slices.DeleteFunc(names, func(name string) bool { return name == "" || e.host.Getenv(name) == "" })
}

func variableNames(entries []string) (names []string) {
	for _, entry := range entries {
		name, _, _ := strings.Cut(entry, "=")
		names = append(names, name)
	}
	return names
}

func isVariable(name string) bool {
	return name != "" && text.IsAlnumOr(name, "_") && (name[0] < '0' || name[0] > '9')
}
