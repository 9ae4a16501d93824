package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/c1cred/c1cred/internal/doctor"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/protocol"
)

type doctorCommand struct {
	Profile string `arg:"" optional:"" help:"Default: the one that token would use, or else every profile."`
	JSON    bool   `name:"json" help:"Print one JSON object."`
}

func (*doctorCommand) Help() string {
	return `Checks the profile, its secret, the cache, proxy and TLS, the clock, a real mint, whose the token is, and each caller's set-up. The output holds no secret and no token. The exit status is that of the first failure.

Example:

	c1cred doctor work`
}

type doctorReport struct {
	Version  int            `json:"version"`
	OK       bool           `json:"ok"`
	C1cred   string         `json:"c1cred"`
	Platform string         `json:"platform"`
	Checks   []doctor.Check `json:"checks"`
}

func (c *doctorCommand) run(ctx context.Context, a *app) error {
	names := []string{c.Profile}
	if _, err := profile.Choose(a.host, c.Profile, ""); errors.Is(err, profile.ErrAbsent) && c.Profile+a.host.Getenv("C1CRED_PROFILE") == "" {
		if stored := a.profileNames(); len(stored) > 0 {
			names = stored
		}
	}
	report := doctorReport{Version: protocol.Version, C1cred: a.version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if !c.JSON {
		fmt.Fprintf(a.Stdout, "c1cred %s on %s\n", report.C1cred, report.Platform)
	}
	var exit status
	for _, name := range names {
		doctor.Run(ctx, a.host, a.helper, name, func(check doctor.Check) {
			if report.Checks = append(report.Checks, check); check.Status == doctor.Failed && exit == 0 {
				exit = exitStatus(check.Code)
			}
			if !c.JSON {
				a.showCheck(check)
			}
		})
	}
	if report.OK = exit == 0; c.JSON {
		if err := printJSON(a, report); err != nil {
			return err
		}
	}
	return exit
}

func (a *app) showCheck(check doctor.Check) {
	if check.Name == "profile" {
		fmt.Fprintln(a.Stdout)
	}
	fmt.Fprintf(a.Stdout, "%-8s %-10s %s\n", check.Status, check.Name, check.Detail)
	if check.Fix != "" {
		fmt.Fprintf(a.Stdout, "%19s fix: %s\n", "", check.Fix)
	}
}

// profileNames is empty if the profiles cannot be listed.
func (a *app) profileNames() []string {
	folder, err := profile.Open(a.host)
	if err != nil {
		return nil
	}
	names, _ := folder.Names()
	return names
}
