package doctor

import (
	"context"

	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/mint/engine"
)

// Strays reports the keychain's items that no profile uses. They count under the named profile.
func Strays(ctx context.Context, eng *engine.Engine, name string, report func(Check)) {
	registry, err := enroll.Open(eng)
	if err != nil { // without a home, nothing was stored
		return
	}
	ch := countedUnder(eng.Host(), name, report)
	strays, _ := registry.Strays(ctx) // a profile that cannot be read has a check of its own
	for _, s := range strays {
		ch.add("unused", Warning, s.Fix(), "%s", s.Problem())
	}
}
