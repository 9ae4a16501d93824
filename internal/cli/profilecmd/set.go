package profilecmd

import (
	"context"
	"slices"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/manage/identity"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// Set is the command set.
type Set struct {
	Profile           string   `arg:"" help:"Name of the profile."`
	Unset             []string `placeholder:"KEY" help:"Take this key out of the profile. Repeatable."`
	CredentialExpires string   `placeholder:"DATE" help:"When a credential that may not read its own record expires, such as 2027-03-21, or never."`

	patch   profile.Patch
	callers []caller.Caller
}

// NewSet returns the command, which warns when it breaks the setup of one of those callers.
func NewSet(callers []caller.Caller) *Set { return &Set{callers: callers} }

// Patch is what the flags for keys fill in.
func (c *Set) Patch() *profile.Patch { return &c.patch }

// KeyFlag offers the flags of add. It hides those that set knows only in order to refuse them.
func (*Set) KeyFlag(key *profile.Key) (profile.KeyFlag, bool) {
	flag, offered := usualFlag(key)
	flag.Hidden = key.Tie != ""
	return flag, offered
}

// MainFlags are those that --help shows.
func (*Set) MainFlags() []string {
	return []string{"unset", "url", "scope", "username", "ca-file", "timeout", "min-ttl"}
}

// DefaultsProfile lets the profile be left out.
func (*Set) DefaultsProfile() {}

// ExtraArgument is the error for an argument too many.
func (*Set) ExtraArgument() error {
	return fault.New(fault.Invalid, "set takes one profile name, and flags").
		WithHint("each key is a flag, as in: c1cred set work --timeout 1m")
}

func (*Set) Help() string {
	return `A list such as --url replaces the old list. ` +
		`To change the provider, the client or the keychain, use add --force, which asks for the secret again.

Example:

	c1cred set work --timeout 1m --unset username`
}

func (c *Set) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if err := c.patch.Unset(c.Unset...); err != nil {
		return fault.Prefix(err, "profile %q is unchanged: --unset", c.Profile)
	}
	if c.patch.IsEmpty() && c.CredentialExpires == "" {
		return fault.New(fault.Invalid, "no setting was given").WithHint("give a flag from c1cred help set, or take a key out with --unset KEY")
	}
	if c.CredentialExpires == "" {
		return c.setKeys(ctx, con, eng)
	}
	p, end, err := c.readEnd(con)
	if err == nil && !c.patch.IsEmpty() {
		err = c.setKeys(ctx, con, eng)
	}
	if err == nil {
		err = expiry.Record(con.Host, p.ClientID, end)
	}
	if err == nil {
		con.PrintErrf("Noted for profile %q: %s.", p.Name, end.Sentence(con.Host.Now()))
	}
	return err
}

func (c *Set) readEnd(con *console.Console) (*profile.Profile, expiry.End, error) {
	end, err := expiry.Parse(text.Trim(c.CredentialExpires))
	if err != nil {
		return nil, end, fault.New(fault.Invalid, "--credential-expires %w", err)
	}
	p, err := profile.Load(con.Host, c.Profile)
	if err != nil {
		return nil, end, profile.WithoutOfferToCreate(err)
	}
	if !p.Tenant.Known() || !identity.HasExpiry(p.ClientID) {
		return nil, end, fault.New(fault.Invalid, "%s has no ConductorOne credential with a secret, so it has no date to note", p.Label())
	}
	return p, end, nil
}

func (c *Set) setKeys(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	change, err := registry.Set(ctx, c.Profile, c.patch)
	if err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	if len(change.Diffs) == 0 {
		con.PrintErrf("Profile %q has those settings already.", c.Profile)
		return nil
	}
	con.PrintErrf("Changed profile %q:", c.Profile)
	for _, diff := range change.Diffs {
		con.PrintErrf("  %s", diff)
	}
	changesGrant := slices.ContainsFunc(change.Diffs, func(diff profile.Diff) bool { return diff.Key.Granted })
	if changesGrant && change.Old.Kind() == profile.KindPerson {
		con.PrintErrf("The session keeps what it was granted until the next sign-in: c1cred login --profile %s", c.Profile)
	}
	if change.New.CAFile != change.Old.CAFile { // a cached token would hide a bad file for a while
		if _, err := eng.Sources().HTTPClient(change.New); err != nil {
			con.Host.Warnf("the next mint will fail: %v", err)
		}
	}
	if slices.ContainsFunc(change.Diffs, func(diff profile.Diff) bool { return diff.Key.AffectsCallers }) {
		c.warnOfCallers(ctx, con)
	}
	return nil
}

func (c *Set) warnOfCallers(ctx context.Context, con *console.Console) {
	warnOfFindings(con, caller.Orphans(ctx, con.Host, c.Profile, c.callers))
	if p, err := profile.Load(con.Host, c.Profile); err == nil {
		findings := caller.Inspect(ctx, con.Host, p, c.callers)
		warnOfFindings(con, slices.DeleteFunc(findings, func(f caller.Finding) bool { return f.Problem == "" || f.Warning }))
	}
}

func warnOfFindings(con *console.Console, findings []caller.Finding) {
	for _, f := range findings {
		con.Host.Warnf("%s (%s): %s; fix: %s", f.Caller, f.Subject, f.Problem, f.Fix)
	}
}
