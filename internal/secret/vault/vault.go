// Package vault is the keychain as profiles use it: which store, what the items
// are called and hold, where the passphrase comes from, and what to tell the
// user when it fails. Read [Vault.Load] and [Vault.Save] first.
package vault

import (
	"context"
	"errors"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/keyctl"
	"github.com/c1cred/c1cred/keychain"
)

// Vault remembers the file keychain's passphrase once it has been typed, and the key that comes from it.
type Vault struct {
	host *host.Host
	keys keychain.DerivedKeys

	mutex sync.Mutex
	typed string
}

// New touches nothing outside the process.
func New(h *host.Host) *Vault { return &Vault{host: h} }

// with runs use on the profile's store, and words any failure. After a wrong
// passphrase it may run use again.
func (v *Vault) with(ctx context.Context, p *profile.Profile, use func(context.Context, keychain.Store) error) error {
	store := keychain.Store{Backend: keychain.Backend(p.Keychain), Env: v.host.ChildEnv(p.SecretEnv, p.SubjectEnv)}
	if p.Unstored() {
		store.Backend = v.find(ctx, p, store.Env)
		if store.Backend == "" {
			return unstored(p)
		}
	}
	if store.Backend == "" { // cache = "keychain", with the secret elsewhere
		ctx, cancel := budget.Deadline(ctx)
		defer cancel()
		var err error
		if store.Backend, err = system(ctx, store.Env); err != nil {
			return fault.New(fault.Keychain, "the system keychain is %w", err)
		}
	}
	v.host.Debugf("using the %s keychain", store.Backend)

	dialog := store.Backend != keychain.File && v.host.Dialogs() && !budget.IsOptional(ctx)
	// Only the file and pass ask on the terminal. The other stores show a dialog, which a user over ssh cannot see.
	asksHere := store.Backend == keychain.File || store.Backend == keychain.Pass || !v.host.Remote()
	store.Attended = dialog || (asksHere && v.host.Terminal() != nil)
	begin := budget.Deadline
	if store.Attended {
		begin = budget.Pause
	}
	ctx, done := begin(ctx)
	defer done()

	if store.Backend == keychain.File {
		store.Dir = v.folder()
		store.Keys = &v.keys
		asker := &asker{vault: v, store: store}
		return v.explain(asker.run(ctx, use), store, p)
	}
	if store.Backend == keychain.Pass {
		store.Env = v.withGPGTerminal(store.Env)
	}
	if store.Attended {
		defer v.announceWait(store.Backend)()
	}
	return v.explain(use(ctx, store), store, p)
}

// find picks the store to look in for a shared profile without a record, whose file may have named one before.
func (v *Vault) find(ctx context.Context, p *profile.Profile, env []string) keychain.Backend {
	if p.ClientID == "" || p.Outdated != nil { // the latter's item was stored for other settings
		return ""
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	_, err := locate(ctx, keychain.Store{Backend: keychain.File, Dir: v.folder()}, p)
	if !errors.Is(err, keychain.ErrNotFound) { // a folder that cannot be read is not empty
		return keychain.File
	}
	backend, _ := system(ctx, env) // it is "" if there is none
	return backend
}

// Locate returns a shared profile that has no record, with the store and the item that
// [Vault.Load] would read. It is nil if there is no such item. It reads no secret.
func (v *Vault) Locate(ctx context.Context, p *profile.Profile) (*profile.Profile, error) {
	located := *p
	err := v.with(budget.Within(ctx, p.RequestTimeout()), p, func(ctx context.Context, store keychain.Store) (err error) {
		located.Keychain = string(store.Backend)
		located.KeychainItem, err = locate(ctx, store, p)
		return err
	})
	if errors.Is(err, keychain.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return &located, nil
}

// IsForeign reports a store that belongs to another operating system, and is not here.
func (v *Vault) IsForeign(ctx context.Context, name string) bool {
	if !ofOtherSystem(keychain.Backend(name)) {
		return false
	}
	_, err := keychain.Store{Backend: keychain.Backend(name), Env: v.host.ChildEnv()}.Names(ctx)
	return errors.Is(err, keychain.ErrUnavailable)
}

func ofOtherSystem(backend keychain.Backend) bool {
	switch backend {
	case keychain.Security, keychain.MacOS:
		return runtime.GOOS != "darwin"
	case keychain.Windows:
		return runtime.GOOS != "windows"
	case keychain.SecretService, keychain.KWallet:
		return runtime.GOOS == "darwin" || runtime.GOOS == "windows"
	}
	return false
}

// folder is the file keychain's, or "" for a user without a home.
func (v *Vault) folder() string {
	dir, err := v.host.ConfigDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "keychain")
}

// system finds the operating system's store. On macOS that is the one that
// raises no dialog after an upgrade, however this binary was built.
func system(ctx context.Context, env []string) (keychain.Backend, error) {
	if runtime.GOOS != "darwin" {
		return keychain.Detect(ctx, env)
	}
	store := keychain.Store{Backend: keychain.Security, Env: env}
	if _, err := store.Get(ctx, "absent"); errors.Is(err, keychain.ErrUnavailable) {
		return "", err
	}
	return store.Backend, nil
}

// Choose picks the store for a new secret: the system's, or else the file.
func (v *Vault) Choose(ctx context.Context) (string, error) {
	backend, err := system(ctx, v.host.ChildEnv())
	switch {
	case err == nil:
		return string(backend), nil
	case !v.hasPassphrase():
		choices := "--keychain pass, or with add:"
		if runtime.GOOS == "windows" {
			choices = "with add:"
		}
		return "", fault.New(fault.Keychain, "the system keychain is %w", err).
			WithHint("set C1CRED_PASSPHRASE or run %s to use the encrypted file, or choose %s %s", v.whereToAsk(), choices, otherSources)
	}
	v.host.Warnf("using the encrypted file, because the system keychain is %v", err)
	if v.host.Getenv("C1CRED_PASSPHRASE") == "" && keyctl.Check() == nil {
		v.host.Warnf("each new token will need its passphrase; to type that once in some hours, run: c1cred unlock")
	}
	return string(keychain.File), nil
}
