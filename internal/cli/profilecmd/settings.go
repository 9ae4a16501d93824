package profilecmd

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/enroll"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

// Show is the command show.
type Show struct {
	Profile string `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
	JSON    bool   `name:"json" help:"Print one JSON object."`
}

func (*Show) Help() string {
	return `Prints the profile's path and its keys, as TOML. Uses neither the keychain nor the network.

Example:

	c1cred show work`
}

// shown is the output of show --json.
type shown struct {
	Version  int                        `json:"version"`
	Profile  string                     `json:"profile"`
	Path     string                     `json:"path,omitempty"`
	Settings map[string]json.RawMessage `json:"settings"`
}

// Run shows nothing from a broken profile and no comment, which may hold a misplaced secret.
func (c *Show) Run(_ context.Context, s *caller.Session) error {
	p, err := profile.Choose(s.Host, c.Profile, "")
	if err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	entries := slices.DeleteFunc(p.Entries(), func(e profile.Entry) bool { return e.Key == "keychain" && p.Unstored() })
	if c.JSON {
		out := shown{Version: protocol.Version, Profile: p.Name, Path: p.Path, Settings: map[string]json.RawMessage{}}
		for _, entry := range entries {
			out.Settings[entry.Key] = json.RawMessage(entry.Value)
		}
		return caller.PrintJSON(s, out)
	}
	lines := []string{"# " + text.Scrub(cmp.Or(p.Path, p.Label()))}
	for _, entry := range entries {
		lines = append(lines, text.Scrub(entry.Key+" = "+entry.Value))
	}
	return s.Print(strings.Join(lines, "\n") + "\n")
}

// Set is the command set.
type Set struct {
	Profile  string           `arg:"" help:"Name of the profile."`
	Unset    []string         `placeholder:"KEY" help:"Take this key out of the profile. Repeatable."`
	Settings profile.Settings `embed:""`

	callers []caller.Caller
}

// NewSet returns the command, which warns when it breaks the setup of one of those callers.
func NewSet(callers []caller.Caller) *Set { return &Set{callers: callers} }

// TurnOff takes a key that was given as false.
func (c *Set) TurnOff(key string) { c.Unset = append(c.Unset, key) }

func (*Set) Help() string {
	return `A list such as --url replaces the old list. To change the provider, the client or the keychain, use add --force, which asks for the secret again.

Example:

	c1cred set work --timeout 1m --unset username`
}

func (c *Set) Run(ctx context.Context, s *caller.Session) error {
	if len(c.Unset) == 0 && len(c.Settings.Entries()) == 0 {
		return fault.New(fault.Invalid, "no setting was given").WithHint("give a flag from c1cred help set, or take a key out with --unset KEY")
	}
	registry, err := enroll.Open(s.Engine)
	if err != nil {
		return err
	}
	old, changes, err := registry.Set(ctx, c.Profile, c.Settings, c.Unset)
	switch {
	case err != nil:
		return profile.WithoutOfferToCreate(err)
	case len(changes) == 0:
		s.Tell("Profile %q has those settings already.", c.Profile)
		return nil
	}
	s.Tell("Changed profile %q:", c.Profile)
	before := old.Entries()
	for _, change := range changes {
		s.Tell("  %s", describeChange(change, before))
	}
	if old.SignIn != "" && slices.ContainsFunc(changes, fixedAtSignIn) {
		s.Tell("The session keeps what it was granted until the next sign-in: c1cred login --profile %s", c.Profile)
	}
	if slices.ContainsFunc(changes, matterToCallers) {
		c.warnOfCallers(ctx, s)
	}
	return nil
}

func matterToCallers(change profile.Entry) bool {
	return slices.Contains([]string{"urls", "dpop", "aws_role_arn"}, change.Key)
}

func (c *Set) warnOfCallers(ctx context.Context, s *caller.Session) {
	findings := caller.Orphans(ctx, s.Host, c.Profile, c.callers)
	if p, err := profile.Load(s.Host, c.Profile); err == nil {
		findings = append(findings, slices.DeleteFunc(caller.Inspect(ctx, s.Host, p, c.callers), func(f caller.Finding) bool { return f.Problem == "" || f.Warning })...)
	}
	for _, f := range findings {
		s.Host.Warnf("%s (%s): %s; fix: %s", f.Caller, f.Subject, f.Problem, f.Fix)
	}
}

func fixedAtSignIn(change profile.Entry) bool {
	return slices.Contains([]string{"scopes", "audience", "params", "dpop"}, change.Key)
}

// describeChange shows the old value too, so that a replaced list does not lose entries unseen.
func describeChange(change profile.Entry, before []profile.Entry) string {
	line := change.Key + " = " + change.Value
	i := slices.IndexFunc(before, func(old profile.Entry) bool { return old.Key == change.Key })
	switch {
	case strings.HasSuffix(change.Key, "_command"): // a command line may have a password in it
		return change.Key
	case change.Value == "":
		line = change.Key + " is unset"
	case i < 0:
		return line
	}
	return line + " (was " + before[i].Value + ")"
}
