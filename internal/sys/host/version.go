package host

import (
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
)

// Version is c1cred's own, also where another program has it as a library.
func (h *Host) Version() string {
	if h.Release != "" {
		return h.Release
	}
	return builtVersion()
}

var builtVersion = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "github.com/c1cred/c1cred" && module.Version != "" {
				return module.Version
			}
		}
	}
	return "(devel)"
})

// LongVersion is [Host.Version] for people to read. It names what this build lacks.
func (h *Host) LongVersion() string {
	if runtime.GOOS == "darwin" && !builtWithCgo() {
		return h.Version() + ` (built without cgo: it has the store "security", but not "keychain")`
	}
	return h.Version()
}

func builtWithCgo() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
}
