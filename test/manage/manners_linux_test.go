package manage

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestAddAsksForAllThatIsMissing(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_NO_PROMPT", "C1CRED_PASSPHRASE=p", "SSL_CERT_FILE="+h.CA)
	p := rig.AtTerminal(h, "", "add").Answer("[default]", "defalt\x1b[D\x1b[Du\n").
		Answer("Client ID", "hydra@acme.conductor.one\n").Answer("NAME@TENANT/USE-CASE", h.Client.ID+"\n").
		Answer("Client secret", h.Client.Secret+"\r")
	p.Wait().Says(0, `Saved profile "default"`, "belongs to Local User", "Next: ")
	if !strings.Contains(h.Read(p.Screen), "AI & API") {
		t.Errorf("the screen shows: %s", h.Read(p.Screen))
	}
	h.Token()
	h.Mints(1)

	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	rig.AtTerminal(h, "", "add").Answer("such as work", "default\n").Answer("already exists", "app\n").Answer("Client ID", "app\n").
		Answer("Issuer", provider.URL+"\n").Answer("Client secret", "hunter2\r").Wait().Says(0, "c1cred token app")

	rig.AtTerminal(h, "", "add", "oops").Answer("Client ID", "secret-token:conductorone.com:v1:x\n").Wait().Says(2, "that is the secret")
	rig.AtTerminal(h.With("C1CRED_NO_PROMPT=1"), "", "add").Wait().Says(2, "c1cred add NAME --client-id ID")
}

func TestRemoveAsksOnATerminal(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_NO_PROMPT")
	h.Profile("work")
	rig.AtTerminal(h, "", "remove", "work", "--revoke").Answer("for good", "\n").Wait().Says(1, "Nothing was removed")
	h.Token("work")
	rig.AtTerminal(h, "", "remove", "work").Answer("[y/N]", "y\n").Wait().Says(0, "Removed")
	for _, script := range []func() *rig.Terminal{
		func() *rig.Terminal { return rig.AtTerminal(h, "", "remove", "work", "--force") },
		func() *rig.Terminal { return rig.AtTerminal(h, "piped", "remove", "work") },
		func() *rig.Terminal { return rig.AtTerminal(h.With("C1CRED_NO_PROMPT=1"), "", "remove", "work") },
	} {
		h.Profile("work")
		script().Wait().Says(0, "Removed")
	}
	if h.Tenant.Clients() != 1 {
		t.Error("the credential was revoked")
	}
}

// generate links the profile work into a read-only folder, as Nix does.
func generate(t *testing.T, h *rig.Home, lines ...string) (content string) {
	t.Helper()
	content = strings.Join(append([]string{
		`client_id = "` + h.Client.ID + `"`, `ca_file = "` + h.CA + `"`, `keychain = "secret-service"`,
	}, lines...), "\n")
	target := h.Write("store/work.toml", content)
	rig.Must(t, os.MkdirAll(filepath.Dir(h.ProfilePath("work")), 0o700))
	rig.Must(t, os.Symlink(target, h.ProfilePath("work")))
	rig.Must(t, os.Chmod(h.Path("store"), 0o555))
	t.Cleanup(func() { rig.Must(t, os.Chmod(h.Path("store"), 0o700)) })
	return content
}

func TestAReadOnlyProfileGetsItsSecret(t *testing.T) {
	t.Parallel()
	for name, line := range map[string]string{"no item": "", "another machine's item": `keychain_item = "work.elsewhere"`} {
		t.Run(name, func(t *testing.T) {
			h, _ := rig.NewWithKeychain(t)
			content := generate(t, h, line)
			h.Run("token").Says(3, "c1cred add work --force")
			h.Pipe(h.Client.Secret, "add", "work", "--force").Says(0, "Saved")
			h.Token()
			h.Mints(1)

			// The next secret replaces it, even within the same second.
			next := h.NewClient()
			next.ID = h.Client.ID
			h.Tenant.Register(next)
			h.Pipe(next.Secret, "add", "work", "--force", "--client-id", next.ID).OK()
			h.Token("--refresh")

			requests := h.Tenant.Requests()
			h.Pipe(next.Secret, "add", "work", "--force", "--timeout", "5s").Says(2, "read-only folder, so its timeout cannot change")
			h.Run("set", "work", "--timeout", "5s").Says(2, "read-only folder")
			h.Run("rotate").Says(2, "read-only folder, so its client_id cannot change")
			if h.Read(h.ProfilePath("work")) != content || h.Tenant.Requests() != requests {
				t.Errorf("the tenant was asked, or the file is now:\n%s", h.Read(h.ProfilePath("work")))
			}
		})
	}
}

func TestRemoveAllAsksOnce(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_NO_PROMPT")
	h.Profile("one")
	h.Profile("two")
	rig.AtTerminal(h, "", "remove", "--all").Answer("Remove one, two", "\n").Wait().Says(1, "Nothing was removed")
	rig.AtTerminal(h, "", "remove", "--all").Answer("[y/N]", "y\n").Wait().Says(0, `Removed profile "one"`, `Removed profile "two"`)
}
