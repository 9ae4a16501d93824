package proxy

import (
	"io"
	"net/http"
	"testing"

	"golang.org/x/oauth2"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// BenchmarkRequest is for profiles and allocation counts, which take in the
// client and the server too. The published figures come from test/bench.
func BenchmarkRequest(b *testing.B) {
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "{}") }))
	defer server.Close()
	h := rig.New(b)
	h.Profile("default", `urls = ["https://git.example", "`+server.URL+`"]`)
	tokens := helper.New(helper.Config{Env: h.Env})
	credential, err := tokens.Get(b.Context(), helper.Request{})
	rig.Must(b, err)
	target, err := weburl.ParseOrigin(server.URL)
	rig.Must(b, err)
	listener, err := Listen(b.Context(), "")
	rig.Must(b, err)
	p := New((*engine.Engine)(tokens), engine.Request{}, target)
	p.Serve(listener, "the-key")
	defer p.Stop()

	static := func(token string) http.RoundTripper {
		return &oauth2.Transport{
			Source: oauth2.StaticTokenSource(&oauth2.Token{AccessToken: token}),
			Base:   &http.Transport{TLSClientConfig: tenant.TLSConfig()},
		}
	}
	for _, c := range []struct {
		name, url string
		via       http.RoundTripper
	}{
		{"oauth2", server.URL, static(credential.AccessToken)},
		{"Transport", server.URL, tokens.Transport(helper.Request{})},
		{"proxy", URL(listener.Addr()), static("the-key")},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				req, _ := http.NewRequestWithContext(b.Context(), http.MethodGet, c.url+"/api/v1/apps?page_size=10", nil)
				resp, err := c.via.RoundTrip(req)
				if err != nil || resp.StatusCode != http.StatusOK {
					b.Fatal(resp, err)
				}
				_, _ = io.Copy(io.Discard, resp.Body)
				_ = resp.Body.Close()
			}
		})
	}
}
