package cache

import (
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/token"
)

func FuzzADamagedEntryIsAMiss(f *testing.F) {
	entry := Entry{
		token.Token{Value: "token", Type: "Bearer", Issued: time.Unix(1, 2), Uptime: 3, Life: 4, Skew: -5, Origin: token.Cached},
		token.Digest("token"),
	}
	f.Add(entry.encode())
	f.Add(entry.encode()[1:])
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, ok := decode(data); ok != (string(data) == string(entry.encode())) || (ok && got != entry) {
			t.Errorf("%q reads as %+v, %t", data, got, ok)
		}
	})
}
