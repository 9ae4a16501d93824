package credentialcmd

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode"

	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// Rotate is the command rotate.
type Rotate struct {
	Profile         string `arg:"" optional:"" help:"Default: C1CRED_PROFILE, or else the default profile."`
	Expires         string `placeholder:"DURATION" help:"Life of the new credential, such as 30d or 12h. Default: what the old one had."`
	As              string `placeholder:"PROFILE" help:"A profile that may manage the credential, if it may not manage itself."`
	IfExpiresWithin string `nonzero:"" placeholder:"DURATION" help:"Do nothing unless the credential expires this soon, such as 14d. For a timer."`
}

func (*Rotate) Help() string {
	return `Creates a ConductorOne credential with the same limits, proves it, stores it, and only then revokes the old one. ` +
		`The client ID changes. If it is interrupted, the profile still works, and running it again revokes what was left over.

Example:

	c1cred rotate work
	c1cred rotate deploy --as admin --expires 90d`
}

func (c *Rotate) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	life, err := ParseLife("--expires", c.Expires)
	if err != nil {
		return err
	}
	window, err := ParseLife("--if-expires-within", c.IfExpiresWithin)
	if err != nil {
		return err
	}
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return profile.WithoutOfferToCreate(err)
	}
	if err := prompt.ConfirmProfile(con, p, "Replace the credential of"); err != nil {
		return err
	}
	registry, err := enroll.Open(eng)
	if err != nil {
		return err
	}
	ctx, stop := con.Host.Guard.Context(ctx)
	defer stop()
	rotation := enroll.Rotation{Profile: p, As: c.As, Life: life, IfExpiresWithin: window, Progress: con.PrintErrf}
	switch err := registry.Rotate(ctx, rotation); {
	case errors.Is(err, enroll.ErrNotDue):
		return nil
	case errors.Is(err, enroll.ErrStopped):
		con.PrintErrf("Stopped. No credential was created.")
		return fault.Interrupted
	case err != nil:
		return err
	}
	con.PrintErrf("Copies of the old credential on other machines no longer work.")
	if api.IsPersonal(p.ClientID) {
		con.PrintErrf(`With the new key, "cone decrypt-credential" cannot read app credentials that were encrypted to the old one.`)
	}
	return nil
}

// ParseLife reads the value of a flag, which is 0 if it was not given. A bare number is
// refused, because whoever types 30 means days, and durations count it as seconds.
func ParseLife(name, flag string) (time.Duration, error) {
	if flag == "" {
		return 0, nil
	}
	life, err := text.ParseDuration(flag)
	if err != nil || life < time.Second || !strings.ContainsFunc(flag, unicode.IsLetter) {
		return 0, fault.New(fault.Invalid, "%s must be a duration such as 30d or 12h", name)
	}
	return life, nil
}
