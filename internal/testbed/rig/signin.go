package rig

import "github.com/c1cred/c1cred/internal/testbed/idp"

// IdentityProvider starts a provider for people, and gives the home a browser that signs in there.
// The browser needs sh and curl. It notes each address in the file "opened", and the last page in "page".
func (h *Home) IdentityProvider() *idp.Server {
	h.T.Helper()
	Need(h.T, "curl")
	provider := idp.Start()
	h.T.Cleanup(provider.Close)
	h.Plant(idp.RefreshPrefix)
	h.Set("BROWSER=" + h.Write("browser", "#!/bin/sh\necho \"$1\" >> ~/opened\nexec curl -sL --cacert ~/ca.pem -o ~/page \"$1\"\n"))
	return provider
}

// LoginArgs is the command that signs the profile work in at a provider.
func LoginArgs(h *Home, provider *idp.Server, flags ...string) []string {
	return append([]string{"login", "--issuer", provider.URL, "--client-id", idp.ClientID, "--profile", "work", "--ca-file", h.CA}, flags...)
}
