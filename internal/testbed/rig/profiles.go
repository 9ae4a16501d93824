package rig

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// ConfigDir is where c1cred keeps this home's profiles and file keychain.
func (h *Home) ConfigDir() string {
	base := map[string]string{"darwin": "Library/Application Support", "windows": "roaming"}[runtime.GOOS]
	if base == "" {
		base = ".config"
	}
	return filepath.Join(h.Dir, base, "c1cred")
}

// CacheDir is where it keeps the tokens.
func (h *Home) CacheDir() string { return filepath.Join(h.Dir, "run", "c1cred") }

// ProfilePath is a profile's file.
func (h *Home) ProfilePath(name string) string {
	return filepath.Join(h.ConfigDir(), "profiles", name+".toml")
}

// WriteProfile writes a profile that trusts the local servers, with the given lines.
func (h *Home) WriteProfile(name string, lines ...string) {
	h.T.Helper()
	h.Write(h.ProfilePath(name), "ca_file = '"+h.CA+"'\n"+strings.Join(lines, "\n")+"\n")
}

// Profile writes a profile for [Home.Client], with its secret in the variable SECRET.
func (h *Home) Profile(name string, lines ...string) {
	h.T.Helper()
	h.Set("SECRET=" + h.Client.Secret)
	h.WriteProfile(name, append([]string{`client_id = "` + h.Client.ID + `"`, `secret_env = "SECRET"`}, lines...)...)
}

// Add runs c1cred add for [Home.Client].
func (h *Home) Add(name string, flags ...string) Result {
	h.T.Helper()
	return h.Pipe(h.Client.Secret, append([]string{"add", name, "--client-id", h.Client.ID, "--ca-file", h.CA}, flags...)...)
}

// Token runs c1cred token, and requires a token that the tenant accepts, and silence.
func (h *Home) Token(args ...string) string {
	h.T.Helper()
	token := h.Run(append([]string{"token"}, args...)...).Silent()
	if !h.Tenant.Accepts(token) {
		h.T.Fatalf("the tenant does not accept %q", token)
	}
	return token
}

// Mints requires the tenant's count of mints.
func (h *Home) Mints(want int) {
	h.T.Helper()
	if got := h.Tenant.Mints(); got != want {
		h.T.Errorf("%d mints, want %d", got, want)
	}
}

// Install copies the binary into a folder of the home, which replaces the shared one on PATH.
func (h *Home) Install(dir string) string {
	h.T.Helper()
	path := filepath.Join(h.Path(dir), filepath.Base(Binary))
	h.CopyBinary(path)
	h.Set("PATH=" + filepath.Dir(path) + string(filepath.ListSeparator) + os.Getenv("PATH"))
	return path
}

// CopyBinary puts c1cred at path.
func (h *Home) CopyBinary(path string) {
	h.T.Helper()
	Must(h.T, os.MkdirAll(filepath.Dir(path), 0o700))
	if runtime.GOOS != "windows" {
		// A hard link, since a file that is being written cannot be run, and parallel tests fork.
		Must(h.T, os.Link(Binary, path))
		return
	}
	// Not a link, which could not be removed while another test runs the binary.
	h.Write(path, h.Read(Binary))
}

// Keyring gives the home a real gnome-keyring on a bus of its own.
func (h *Home) Keyring() *sandbox.Keyring {
	h.T.Helper()
	if runtime.GOOS != "linux" {
		h.T.Skip("the Secret Service exists only on Linux")
	}
	Need(h.T, "dbus-daemon", "dbus-send", "gnome-keyring-daemon")
	keyring, err := sandbox.StartKeyring(h.T.Context(), h.Dir, h.Env)
	Must(h.T, err)
	h.T.Cleanup(keyring.Stop)
	h.Set(keyring.Address)
	return keyring
}

// NewWithKeychain returns a home with the quickest store that the system has, and that store's name.
func NewWithKeychain(t *testing.T) (*Home, string) {
	t.Helper()
	h := NewParallel(t)
	h.Plant("secret-token:")
	if runtime.GOOS == "linux" {
		h.Keyring()
		return h, "secret-service"
	}
	h.Set("C1CRED_PASSPHRASE=p")
	return h, "file"
}

// KeychainItem is the name under which a profile's secret is stored.
func KeychainItem(h *Home, name string) string {
	return regexp.MustCompile(`keychain_item = "(.*)"`).FindStringSubmatch(h.Read(h.ProfilePath(name)))[1]
}

// AddArgs is the start of an add command for the client "app" of another provider.
func AddArgs(h *Home, provider *tenant.Server, flags ...string) []string {
	return append([]string{"add", "app", "--force", "--client-id", "app", "--token-url", provider.TokenURL(), "--ca-file", h.CA}, flags...)
}
