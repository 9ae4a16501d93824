package kubectl

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/text/safeyaml"
)

// preferences are those in a kuberc file that say which plugins kubectl runs, from 1.35 on.
type preferences struct {
	Policy    string          `yaml:"credentialPluginPolicy"`
	Allowlist []allowedPlugin `yaml:"credentialPluginAllowlist"`
}

// allowedPlugin has Name in kubectl 1.35, and Command from 1.36.
type allowedPlugin struct{ Name, Command string }

// refusedByPolicy says why kubectl would not run that command as a plugin, and what to do. Otherwise both are "".
func refusedByPolicy(h *host.Host, command string) (problem, fix string) {
	path := cmp.Or(h.Getenv("KUBERC"), filepath.Join(home(h), ".kube", "kuberc"))
	if path == "off" || h.Getenv("KUBECTL_KUBERC") == "false" {
		return "", ""
	}
	data, _ := files.Read(path) // most people have none
	var prefs preferences
	root, err := safeyaml.Parse(text.Decode(data))
	if err != nil || root == nil || safeyaml.DecodeNode(root, &prefs) != nil { // kubectl says so itself
		return "", ""
	}
	// As kubectl does, this compares paths and follows no link.
	resolve := func(program string) string {
		return filepath.Clean(cmp.Or(caller.LookPath(h, program), program))
	}
	isOurs := func(entry allowedPlugin) bool { return resolve(cmp.Or(entry.Command, entry.Name)) == resolve(command) }
	allow := "add " + command + " to credentialPluginAllowlist there"
	switch {
	case prefs.Policy == "DenyAll":
		return path + " lets kubectl run no credential plugin", "set credentialPluginPolicy to Allowlist, and " + allow
	case prefs.Policy == "Allowlist" && !slices.ContainsFunc(prefs.Allowlist, isOurs):
		return "the allowlist in " + path + " does not let kubectl run " + command, allow
	}
	return "", ""
}
