package proxy

import (
	"errors"
	"testing"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestNoProofIsSignedForAnotherTenant(t *testing.T) {
	h := rig.New(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Profile("default", "dpop = true")
	e := engine.New(host.New(host.Config{Env: h.Env}))
	defer e.Close()
	chosen, err := profile.Choose(e.Host(), "", "")
	rig.Must(t, err)
	chosen.Tenant.Origin = weburl.Origin{Scheme: "https", Host: "before.example", Port: 443} // the file has changed since
	p := New(e, engine.Request{Chosen: chosen}, chosen.Tenant.Origin)
	if proof, err := p.prove(t.Context(), oauth.Proof{Method: "GET", URL: "https://before.example/"}); !errors.Is(err, fault.Invalid) {
		t.Errorf("%q, %v", proof, err)
	}
}
