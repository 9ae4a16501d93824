//go:build linux && amd64

package sweep

import (
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/keychain"
)

// world is one trial's home, with its servers and its keychain.
type world struct {
	*rig.Home
	idp      *idp.Server
	store    keychain.Backend
	injector *injector
}

func newWorld(t *testing.T, store keychain.Backend, in *injector) *world {
	t.Helper()
	h := rig.New(t)
	w := &world{Home: h, idp: h.IdentityProvider(), store: store, injector: in}
	h.Tenant.Intercept(in.requests(h.Tenant.Answer))
	w.idp.Intercept(in.requests(w.idp.Answer))
	if store != "" {
		h.Plant("secret-token:")
	}
	switch store {
	case keychain.File:
		h.Set("C1CRED_PASSPHRASE=p")
	case keychain.SecretService:
		h.Keyring()
		listener, err := (&net.ListenConfig{}).Listen(t.Context(), "unix", h.Path("relay"))
		rig.Must(t, err)
		t.Cleanup(func() { _ = listener.Close() })
		go in.relayBus(listener, h.Path("bus"))
		h.Set("DBUS_SESSION_BUS_ADDRESS=unix:path=" + h.Path("relay"))
	default: // the scenario has no keychain
	}
	return w
}

// strike runs the job's command under the injector, and returns its exit status and its stderr.
func (w *world) strike(j job) (code int, stderr string) {
	dir := w.T.TempDir()
	rig.Must(w.T, os.WriteFile(filepath.Join(dir, "stdin"), []byte(j.stdin), 0o600))
	var stdio []*os.File
	for _, name := range []string{"stdin", "stdout", "stderr"} {
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_RDWR|os.O_CREATE, 0o600)
		rig.Must(w.T, err)
		defer file.Close()
		stdio = append(stdio, file)
	}
	code, err := trace(w.injector, w.Dir, append([]string{w.program()}, j.args...), w.Env, stdio)
	rig.Must(w.T, err)
	stderr = w.Read(filepath.Join(dir, "stderr"))
	w.Search("stderr", stderr)
	return code, stderr
}

// program is the home's own copy of the binary, if it has one.
func (w *world) program() string {
	if w.exists("bin/c1cred") {
		return w.Path("bin/c1cred")
	}
	return rig.Binary
}

func (w *world) exists(name string) bool { return exists(w.Path(name)) }

func (w *world) works(profile string) bool {
	return w.Run("token", profile, "--refresh").Code == 0
}

// stored is all that the profile's file and its record say.
func (w *world) stored(profile string) (content string) {
	for _, path := range w.Files("") {
		name := filepath.Base(path)
		if strings.HasPrefix(path, w.ConfigDir()) && (name == profile+".toml" || name == profile+".json") {
			content += w.Read(path)
		}
	}
	return content
}

func (w *world) items() []string {
	if w.store == "" {
		return nil
	}
	names, err := keychain.Store{Backend: w.store, Env: w.Env, Dir: filepath.Join(w.ConfigDir(), "keychain")}.Names(w.T.Context())
	rig.Must(w.T, err)
	return names
}

// unusedItems lists the keychain's items that no file names.
func (w *world) unusedItems() []string {
	return slices.DeleteFunc(w.items(), func(item string) bool {
		profile, _, _ := strings.Cut(strings.TrimPrefix(item, "_cached."), ".")
		isToken := strings.HasPrefix(item, "_cached.") && w.exists(w.ProfilePath(profile))
		return isToken || strings.Contains(w.stored("work")+w.stored("twin"), item)
	})
}

// temporaries lists what a writer makes, and should not leave.
func (w *world) temporaries(below string) (paths []string) {
	_ = filepath.WalkDir(below, func(path string, _ fs.DirEntry, _ error) error {
		name := filepath.Base(path)
		if strings.HasPrefix(name, ".c1cred-") || strings.HasPrefix(name, ".new-") || filepath.Ext(name) == ".pending" {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}
