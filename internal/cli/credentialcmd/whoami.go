// Package credentialcmd is the commands about a long-lived credential: whoami, rotate and convert-key.
package credentialcmd

import (
	"cmp"
	"context"
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/manage/identity"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

// Whoami is the command whoami.
type Whoami struct {
	Profile string `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
	JSON    bool   `name:"json" help:"Print one JSON object."`
}

func (*Whoami) Help() string {
	return `Asks the provider, and leaves out what it will not tell. The end is remembered, for list and for the warning in the last 14 days.

Example:

	c1cred whoami work`
}

// whoami is the output of whoami --json.
type whoami struct {
	Version        int    `json:"version"`
	Profile        string `json:"profile"`
	Name           string `json:"name,omitempty"`
	Email          string `json:"email,omitempty"`
	Subject        string `json:"subject,omitempty"`
	Tenant         string `json:"tenant,omitempty"`
	Issuer         string `json:"issuer,omitempty"`
	ClientID       string `json:"client_id,omitempty"`
	CredentialName string `json:"credential_name,omitempty"`
	End
}

// End is an [expiry.End] in JSON output. With neither field, the end is unknown.
type End struct {
	At    time.Time `json:"credential_expires,omitzero"`
	Never bool      `json:"credential_never_expires,omitempty"`
}

func (c *Whoami) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return err
	}
	WarnOfLeftover(con, p)
	who, err := identify(ctx, con, eng, p)
	if err != nil {
		return err
	}
	if c.JSON {
		return console.PrintJSON(con, whoami{
			Version: protocol.Version, Profile: p.Name, Name: who.Name, Email: who.Email, Subject: who.Subject,
			Tenant: p.ProviderHost(), Issuer: p.Issuer, ClientID: p.ClientID, CredentialName: who.Credential, End: End(who.End),
		})
	}
	return printIdentity(con, p, who)
}

// identify asks whoever can say whose the profile is.
func identify(ctx context.Context, con *console.Console, eng *engine.Engine, p *profile.Profile) (identity.Identity, error) {
	switch {
	case p.Kind() == profile.KindPerson:
		return identifyPerson(ctx, eng, p)
	case p.Tenant.Known() || p.Kind() == profile.KindReady:
		via := transport.For(eng, engine.Request{Chosen: p})
		who, err := identity.Fetch(ctx, con.Host, api.Client{Via: via, Profile: p})
		if api.Status(err) != 0 {
			err = fault.From(fault.Prefix(err, "%s: cannot look up the token's owner", p.Label())).
				WithHint("see: c1cred doctor -p %s", shell.Quote(p.Name))
		}
		return who, err
	}
	// At another provider the client is all there is to know, and a token shows that it is still accepted.
	_, err := eng.Get(ctx, engine.Request{Chosen: p, Kept: true})
	return identity.Identity{}, err
}

func identifyPerson(ctx context.Context, eng *engine.Engine, p *profile.Profile) (identity.Identity, error) {
	registry, err := enroll.Open(eng)
	if err != nil {
		return identity.Identity{}, err
	}
	session, err := registry.Session(ctx, p)
	if err != nil {
		return identity.Identity{}, err
	}
	return identity.Identity{Subject: session.Subject, Name: session.Name, Email: session.Email}, nil
}

func printIdentity(con *console.Console, p *profile.Profile, who identity.Identity) error {
	now := con.Host.Now()
	credential := p.ClientID
	end := ""
	if who.Credential != "" {
		credential += fmt.Sprintf(" (%q)", who.Credential)
	}
	if who.End.Known() || (p.Tenant.Known() && identity.HasExpiry(p.ClientID)) {
		end = who.End.Describe(now)
	}
	if who.End.Due(now) {
		end += "; " + expiry.Advice(p, who.End, now)
	}
	provider := [2]string{"Tenant", p.ProviderHost()}
	if p.Issuer != "" {
		provider = [2]string{"Issuer", p.Issuer}
	} else if !p.Tenant.Known() {
		provider[0] = "Provider"
	}
	table := tabwriter.NewWriter(con.Stdout, 0, 0, 2, ' ', 0)
	for _, row := range [][2]string{
		{"Profile", p.Name}, {"Name", cmp.Or(who.Name, who.Subject)}, {"Email", who.Email},
		provider, {"Credential", credential}, {"Expires", end},
	} {
		if row[1] != "" {
			fmt.Fprintf(table, "%s:\t%s\n", row[0], text.Excerpt(row[1]))
		}
	}
	return table.Flush()
}

// WarnOfLeftover tells of a rotation that did not finish.
func WarnOfLeftover(con *console.Console, p *profile.Profile) {
	if left := enroll.Leftover(con.Host, p); left != nil {
		con.Host.Warnf("%s: %v", p.Label(), left)
	}
}
