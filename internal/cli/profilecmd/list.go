package profilecmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/cli/credentialcmd"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
)

// List is the command list.
type List struct {
	JSON bool `name:"json" help:"Print a JSON array."`
}

func (*List) Help() string {
	return `Shows which profile is in effect and why, and who is signed in. Uses neither the keychain nor the network. ` +
		`A credential's end is shown once add, login, rotate, whoami or doctor has learned it.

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
	Default bool `json:"default,omitempty"`
	// InEffect marks the one that a command here uses, given the variables too, and ChosenBy says why.
	InEffect bool           `json:"in_effect,omitempty"`
	ChosenBy profile.Reason `json:"chosen_by,omitempty"`
	// Session and Person are those of a person's profile.
	Session signin.State `json:"session,omitempty"`
	Person  string       `json:"person,omitempty"`
	Error   string       `json:"error,omitempty"`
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
	}
	chosen, whyNone := profile.Choose(con.Host, "", "")
	for i, row := range rows {
		if chosen != nil && chosen.Name == row.Name {
			rows[i].InEffect = true
			rows[i].ChosenBy = chosen.ChosenBy
		}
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
	if err := printList(con, rows); err != nil {
		return err
	}
	noneWasChosen := errors.Is(whyNone, profile.ErrAbsent) && con.Host.Getenv("C1CRED_PROFILE") == ""
	if chosen == nil && (terminal.Is(con.Stdout) || !noneWasChosen) {
		con.PrintErrf("No profile is in effect: %s.", fault.From(whyNone).Message)
	}
	return nil
}

// printList has columns for the credentials' ends and for sessions only if there are any.
// They and the mark come last, so that a script's columns stay.
func printList(con *console.Console, rows []listed) error {
	now := con.Host.Now()
	hasEnds := slices.ContainsFunc(rows, func(row listed) bool { return expiry.End(row.End).Known() })
	hasSessions := slices.ContainsFunc(rows, func(row listed) bool { return row.Session != "" })
	header := []string{"PROFILE", "TENANT", "SECRET", "TOKEN"}
	if hasEnds {
		header = append(header, "CREDENTIAL EXPIRES")
	}
	if hasSessions {
		header = append(header, "SESSION")
	}
	table := tabwriter.NewWriter(con.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(header, "\t"))
	for _, row := range rows {
		if row.Error != "" {
			con.Host.Warnf("%s", row.Error)
		}
		cells := []string{row.Name, cmp.Or(row.Tenant, "-"), cmp.Or(text.Scrub(row.Secret), "-"), row.tokenCell(now)}
		if hasEnds {
			cells = append(cells, expiry.End(row.End).Describe(now))
		}
		if hasSessions {
			cells = append(cells, row.sessionCell())
		}
		if mark := row.mark(len(rows) > 1); mark != "" {
			cells = append(cells, "<- "+mark)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}

func (row listed) tokenCell(now time.Time) string {
	switch {
	case row.Error != "":
		return "broken"
	case row.Expires.IsZero():
		return "none"
	}
	return row.Expires.Sub(now).Round(time.Second).String() + " left"
}

func (row listed) sessionCell() string {
	switch row.Session {
	case signin.SignedIn:
		return "signed in as " + text.Scrub(row.Person)
	case signin.SignedOut:
		return "signed out"
	case signin.Ended:
		return "ended for " + text.Scrub(row.Person)
	case signin.Unknown:
		return "unknown"
	}
	return "-"
}

func (row listed) mark(amongOthers bool) string {
	var marks []string
	if row.Default && amongOthers && row.Name != "default" {
		marks = append(marks, "default profile")
	}
	if row.InEffect {
		marks = append(marks, "in effect, because "+row.ChosenBy.Clause())
	}
	return strings.Join(marks, "; ")
}

// describe shows nothing from a broken profile, which may hold a misplaced secret.
func describe(con *console.Console, eng *engine.Engine, name string, p *profile.Profile, broken error) listed {
	if broken != nil {
		return listed{Name: name, Error: broken.Error()}
	}
	credentialcmd.WarnOfLeftover(con, p)
	row := listed{Name: name, ClientID: p.ClientID, Tenant: p.ProviderHost(), Secret: p.Source(), URLs: p.URLs}
	if p.Kind() == profile.KindPerson {
		status := signin.StatusOf(con.Host, p)
		row.Session = status.State
		row.Person = status.Who
	}
	row.End = credentialcmd.End(expiry.Load(con.Host, p.ClientID))
	if p.Kind() != profile.KindReady {
		row.Expires, _ = caller.Helper(eng).Cached(helper.Request{Profile: name}, "") // without its variable, a profile has no token here
	}
	return row
}
