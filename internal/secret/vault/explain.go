package vault

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/keyctl"
	"github.com/c1cred/c1cred/keychain"
)

const otherSources = "--secret-env, --secret-file or --secret-command"

func title(backend keychain.Backend) string {
	if onMac(backend) {
		return "the macOS Keychain"
	}
	return fmt.Sprintf("the %s keychain", backend)
}

func onMac(backend keychain.Backend) bool {
	return backend == keychain.MacOS || backend == keychain.Security
}

// explain classifies a store's failure, and says what fixes it.
func (v *Vault) explain(err error, store keychain.Store, p *profile.Profile) error {
	const again = "store it again with: %s"
	subject := title(store.Backend)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, keychain.ErrNotFound) && p.Unstored():
		return unstored(p)
	case errors.Is(err, keychain.ErrUnavailable) && ofOtherSystem(store.Backend) && isStored(p):
		return fault.New(fault.Keychain, "%s belongs to another system", subject).WithHint("use this machine's own with: %s", p.StoreCommand())
	case errors.Is(err, keychain.ErrNotFound):
		return fault.New(fault.NotFound, "its secret is not in %s", subject).Because(err).WithHint(again, p.StoreCommand())
	case errors.Is(err, keychain.ErrCorrupt):
		return fault.New(fault.Keychain, "in %s, %w", subject, err).WithHint(again, p.StoreCommand())
	case errors.Is(err, keychain.ErrPassphrase):
		return wrongPassphrase(err, store)
	case errors.Is(err, keychain.ErrLocked) && store.Backend == keychain.File:
		return fault.New(fault.Keychain, "%s is %w, and c1cred cannot prompt here", subject, err).WithHint("%s", v.howToOpenFile(store, p))
	case errors.Is(err, keychain.ErrLocked):
		return fault.New(fault.Keychain, "%s is %w", subject, err).WithHint("%s", v.howToUnlock(store, p))
	case errors.Is(err, keychain.ErrUnavailable) && store.Backend == keychain.Security && runtime.GOOS == "darwin":
		return fault.New(fault.Keychain, "%s is %w", subject, err).
			WithHint("run it in your login session, as a LaunchAgent does, or %s", chooseAnother(store.Backend, p))
	case errors.Is(err, keychain.ErrUnavailable):
		return fault.New(fault.Keychain, "%s is %w", subject, err).WithHint("run where it is available, or %s", chooseAnother(store.Backend, p))
	}
	return fault.New(fault.Keychain, "%s failed: %w", subject, err)
}

func unstored(p *profile.Profile) error {
	why := "its secret has not been stored on this machine"
	if p.Outdated != nil {
		why = "its file now names another " + p.OutdatedBy() + " than the one that its secret was stored for"
	}
	return fault.New(fault.NotFound, "%s", why).Because(keychain.ErrNotFound).WithHint("run: %s", p.StoreCommand())
}

func wrongPassphrase(err error, store keychain.Store) error {
	return fault.New(fault.Keychain, "%s: %w", title(store.Backend), err).
		WithHint("all items in %s share one passphrase, from the terminal or C1CRED_PASSPHRASE", store.Dir)
}

// whereToAsk is where a command that could not prompt has to be run instead.
func (v *Vault) whereToAsk() string {
	if v.host.NoPrompt() {
		return "in a terminal without C1CRED_NO_PROMPT"
	}
	return "in a terminal"
}

// isStored is false for a profile that is only being added.
func isStored(p *profile.Profile) bool {
	_, err := os.Stat(p.Path)
	return err == nil
}

// howToBeAsked names a command that would prompt for the profile's store, and where to run it.
func (v *Vault) howToBeAsked(p *profile.Profile) string {
	if !isStored(p) {
		return "run this again " + v.whereToAsk()
	}
	return fmt.Sprintf("run %s: c1cred token %s", v.whereToAsk(), p.Name)
}

func (v *Vault) howToOpenFile(store keychain.Store, p *profile.Profile) string {
	if keyctl.Check() != nil || isEmpty(store) {
		return "set C1CRED_PASSPHRASE, or " + v.howToBeAsked(p)
	}
	hint := fmt.Sprintf("set C1CRED_PASSPHRASE, or run %s: c1cred unlock", v.whereToAsk())
	if isStored(p) {
		hint += fmt.Sprintf(" (or, for one token: c1cred token %s)", p.Name)
	}
	return hint
}

func (v *Vault) howToUnlock(store keychain.Store, p *profile.Profile) string {
	switch {
	case store.Backend == keychain.Windows: // it has no lock, so it was only slow
		return "try again, or " + chooseAnother(store.Backend, p)
	case onMac(store.Backend):
		return "unlock it with: security unlock-keychain; or " + chooseAnother(store.Backend, p)
	case store.Backend == keychain.Pass && v.host.Terminal() != nil:
		return "try again, and if gpg does not ask for its passphrase, check pinentry-program in gpg-agent.conf, " +
			"and that gpg -K lists the store's key"
	case store.Backend == keychain.SecretService && v.host.Remote():
		return `unlock it on the desktop or, for GNOME's, with: read -rs p; printf %s "$p" | gnome-keyring-daemon --replace --unlock; or ` +
			chooseAnother(store.Backend, p)
	case store.Backend == keychain.Pass || (!store.Attended && !v.host.Remote()):
		return "unlock it, or " + v.howToBeAsked(p)
	case v.host.Dialogs():
		return "try again and answer its dialog, or unlock it first in your keyring's own program"
	}
	return "unlock it on the machine's desktop, or " + chooseAnother(store.Backend, p)
}

// chooseAnother lists the ways to keep the secret without that store.
func chooseAnother(failed keychain.Backend, p *profile.Profile) string {
	store := keychain.File
	if failed == keychain.MacOS && runtime.GOOS == "darwin" {
		store = keychain.Security
	}
	if !isStored(p) {
		return fmt.Sprintf("choose another with --keychain %s (or, for add, %s)", store, otherSources)
	}
	return fmt.Sprintf("choose another with: c1cred add %s --force --keychain %s (or %s)", p.Name, store, otherSources)
}
