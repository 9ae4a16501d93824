package text

import (
	"testing"
	"time"
)

func TestParseDuration(t *testing.T) {
	const day = 24 * time.Hour
	for typed, want := range map[string]time.Duration{
		"5": 5 * time.Second, "0": 0, "1.5": 1500 * time.Millisecond, " 5m\n": 5 * time.Minute, "1h30m": 90 * time.Minute, "-1s": -time.Second,
		"30d": 30 * day, "180D": 180 * day, "1d12h": 36 * time.Hour, "0.5d": 12 * time.Hour, "2w": 14 * day,
		"5min": 5 * time.Minute, "90 days": 90 * day, "1 hour 30 minutes": 90 * time.Minute, "15552000": 180 * day,
	} {
		if got, err := ParseDuration(typed); got != want || err != nil {
			t.Errorf("%q: got %s, %v", typed, got, err)
		}
	}
	for _, typed := range []string{
		"", "d", "soon", "1h30", "3M", "1mo", "1y", "5:00", "1,5h", "-5d", "1e3", "NaN", "Inf", "0x10", "1 2", "999999d", "99999999999",
	} {
		if got, err := ParseDuration(typed); err == nil {
			t.Errorf("%q: got %s", typed, got)
		}
	}
}
