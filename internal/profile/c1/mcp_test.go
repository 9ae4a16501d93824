package c1

import (
	"testing"

	"github.com/c1cred/c1cred/internal/sys/weburl"
)

func TestMCP(t *testing.T) {
	for host, want := range map[string]string{
		"acme.conductor.one":     "https://acme-mcp.conductor.one/v1",
		"acme--eu.conductor.one": "https://acme-mcp--eu.conductor.one/v1",
		"acme.c1eu.ai":           "https://acme-mcp.c1eu.ai/v1",
		"c1.it.acme.co.uk:8443":  "https://c1-mcp.it.acme.co.uk:8443/v1",
		"acme.internal":          "https://acme-mcp.internal/v1",
		"acme.com":               "", "acme.co.uk": "", "localhost": "", "127.0.0.1:8443": "", "[::1]": "", "": "",
	} {
		origin, _ := weburl.ParseOrigin(host)
		if got, ok := (Tenant{origin}).MCP(); ok != (want != "") || (ok && got.String() != want) {
			t.Errorf("%s: got %s, %v", host, got, ok)
		}
	}
}
