package proxy

import (
	"errors"
	"testing"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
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
	// As after a change to the profile, the token that it holds is not of the tenant that it began with.
	p := New(e, engine.Request{}, weburl.Origin{Scheme: "https", Host: "before.example", Port: 443})
	rig.Must(t, p.Start(t.Context()))
	if proof, err := p.prove(t.Context(), oauth.Proof{Method: "GET", URL: "https://before.example/"}); !errors.Is(err, fault.Invalid) {
		t.Errorf("%q, %v", proof, err)
	}
}
