package test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestAddAsksForAllThatIsMissing(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_NO_PROMPT", "C1CRED_PASSPHRASE=p", "SSL_CERT_FILE="+h.CA)
	p := atTerminal(h, "", "add").answer("[default]", "defalt\x1b[D\x1b[Du\n").
		answer("Client ID", "hydra@acme.conductor.one\n").answer("NAME@TENANT/USE-CASE", h.Client.ID+"\n").
		answer("Client secret", h.Client.Secret+"\r")
	p.wait().Says(0, `Saved profile "default"`, "belongs to Local User", "Next: ")
	if !strings.Contains(h.Read(p.screen), "AI & API") {
		t.Errorf("the screen shows: %s", h.Read(p.screen))
	}
	h.Token()
	h.Mints(1)

	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	atTerminal(h, "", "add").answer("such as work", "default\n").answer("already exists", "app\n").answer("Client ID", "app\n").
		answer("Issuer", provider.URL+"\n").answer("Client secret", "hunter2\r").wait().Says(0, "c1cred token app")

	atTerminal(h, "", "add", "oops").answer("Client ID", "secret-token:conductorone.com:v1:x\n").wait().Says(2, "that is the secret")
	atTerminal(h.With("C1CRED_NO_PROMPT=1"), "", "add").wait().Says(2, "c1cred add NAME --client-id ID")
}

func TestRemoveAsksOnATerminal(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_NO_PROMPT")
	h.Profile("work")
	atTerminal(h, "", "remove", "work", "--revoke").answer("for good", "\n").wait().Says(1, "Nothing was removed")
	h.Token("work")
	atTerminal(h, "", "remove", "work").answer("[y/N]", "y\n").wait().Says(0, "Removed")
	for _, script := range []func() *person{
		func() *person { return atTerminal(h, "", "remove", "work", "--force") },
		func() *person { return atTerminal(h, "piped", "remove", "work") },
		func() *person { return atTerminal(h.With("C1CRED_NO_PROMPT=1"), "", "remove", "work") },
	} {
		h.Profile("work")
		script().wait().Says(0, "Removed")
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
			h, _ := keychainHome(t)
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
