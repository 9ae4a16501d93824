package engine_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/host"
)

func TestHealthTellsOfEachChangeAndNeverFloods(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lines []string
		health := engine.NewHealth(host.New(host.Config{Warn: func(line string) { lines = append(lines, line) }}))
		failure := errors.New("refused")
		for _, left := range []time.Duration{time.Minute, time.Second, 0, 0} {
			health.Update("it", failure, left)
		}
		health.Update("it", nil, time.Hour)
		want := "cannot renew a token that has 1m0s left, and will try again: refused\nit has no live token: refused\nit has a live token again"
		if got := strings.Join(lines, "\n"); got != want || !errors.Is(<-health.Down(), failure) {
			t.Errorf("it said:\n%s", got)
		}

		for range 1800 {
			health.Update("it", nil, time.Hour)
			time.Sleep(time.Second)
			health.Update("it", failure, 0)
			time.Sleep(time.Second)
		}
		time.Sleep(time.Minute)
		health.Update("it", failure, 0)
		if last := lines[len(lines)-1]; len(lines) > 75 || !strings.Contains(last, "no live token") {
			t.Errorf("%d lines in an hour, and the last is %q", len(lines), last)
		}
	})
}
