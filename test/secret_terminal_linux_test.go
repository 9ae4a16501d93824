package test

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestAKeysPasswordIsAskedForAtTheTerminal(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_NO_PROMPT", "C1CRED_PASSPHRASE=p")
	h.Plant("open sesame")
	provider := h.Provider()
	key := tenant.NewKey("ES256")
	provider.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: provider.TokenURL()})
	file := inPKCS12(t, key, tenant.SelfSigned(key), "open sesame")
	const prompt = "Password of the PKCS #12 file"
	atTerminal(h, file, addAt(h, provider, "--keychain", "file")...).answer(prompt, "open sesame\r").wait().Says(0, "Saved")
	atTerminal(h, "", addAt(h, provider, "--secret-file", h.Write("app.p12", file))...).answer(prompt, "open sesame\r").wait().Says(0, "Saved")
}
