// Package doctorcmd is the command doctor.
package doctorcmd

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/doctor"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/protocol"
)

// Command is the command doctor.
type Command struct {
	Profile string `arg:"" optional:"" help:"Default: the one that token would use, or else every profile."`
	JSON    bool   `name:"json" help:"Print one JSON object."`

	callers []caller.Caller
}

// New returns the command, which checks the set-up of those callers.
func New(callers []caller.Caller) *Command { return &Command{callers: callers} }

func (*Command) Help() string {
	return `Checks the profile, its secret, the cache, proxy and TLS, the clock, a real mint, whose the token is, when the credential ends, and each caller's set-up. The output holds no secret and no token. The exit status is that of the first failure.

Example:

	c1cred doctor work`
}

type doctorReport struct {
	Version  int            `json:"version"`
	OK       bool           `json:"ok"`
	C1cred   string         `json:"c1cred"`
	Platform string         `json:"platform"`
	Checks   []doctor.Check `json:"checks"`
	Summary  string         `json:"summary"`
}

func (c *Command) Run(ctx context.Context, s *caller.Session) error {
	names := []string{c.Profile}
	if _, err := profile.Choose(s.Host, c.Profile, ""); errors.Is(err, profile.ErrAbsent) && c.Profile+s.Host.Getenv("C1CRED_PROFILE") == "" {
		if stored := profile.Names(s.Host); len(stored) > 0 {
			names = stored
		}
	}
	report := doctorReport{Version: protocol.Version, C1cred: s.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if !c.JSON {
		fmt.Fprintf(s.Stdout, "c1cred %s on %s\n", report.C1cred, report.Platform)
	}
	var exit caller.Exit
	record := func(check doctor.Check) {
		if report.Checks = append(report.Checks, check); check.Status == doctor.Failed && exit == 0 {
			exit = caller.ExitFor(check.Code)
		}
		if !c.JSON {
			showCheck(s, check)
		}
	}
	for _, name := range names {
		doctor.Run(ctx, s.Engine, c.callers, name, record)
	}
	doctor.Orphans(ctx, s.Host, c.callers, report.Checks[0].Profile, record)
	report.OK, report.Summary = exit == 0, doctor.Summary(report.Checks)
	if c.JSON {
		if err := caller.PrintJSON(s, report); err != nil {
			return err
		}
	} else {
		fmt.Fprintf(s.Stdout, "\n%s\n", report.Summary)
	}
	return exit
}

func showCheck(s *caller.Session, check doctor.Check) {
	if check.Name == "profile" {
		fmt.Fprintln(s.Stdout)
	}
	fmt.Fprintf(s.Stdout, "%-8s %-10s %s\n", check.Status, check.Name, check.Detail)
	if check.Fix != "" {
		fmt.Fprintf(s.Stdout, "%19s fix: %s\n", "", check.Fix)
	}
}
