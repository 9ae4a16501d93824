package keychain

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"os"
	"strings"
	"testing"

	"github.com/danieljoos/wincred"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestMainJobWithCredentialManager(t *testing.T) {
	if !rig.Wine() && os.Getenv("CI") == "" {
		t.Skip("it writes to the user's Credential Manager, so it runs only under Wine or where CI is set")
	}
	h := rig.NewParallel(t)
	name := "test-" + strings.ToLower(rand.Text())
	credentials := func() []*wincred.Credential {
		found, err := wincred.FilteredList("c1cred:c1cred:" + name + ".*")
		rig.Must(t, err)
		return found
	}
	t.Cleanup(func() {
		for _, left := range credentials() {
			rig.Must(t, wincred.NewGenericCredential(left.TargetName).Delete())
		}
	})
	holds := func(want int) {
		t.Helper()
		if got := len(credentials()); got != want {
			t.Fatalf("%d credentials, want %d", got, want)
		}
	}

	h.Add(name).Says(0, "keychain: wincred")
	h.Token(name, "--refresh")
	holds(1)

	// This key is too large for one credential.
	key, err := rsa.GenerateKey(rand.Reader, 4096)
	rig.Must(t, err)
	endpoint := "https://" + h.Tenant.Host + "/auth/v1/token"
	h.Tenant.Register(tenant.Client{ID: "large", Key: &key.PublicKey, Audience: endpoint})
	secret := pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})
	h.Pipe(string(secret), "add", name, "--force", "--client-id", "large", "--token-url", endpoint, "--ca-file", h.CA).OK()
	h.Token(name, "--refresh")
	holds(2)

	h.Run("remove", name).OK()
	holds(0)
}
