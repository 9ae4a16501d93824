package compat

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestFormat2Keys(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Must(t, os.CopyFS(h.ConfigDir(), os.DirFS("../testdata/format-2/keys")))
	block, _ := pem.Decode([]byte(h.Read(h.ConfigDir() + "/certificate.pem")))
	certificate, err := x509.ParseCertificate(block.Bytes)
	rig.Must(t, err)
	provider := h.Provider()
	h.Set("C1CRED_PASSPHRASE=format two")
	for name, client := range map[string]tenant.Client{
		"entra":  {ID: "app", Algorithm: "PS256", Entra: &tenant.Entra{Certificate: certificate.Raw}},
		"google": {ID: tenant.ServiceAccount, Key: certificate.PublicKey, KeyID: "k1", Google: &tenant.Google{}},
		"named":  {ID: "named", Key: certificate.PublicKey, KeyID: "k2", Algorithm: "PS256", Audience: provider.TokenURL()},
	} {
		provider.Register(client)
		h.WriteProfile(name, strings.Replace(h.Read(h.ProfilePath(name)), "https://idp.acme.example/token", provider.TokenURL(), 1))
		h.Run("token", name).Silent()
	}
}
