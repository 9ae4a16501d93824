package token

import (
	"testing"
	"time"
)

func TestLeftTrustsTheClockThatSaysOlder(t *testing.T) {
	now := time.Now().Round(0)
	for name, c := range map[string]struct{ byWall, byUptime, left time.Duration }{
		"both agree":         {4 * time.Minute, 4 * time.Minute, 6 * time.Minute},
		"clock set forward":  {time.Hour, time.Minute, -50 * time.Minute},
		"clock set back":     {time.Minute, time.Hour, -50 * time.Minute},
		"set back, rebooted": {0, -time.Hour, 10*time.Minute - SinceBoot()},
	} {
		e := Token{Issued: now.Add(-c.byWall), Uptime: SinceBoot() - c.byUptime, Life: 10 * time.Minute}
		if left := e.Left(now); left > c.left || left < c.left-time.Minute {
			t.Errorf("%s: %s left, want %s", name, left, c.left)
		}
	}
}
