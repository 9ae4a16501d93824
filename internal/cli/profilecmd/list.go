package profilecmd

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/cli/credentialcmd"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// List is the command list.
type List struct {
	JSON bool `name:"json" help:"Print a JSON array."`
}

func (*List) Help() string {
	return `Uses neither the keychain nor the network. A credential's end is shown once add, login, rotate, whoami or doctor has learned it.

Example:

	c1cred list`
}

// listed is one profile in list --json.
type listed struct {
	Name     string `json:"name"`
	ClientID string `json:"client_id,omitempty"`
	// Tenant is the host of the tenant, or of any other provider.
	Tenant  string    `json:"tenant,omitempty"`
	Secret  string    `json:"secret,omitempty"`
	URLs    []string  `json:"urls,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
	// Default marks the stored profile that is used when none is named.
	Default bool   `json:"default,omitempty"`
	Error   string `json:"error,omitempty"`
	credentialcmd.End
}

func (c *List) Run(_ context.Context, con *console.Console, eng *engine.Engine) error {
	rows := []listed{}
	if folder, err := profile.Open(con.Host); err == nil {
		names, err := folder.Names()
		if err != nil {
			return err
		}
		usual, _ := profile.Default(con.Host) // there may be none
		for _, name := range names {
			p, err := folder.Load(name)
			row := describe(con, eng, name, p, err)
			row.Default = usual != nil && usual.Name == name
			rows = append(rows, row)
		}
	}
	if p, err := profile.FromEnvironment(con.Host); p != nil || err != nil {
		rows = append(rows, describe(con, eng, profile.EnvironmentName, p, err))
	} else if lack := c1.Incomplete(con.Host, ""); lack != "" {
		con.Host.Warnf("ignoring the CONDUCTORONE_* variables, because %s", lack)
	}
	for _, stray := range profile.Strays(con.Host) {
		con.Host.Warnf("%s", stray)
	}
	switch {
	case c.JSON:
		return console.PrintJSON(con, rows)
	case len(rows) == 0:
		con.PrintErrf("There are no profiles. Create one with: c1cred add NAME --client-id ID")
		return nil
	}
	return printList(con, rows)
}

// printList has a column for the credentials' ends only if one is known.
func printList(con *console.Console, rows []listed) error {
	header := []string{"PROFILE", "TENANT", "SECRET", "TOKEN"}
	now := con.Host.Now()
	if slices.ContainsFunc(rows, func(row listed) bool { return expiry.End(row.End).Known() }) {
		header = append(header, "CREDENTIAL EXPIRES")
	}
	table := tabwriter.NewWriter(con.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(header, "\t"))
	for _, row := range rows {
		token := "none"
		if row.Error != "" {
			token = "broken"
			con.Host.Warnf("%s", row.Error)
		} else if !row.Expires.IsZero() {
			token = row.Expires.Sub(now).Round(time.Second).String() + " left"
		}
		cells := []string{row.Name, cmp.Or(row.Tenant, "-"), cmp.Or(text.Scrub(row.Secret), "-"), token, expiry.End(row.End).Describe(now)}
		cells = cells[:len(header)]
		isUnobviousDefault := row.Default && len(rows) > 1 && row.Name != "default"
		if isUnobviousDefault { // the mark comes last, so that a script's columns stay
			cells = append(cells, "<- default profile")
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}

// describe shows nothing from a broken profile, which may hold a misplaced secret.
func describe(con *console.Console, eng *engine.Engine, name string, p *profile.Profile, broken error) listed {
	if broken != nil {
		return listed{Name: name, Error: broken.Error()}
	}
	credentialcmd.WarnOfLeftover(con, p)
	row := listed{Name: name, ClientID: p.ClientID, Tenant: p.ProviderHost(), Secret: p.Source(), URLs: p.URLs}
	row.End = credentialcmd.End(expiry.Load(con.Host, p.ClientID))
	if p.Kind() != profile.KindReady {
		row.Expires, _ = caller.Helper(eng).Cached(helper.Request{Profile: name}, "") // without its variable, a profile has no token here
	}
	return row
}
