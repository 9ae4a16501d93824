package profilecmd

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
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
func (c *Show) Run(_ context.Context, con *console.Console, _ *engine.Engine) error {
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	entries := slices.DeleteFunc(p.Entries(), func(e profile.Entry) bool { return e.Key.Group == profile.GroupSecret && p.Unstored() })
	if c.JSON {
		out := shown{Version: protocol.Version, Profile: p.Name, Path: p.Path, Settings: map[string]json.RawMessage{}}
		for _, entry := range entries {
			out.Settings[entry.Key.Name] = json.RawMessage(entry.Value)
		}
		return console.PrintJSON(con, out)
	}
	lines := []string{"# " + text.Scrub(cmp.Or(p.Path, p.Label()))}
	for _, entry := range entries {
		lines = append(lines, text.Scrub(entry.String()))
	}
	return con.Print(strings.Join(lines, "\n") + "\n")
}
