package profile

import (
	"fmt"
	"os"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/host"
)

// Fingerprint changes with the files of the named profile and of its chain, broken or missing ones
// included. After a failure, it shows cheaply when another try is worth making.
func Fingerprint(h *host.Host, name string) string {
	var state strings.Builder
	for seen := map[string]bool{"": true}; !seen[name]; {
		seen[name] = true
		p, err := Load(h, name)
		fmt.Fprintln(&state, err)
		if p == nil {
			break
		}
		fmt.Fprintln(&state, p.Text, p.KeychainItem)
		for _, path := range []string{p.SecretFile, p.SubjectFile, p.CAFile} {
			if info, err := os.Stat(p.Resolve(path, h.Home())); path != "" && err == nil {
				fmt.Fprintln(&state, info.Size(), info.ModTime())
			}
		}
		name = p.SubjectProfile
	}
	return state.String()
}
