// Package doctorcmd is the command doctor.
package doctorcmd

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/doctor"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/protocol"
)

// Command is the command doctor.
type Command struct {
	Profile       string        `arg:"" optional:"" help:"Default: the one that token would use, or else every profile."`
	All           bool          `help:"Check every stored profile, side by side."`
	ExpiresWithin time.Duration `nonzero:"" placeholder:"DURATION" help:"Fail if a credential expires this soon, such as 14d, or on an unknown date."`
	JSON          bool          `name:"json" help:"Print one JSON object."`

	callers []caller.Caller
}

// New returns the command, which checks the setup of those callers.
func New(callers []caller.Caller) *Command { return &Command{callers: callers} }

func (*Command) Help() string {
	return `Checks the secret, the network and each setup, and gets a real token. The output holds no secret or token. ` +
		`The exit status is that of the first failure.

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

func (c *Command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	switch {
	case c.All && c.Profile != "":
		return fault.New(fault.Invalid, "give a profile or --all, not both")
	case c.ExpiresWithin < 0:
		return fault.New(fault.Invalid, "--expires-within is negative")
	}
	report := doctorReport{Version: protocol.Version, C1cred: con.Host.LongVersion(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if !c.JSON {
		fmt.Fprintf(con.Stdout, "c1cred %s on %s\n", report.C1cred, report.Platform)
	}
	var exit fault.Exit
	record := func(check doctor.Check) {
		report.Checks = append(report.Checks, check)
		if check.Status == doctor.Failed && exit == 0 {
			exit = fault.ExitFor(check.Code)
		}
		if !c.JSON {
			showCheck(con, check)
		}
	}
	doctor.Options{Callers: c.callers, ExpiresWithin: c.ExpiresWithin}.RunAll(ctx, eng, c.names(con), record)
	doctor.Orphans(ctx, con.Host, c.callers, report.Checks[0].Profile, record)
	doctor.Strays(ctx, eng, report.Checks[0].Profile, record)
	report.OK = exit == 0
	report.Summary = doctor.Summary(report.Checks)
	if c.JSON {
		if err := console.PrintJSON(con, report); err != nil {
			return err
		}
	} else {
		fmt.Fprintf(con.Stdout, "\n%s\n", report.Summary)
	}
	return exit
}

// names are those of all stored profiles with --all, and where no one of them is the default.
func (c *Command) names(con *console.Console) []string {
	all := c.All
	if c.Profile == "" && con.Host.Getenv("C1CRED_PROFILE") == "" && !all {
		_, err := profile.Choose(con.Host, "", "")
		all = errors.Is(err, profile.ErrAbsent)
	}
	if stored := profile.Names(con.Host); all && len(stored) > 0 {
		return stored
	}
	return []string{c.Profile}
}

func showCheck(con *console.Console, check doctor.Check) {
	if check.Name == "profile" && check.Status != doctor.Warning {
		fmt.Fprintln(con.Stdout)
	}
	fmt.Fprintf(con.Stdout, "%-8s %-10s %s\n", check.Status, check.Name, check.Detail)
	if check.Fix != "" {
		fmt.Fprintf(con.Stdout, "%19s fix: %s\n", "", check.Fix)
	}
}
