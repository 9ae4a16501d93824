package vault

import (
	"fmt"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/keychain"
)

// announceWait says what is being waited for. A dialog may be behind other windows, or on another screen.
func (v *Vault) announceWait(backend keychain.Backend) (stop func()) {
	notice := fmt.Sprintf("waiting up to %.0f minutes for %s: look for its dialog on the desktop",
		budget.PromptTimeout.Minutes(), title(backend))
	return v.host.Announce(notice, func(device *terminal.Terminal) bool {
		return backend == keychain.Pass && terminal.EchoIsOff(device.In) // pinentry is asking right there
	})
}

// withGPGTerminal tells gpg which terminal its pinentry may use, if any. pass
// would look only at its stdin, and an inherited GPG_TTY may be another window's.
func (v *Vault) withGPGTerminal(env []string) []string {
	const variable = "GPG_TTY="
	device := v.host.Terminal()
	if device == nil {
		return slices.DeleteFunc(env, func(entry string) bool { return strings.HasPrefix(entry, variable) })
	}
	if name := terminal.DevicePath(device.In); name != "" {
		return append(env, variable+name)
	}
	return env
}
