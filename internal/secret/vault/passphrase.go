package vault

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/keyctl"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/keychain"
)

// tries is how often a person may type the passphrase.
const tries = 3

var errDiffer = fmt.Errorf("%w: the two entries differ", keychain.ErrPassphrase)

// origin is where a passphrase came from, in the order of choice.
type origin int

const (
	fromVariable origin = iota
	fromKernel
	fromTerminal
)

// asker finds the passphrase for one use of the file keychain.
type asker struct {
	vault      *Vault
	store      keychain.Store
	skipKernel bool

	// last is the passphrase most recently given to the store.
	last string
	from origin
}

// run calls use until the passphrase is right, or there is no other to try.
func (a *asker) run(ctx context.Context, use func(context.Context, keychain.Store) error) error {
	store := a.store
	store.Passphrase = a.passphrase
	typed := 0
	for {
		err := use(ctx, store)
		if !errors.Is(err, keychain.ErrPassphrase) || a.from == fromVariable {
			return err
		}
		if a.from == fromKernel { // the keychain has been replaced since unlock
			a.skipKernel = true
			continue
		}
		a.vault.forget(a.last)
		typed++
		if typed == tries {
			return err
		}
		complaint := "Wrong passphrase."
		if errors.Is(err, errDiffer) {
			complaint = "The two entries differ."
		} else if a.last == "" {
			complaint = "The passphrase cannot be empty."
		}
		fmt.Fprintln(a.vault.host.Terminal().Out, complaint, "Try again.")
	}
}

func (a *asker) passphrase(isNew bool) (_ string, err error) {
	a.from = fromVariable
	a.last = a.vault.variable()
	if a.last != "" {
		return a.last, nil
	}
	// A new keychain must not inherit the passphrase of one that was deleted for being forgotten.
	if !a.skipKernel && !isNew {
		a.last = kept(a.store.Dir)
		a.from = fromKernel
		if a.last != "" {
			return a.last, nil
		}
	}
	a.from = fromTerminal
	a.last, err = a.vault.prompt(isNew)
	return a.last, err
}

func (v *Vault) variable() string {
	return strings.TrimRight(v.host.Getenv("C1CRED_PASSPHRASE"), "\r\n")
}

// kept is the passphrase that [Vault.Unlock] left for that folder, or "".
func kept(dir string) string {
	passphrase, _ := keyctl.Read(keyName(dir)) // without a kernel keyring, nothing is kept
	return passphrase
}

// hasPassphrase reports whether the file keychain has any source for one.
func (v *Vault) hasPassphrase() bool {
	return v.variable() != "" || v.host.Terminal() != nil || kept(v.folder()) != ""
}

// prompt asks at the terminal, unless this process has asked already.
func (v *Vault) prompt(isNew bool) (_ string, err error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	switch device := v.host.Terminal(); {
	case v.typed != "": // asked already
	case device == nil:
		err = keychain.ErrLocked
	case isNew:
		v.typed, err = askTwice(device)
	default:
		v.typed, err = device.Passphrase("Passphrase of c1cred's file keychain: ")
	}
	return v.typed, err
}

func askTwice(device *terminal.Terminal) (string, error) {
	first, err := device.Passphrase("New passphrase for c1cred's file keychain: ")
	if err != nil || first == "" {
		return "", err
	}
	second, err := device.Passphrase("The same again: ")
	if err != nil {
		return "", err
	}
	if first != second {
		return "", errDiffer
	}
	return first, nil
}

// forget drops a typed passphrase that proved wrong, unless another has been typed since.
func (v *Vault) forget(wrong string) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if v.typed == wrong {
		v.typed = ""
	}
}
