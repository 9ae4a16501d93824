package profilecmd

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/deliver/cone"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// Import is the command import.
type Import struct {
	File importFileCommand `cmd:"" help:"Import a team's profiles."`
	Cone importConeCommand `cmd:"" help:"Import the profiles of ConductorOne's cone."`
}

// NewImport returns the command, which runs the setups of those callers.
func NewImport(callers []caller.Caller, run RunCommand) *Import {
	return &Import{File: importFileCommand{callers: callers, run: run}}
}

func (*Import) Help() string {
	return "Example:\n\n\tc1cred import file team.toml\n\tc1cred import cone"
}

type importConeCommand struct {
	Keychain string `placeholder:"STORE" help:"Where to store the secret: secret-service, kwallet, pass, file, security or wincred."`
	CAFile   string `name:"ca-file" placeholder:"FILE" help:"PEM certificates to trust besides the system's."`
}

func (*importConeCommand) Help() string {
	return `Reads ~/.conductorone/config.yaml, or config.yaml in CONE_CONFIG_PATH. It overwrites no profile, and leaves that file as it is.

Example:

	c1cred import cone`
}

func (c *importConeCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	var example string
	var failure error
	err = registry.ImportCone(ctx, profile.Settings{Keychain: c.Keychain, CAFile: c.CAFile}, func(r enroll.Imported) {
		if r.Name != r.Original {
			con.PrintErrf("%q cannot be the name of a profile, so here it is %s.", text.Excerpt(r.Original), r.Name)
		}
		switch exists := errors.Is(r.Err, enroll.ErrExists); {
		case r.Err == nil:
			con.PrintErrf("%s: imported (%s)", r.Name, r.Draft.Profile.Source())
			example = r.Name
		case exists && r.Same:
			con.PrintErrf("%s: skipped, because it is here already", r.Name)
			example = r.Name
		case exists:
			con.PrintErrf("%s: skipped, because a profile of that name exists, with another client ID; keep cone's secret for it", r.Name)
		default:
			con.PrintErrf("%s: not imported: %v", r.Name, r.Err)
			failure = fault.New(fault.From(r.Err).Code, "not every profile was imported")
		}
	})
	if example != "" {
		con.PrintErrf("Go on using cone with: c1cred exec %s -- cone whoami", example)
		con.PrintErrf("%s is unchanged, and still holds the secrets in plain text. Delete each once it works through c1cred.",
			cone.ConfigPath(con.Host))
		con.PrintErrf(`"cone token", "cone decrypt-credential" and any cone before v0.0.37 need the secret itself, and then stop working.`)
		con.PrintErrf("Run those with: c1cred exec %s --with-secret -- cone ...", example)
		con.PrintErrf(`So do the AWS profiles that "cone aws setup" wrote. `+
			`Change their credential_process to: c1cred exec %s -- cone aws credentials ...`, example)
	}
	if err != nil {
		return err
	}
	return failure
}
