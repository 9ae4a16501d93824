package manage

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestAKeysPasswordIsAskedForAtTheTerminal(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_NO_PROMPT", "C1CRED_PASSPHRASE=p")
	h.Plant("open sesame")
	provider := h.Provider()
	key := tenant.NewKey("ES256")
	provider.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: provider.TokenURL()})
	file := rig.InPKCS12(t, key, tenant.SelfSigned(key), "open sesame")
	const prompt = "Password of the PKCS #12 file"
	rig.AtTerminal(h, file, rig.AddArgs(h, provider, "--keychain", "file")...).Answer(prompt, "open sesame\r").Wait().Says(0, "Saved")
	rig.AtTerminal(h, "", rig.AddArgs(h, provider, "--secret-file", h.Write("app.p12", file))...).Answer(prompt, "open sesame\r").Wait().
		Says(0, "Saved")
}
