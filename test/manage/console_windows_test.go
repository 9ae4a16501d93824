package manage

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/windows"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// finish waits until the shell has run all that was typed.
func finish(c *rig.Console) string {
	return c.Type("puppet args finished\r").Await(`["finished"]`).Screen()
}

func TestAKeyPastedIntoAConsoleStaysOutOfTheShell(t *testing.T) {
	pastes := map[string]func(c *rig.Console, key string){
		"at once":   func(c *rig.Console, key string) { c.Type(strings.ReplaceAll(key, "\n", "\r")) },
		"with CRLF": func(c *rig.Console, key string) { c.Type(strings.ReplaceAll(key, "\n", "\r\n")) },
		"in bursts, without a last Enter": func(c *rig.Console, key string) {
			first, rest, _ := strings.Cut(strings.TrimSpace(key), "\n")
			c.Type(first + "\r")
			time.Sleep(200 * time.Millisecond)
			c.Type(strings.ReplaceAll(rest, "\n", "\r"))
		},
	}
	for name, paste := range pastes {
		t.Run(name, func(t *testing.T) {
			h := rig.NewParallel(t)
			h.Set("C1CRED_NO_PROMPT", "C1CRED_PASSPHRASE=passphrase")
			public, private, err := ed25519.GenerateKey(nil)
			rig.Must(t, err)
			der, err := x509.MarshalPKCS8PrivateKey(private)
			rig.Must(t, err)
			key := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}))
			h.Plant(strings.Split(key, "\n")[1])
			provider := h.Provider()
			provider.Register(tenant.Client{ID: "app", Key: public, Audience: provider.TokenURL()})

			c := h.Console().Type("c1cred add p --issuer " + provider.URL + " --client-id app --ca-file ca.pem --keychain file\r")
			paste(c.Await("(hidden):"), key)
			if screen := finish(c.Await("Saved profile")); strings.Contains(screen, "PRIVATE KEY") || provider.Mints() != 1 {
				t.Errorf("%d mints, and the console shows:\n%s", provider.Mints(), screen)
			}
		})
	}
}

func TestOnlyAConsoleThatIsSeenIsAskedForThePassphrase(t *testing.T) {
	h := rig.NewParallel(t)
	h.Plant("sésame ouvre-toi")
	h.With("C1CRED_PASSPHRASE=sésame ouvre-toi").Add("work", "--keychain", "file", "--no-verify").OK()
	h.Set("C1CRED_NO_PROMPT")
	for _, start := range []*syscall.SysProcAttr{
		{CreationFlags: windows.CREATE_NO_WINDOW},
		{CreationFlags: windows.CREATE_NEW_CONSOLE, HideWindow: true},
		{CreationFlags: windows.DETACHED_PROCESS},
	} {
		cmd := h.Command("c1cred", "token", "work")
		cmd.SysProcAttr = start
		h.Start(cmd)().Says(4, "cannot prompt")
	}
	finish(h.Console().Type("c1cred token work\r").Await("Passphrase").Type("sésame ouvre-toi\r").Await("eyJ"))
	h.Mints(1)
}
