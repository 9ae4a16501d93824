package keychain

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"os"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// The binary is built again, because only the linker can point it at the stand-in.
func TestTheMacOSStoreAgainstItsStandIn(t *testing.T) {
	h := rig.NewParallel(t)
	standIn := h.Path("bin/security")
	rig.Must(t, sandbox.Go(t.Context(), nil, "build", "-o", standIn, "./internal/testbed/security"))
	h.Set("PATH=" + h.Path("bin") + ":" + os.Getenv("PATH"))
	h.Add("work", "--keychain", "security", "--no-verify").Says(4, "there is no /usr/bin/security")

	binary, err := sandbox.Build(t.Context(), t.TempDir(), "-ldflags=-s -X github.com/c1cred/c1cred/keychain.securityProgram="+standIn)
	rig.Must(t, err)
	run := func(h *rig.Home, args ...string) rig.Result { return h.Exec("", binary, args...) }
	add := func(name, secret string, flags ...string) rig.Result {
		return h.Exec(secret, binary, append([]string{"add", name, "--keychain", "security", "--ca-file", h.CA}, flags...)...)
	}
	mints := func(r rig.Result) {
		t.Helper()
		if !h.Tenant.Accepts(r.OK()) {
			t.Error(r)
		}
	}
	holds := func(want int) {
		t.Helper()
		if got := strings.Count(h.Exec("", standIn, "dump-keychain").OK(), `"acct"`); got != want {
			t.Errorf("%d items, want %d", got, want)
		}
	}

	add("work", h.Client.Secret, "--client-id", h.Client.ID).Says(0, "keychain: security")
	add("work", h.Client.Secret, "--force").OK()
	mints(run(h, "token", "work", "--refresh"))
	holds(1)

	// This key does not fit on one line, and a file from another machine finds it by a listing.
	key, err := rsa.GenerateKey(rand.Reader, 3072)
	rig.Must(t, err)
	der, err := x509.MarshalPKCS8PrivateKey(key)
	rig.Must(t, err)
	endpoint := "https://" + h.Tenant.Host + "/auth/v1/token"
	h.Tenant.Register(tenant.Client{ID: "large", Key: &key.PublicKey, Audience: endpoint})
	add("large", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})), "--client-id", "large", "--token-url", endpoint).OK()
	holds(3)
	h.Write(h.ProfilePath("large"), strings.Replace(h.Read(h.ProfilePath("large")), rig.KeychainItem(h, "large"), "elsewhere", 1))
	mints(run(h, "token", "large", "--refresh"))
	run(h, "remove", "large").OK()
	holds(1)

	for _, code := range []string{"-25308", "-25293", "-128"} {
		h.Write("refusal", code)
		run(h, "token", "work", "--refresh").Says(4, "the macOS Keychain is locked", code, "security unlock-keychain", "--keychain file")
		run(h, "remove", "work").Says(4, "is locked")
	}

	h.Write("refusal", "dialog")
	waiting := h.With("C1CRED_NO_PROMPT", "DISPLAY=:unused", "XDG_RUNTIME_DIR")
	patient := h.Start(waiting.Command("setsid", "--wait", binary, "token", "work", "--refresh"))
	add("late", h.Client.Secret, "--client-id", h.Client.ID).Says(4, "did not answer in time", "nothing was saved")
	rig.Must(t, os.Remove(h.Path("refusal")))
	mints(patient().Warns(0, "waiting up to 2 minutes for the macOS Keychain"))
	holds(1)
}
