package vault

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/sys/tty"
	"github.com/c1cred/c1cred/keychain"
)

// quietWait is how long a store may take before the user hears of it.
const quietWait = 2 * time.Second

// announceWait says what is being waited for, unless stop is called soon. A
// dialog may be behind other windows, or on another screen.
func (v *Vault) announceWait(backend keychain.Backend) (stop func()) {
	said := make(chan struct{})
	timer := time.AfterFunc(quietWait, func() {
		defer close(said)
		device := v.host.Terminal()
		if backend == keychain.Pass && device != nil && tty.Taken(device.In) {
			return // pinentry is asking right there
		}
		notice := fmt.Sprintf("waiting up to %.0f minutes for %s: look for its dialog on the desktop", budget.Patience.Minutes(), title(backend))
		v.host.Warnf("%s", notice)
		if device != nil && !terminal.Is(os.Stderr) { // callers such as aws hold stderr back
			fmt.Fprintln(device.Out, "c1cred:", notice)
		}
	})
	return func() {
		if !timer.Stop() {
			<-said
		}
	}
}

// withGPGTerminal tells gpg which terminal its pinentry may use, if any. pass
// would look only at its stdin, and an inherited GPG_TTY may be another window's.
func (v *Vault) withGPGTerminal(env []string) []string {
	const variable = "GPG_TTY="
	device := v.host.Terminal()
	if device == nil {
		return slices.DeleteFunc(env, func(entry string) bool { return strings.HasPrefix(entry, variable) })
	}
	if name := tty.Name(device.In); name != "" {
		return append(env, variable+name)
	}
	return env
}
