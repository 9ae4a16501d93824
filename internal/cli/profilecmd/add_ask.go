package profilecmd

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

func (c *Add) askName(con *console.Console, tty *terminal.Terminal) error {
	question := "Name of the new profile, such as work: "
	usual := ""
	if isNew(con, "default") {
		question = "Name of the new profile [default]: "
		usual = "default"
	}
	name, err := prompt.Ask(tty, question, func(name string) error {
		name = cmp.Or(name, usual)
		if err := profile.CheckName(name); err != nil || c.Force || isNew(con, name) {
			return err
		}
		return fault.New(fault.Invalid, "profile %q already exists", name).WithHint("choose another name")
	})
	c.Profile = cmp.Or(name, usual)
	return err
}

func isNew(con *console.Console, name string) bool {
	_, err := profile.Load(con.Host, name)
	return errors.Is(err, profile.ErrAbsent)
}

// needsClient holds for a new profile, and for a shared one that names only its tenant.
func needsClient(con *console.Console, name string) bool {
	p, err := profile.Load(con.Host, name)
	return errors.Is(err, profile.ErrAbsent) || (err == nil && p.OwnClientID && p.Unstored())
}

// askClient asks for the client ID and, unless that names a tenant, for its provider.
func (c *Add) askClient(tty *terminal.Terminal) (err error) {
	settings := &c.patch.Set
	elsewhere := settings.NamesEndpoint()
	if !elsewhere {
		fmt.Fprintln(tty.Out, `In ConductorOne's web app, open your user menu, then "AI & API", and create an API key.`)
		fmt.Fprintln(tty.Out, "It shows a client ID, such as strange-hydra-68836@acme.conductor.one/pcc, and a secret.")
		fmt.Fprintln(tty.Out, "A client of another OAuth 2 provider will do too.")
	}
	settings.ClientID, err = prompt.Ask(tty, "Client ID: ", func(id string) error {
		_, _, notTenants := c1.ParseClientID(id)
		meantForTenant := strings.Contains(id, ".conductor.one") || strings.Contains(id, ".c1eu.ai")
		switch {
		case id == "":
			return fault.New(fault.Invalid, "the client ID is missing")
		case notTenants != nil && meantForTenant && !elsewhere:
			return notTenants
		}
		return nil
	})
	if _, _, notTenants := c1.ParseClientID(settings.ClientID); err != nil || elsewhere || notTenants == nil {
		return err
	}
	fmt.Fprintln(tty.Out, "That ID is not ConductorOne's. Its provider's console shows an issuer, such as https://idp.acme.example.")
	address, err := prompt.Ask(tty, "Issuer or token URL: ", func(address string) error {
		if err := weburl.CheckEndpoint(address); err != nil {
			return fault.New(fault.Invalid, "the address %w", err)
		}
		return nil
	})
	if strings.HasSuffix(address, "/token") {
		settings.TokenURL = address
	} else {
		settings.Issuer = address
	}
	return err
}
