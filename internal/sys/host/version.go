package host

import (
	"runtime/debug"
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
