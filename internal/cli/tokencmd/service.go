package tokencmd

import (
	"context"
	"errors"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/files"
)

// Service holds the flag of the commands that run until they are stopped.
type Service struct {
	ExitOnFailure bool `help:"Exit with the failure's status once no live token is left, in place of trying on."`
}

// Start runs the renewer. An outage is no failure here, since a sidecar may start before its network does.
func (s Service) Start(ctx context.Context, renewer *engine.Renewer) error {
	err := renewer.Run(ctx)
	if errors.Is(err, fault.Unavailable) && !s.ExitOnFailure {
		return nil
	}
	return err
}

// Failed receives the failure that is to end the command. Without the flag there is none.
func (s Service) Failed(health *engine.Health) <-chan error {
	if !s.ExitOnFailure {
		return nil
	}
	return health.Down()
}

// Readers holds the flag that shares a token file.
type Readers struct {
	FileGroup string `placeholder:"GROUP" help:"Let this group read the token's file too."`
}

// Group is nil without the flag.
func (r Readers) Group() (*files.Group, error) {
	group, err := files.LookupGroup(r.FileGroup)
	if err != nil {
		return nil, fault.New(fault.Invalid, "--file-group: %w", err)
	}
	return group, nil
}
