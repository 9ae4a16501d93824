package cache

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
		"set back, rebooted": {0, -time.Hour, 10*time.Minute - Uptime()},
	} {
		e := Entry{Issued: now.Add(-c.byWall), Uptime: Uptime() - c.byUptime, Life: 10 * time.Minute}
		if left := e.Left(now); left > c.left || left < c.left-time.Minute {
			t.Errorf("%s: %s left, want %s", name, left, c.left)
		}
	}
}

func FuzzADamagedEntryIsAMiss(f *testing.F) {
	entry := Entry{Value: "token", Digest: Digest("token"), Type: "Bearer", Issued: time.Unix(1, 2), Uptime: 3, Life: 4, Skew: -5}
	f.Add(entry.encode())
	f.Add(entry.encode()[1:])
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, ok := decode(data); ok != (string(data) == string(entry.encode())) || ok && got != entry {
			t.Errorf("%q reads as %+v, %t", data, got, ok)
		}
	})
}
