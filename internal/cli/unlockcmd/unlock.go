// Package unlockcmd is the commands that keep and drop the file keychain's passphrase.
package unlockcmd

import (
	"context"
	"time"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
)

// longestUnlock keeps the kernel's 32-bit timeout from wrapping.
const longestUnlock = 365 * 24 * time.Hour

// Unlock is the command unlock.
type Unlock struct {
	For time.Duration `default:"8h" placeholder:"DURATION" help:"How long to keep it, such as 30m. The default is 8h."`
}

func (*Unlock) Help() string {
	return `Checks the passphrase, and leaves it in the kernel's keyring until the time is up, lock is run, or the machine restarts. Until then every program of yours can use this keychain folder without asking, docker and IDEs included.

Example:

	c1cred unlock --for 2h`
}

func (c *Unlock) Run(ctx context.Context, s *caller.Session) error {
	if c.For < time.Second || c.For > longestUnlock {
		return fault.New(fault.Invalid, "--for must be between 1s and %.0fh", longestUnlock.Hours()).WithHint("for example: c1cred unlock --for 8h")
	}
	if err := s.Engine.Issuers().Vault.Unlock(ctx, c.For); err != nil {
		return err
	}
	s.Tell("Unlocked until %s. To end that sooner: c1cred lock", s.Host.Now().Add(c.For).Format("Mon 2 Jan 15:04"))
	return nil
}

// Lock is the command lock.
type Lock struct{}

func (*Lock) Help() string {
	return `Tokens that are cached stay usable until they expire, or until clear drops them.

Example:

	c1cred lock`
}

func (*Lock) Run(_ context.Context, s *caller.Session) error {
	wasUnlocked, err := s.Engine.Issuers().Vault.Lock()
	switch {
	case err != nil:
		return err
	case wasUnlocked:
		s.Tell("Locked. Cached tokens stay usable until they expire; to drop them: c1cred clear --all")
	default:
		s.Tell("The file keychain was locked already.")
	}
	return nil
}
