// Package unlockcmd is the commands that keep and drop the file keychain's passphrase.
package unlockcmd

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// maxUnlock keeps the kernel's 32-bit timeout from wrapping.
const maxUnlock = 365 * 24 * time.Hour

// Unlock is the command unlock.
type Unlock struct {
	For time.Duration `default:"8h" placeholder:"DURATION" help:"How long to keep it, such as 30m. The default is 8h."`
}

// ExtraArgument is the error for an argument too many.
func (*Unlock) ExtraArgument() error {
	return fault.New(fault.Invalid, "unlock takes only flags").
		WithHint("it asks for the passphrase, and serves every profile, as in: c1cred unlock --for 2h")
}

func (*Unlock) Help() string {
	return `Checks the passphrase, and leaves it in the kernel's keyring until the time is up, lock is run, or the machine restarts. ` +
		`Until then every program of yours can use this keychain folder without asking, docker and IDEs included.

Example:

	c1cred unlock --for 2h`
}

func (c *Unlock) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	if c.For < time.Second || c.For > maxUnlock {
		return fault.New(fault.Invalid, "--for must be between 1s and %.0fh", maxUnlock.Hours()).WithHint("for example: c1cred unlock --for 8h")
	}
	if err := eng.Sources().Vault.Unlock(ctx, c.For); err != nil {
		return err
	}
	con.PrintErrf("Unlocked until %s. To end that sooner: c1cred lock", con.Host.Now().Add(c.For).Format("Mon 2 Jan 15:04"))
	return nil
}

// Lock is the command lock.
type Lock struct{}

func (*Lock) Help() string {
	return `Tokens that are cached stay usable until they expire, or until clear drops them.

Example:

	c1cred lock`
}

func (*Lock) Run(_ context.Context, con *console.Console, eng *engine.Engine) error {
	wasUnlocked, err := eng.Sources().Vault.Lock()
	switch {
	case err != nil:
		return err
	case wasUnlocked:
		con.PrintErrf("Locked. Cached tokens stay usable until they expire; to drop them: c1cred clear --all")
	default:
		con.PrintErrf("The file keychain was locked already.")
	}
	return nil
}
