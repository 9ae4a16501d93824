package mint

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

func TestDPoP(t *testing.T) {
	h := rig.NewParallel(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file").Says(5, "dpop = true")
	h.Add("work", "--keychain", "file", "--dpop", "--url", "https://git.example").OK()
	h.Run("clear", "work").OK()

	address := h.Tenant.URL + "/api/v1/echo?query=1"
	client := protocol.Client{Path: rig.Binary, Env: h.Env}
	for _, cached := range []bool{false, true} {
		reply, err := client.Get(t.Context(), protocol.GetRequest{URI: address, Method: "put"})
		rig.Must(t, err)
		status := rig.Fetch(t, http.MethodPut, address, reply.Headers)
		if status != http.StatusOK || reply.Cached != cached || reply.TokenType != "DPoP" {
			t.Errorf("status %d for %+v", status, reply)
		}
	}

	// The key is with the secret, so the cached token is of no use without the keychain.
	h.With("C1CRED_PASSPHRASE").Run("api", "--profile", "work", "/echo").Says(4, "locked")

	for command, request := range map[string]string{
		"token work": "", "get": `{"profile":"work"}`, "kubectl work": "", "exec work -- puppet": "",
		"git get": "protocol=https\nhost=git.example\n", "docker get": "git.example", "setup git work git.example": "",
	} {
		r := h.Pipe(request, strings.Fields(command)...)
		rig.FailsWith(r, command, 2, "cannot send the proof")
		if strings.Contains(r.Stdout, "eyJ") {
			t.Errorf("the token got out: %s", r)
		}
	}
	h.Mints(2)
}

func TestDPoPNonces(t *testing.T) {
	h := rig.NewParallel(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Profile("work", "dpop = true")
	h.Tenant.RequireNonce("first")
	h.Run("api", "--profile", "work", "/echo", "-d", "body").Prints(0, `"Body":"body"`)
	h.Tenant.RequireNonce("second")
	h.Run("api", "--profile", "work", "/echo").Silent()
	h.Mints(1)
	h.Tenant.RevokeTokens()
	h.Run("api", "--profile", "work", "/echo").Silent()
	h.Run("doctor", "work").Prints(0, "a DPoP token", "user local-user")

	address := h.Tenant.URL + "/api/v1/echo"
	reply := rig.Decode[protocol.GetReply](t, h.Pipe(`{"uri":"`+address+`","method":"GET","dpop_nonce":"second"}`, "get").Silent())
	if status := rig.Fetch(t, http.MethodGet, address, reply.Headers); status != http.StatusOK {
		t.Errorf("status %d", status)
	}
}

// The local server checks htu as the vendor's middleware does for a tenant's client, and by RFC 9449 for others.
func TestOnlyATenantsProofsCoverTheQuery(t *testing.T) {
	h := rig.NewParallel(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Profile("work", "dpop = true")
	h.Run("api", "--profile", "work", "echo?page_size=50&q=a%20b").Prints(0, "page_size=50")

	provider := h.Provider()
	h.Set("SECRET=" + provider.Register(tenant.Client{ID: "app", Secret: "password", Method: "basic", RequireDPoP: true}).Secret)
	h.Run(rig.AddArgs(h, provider, "--secret-env", "SECRET", "--dpop", "--url", provider.URL)...).OK()
	h.Run("api", "--profile", "app", provider.URL+"/api/v1/echo?page_size=50").Prints(0, "page_size=50")
}

func TestAnUnboundTokenIsUsedAsABearer(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", "dpop = true")
	h.Run("api", "--profile", "work", "/echo").Warns(0, "did not bind")
}

func TestOnlyADemandForANonceRepeatsARequest(t *testing.T) {
	h := rig.NewParallel(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Profile("work", "dpop = true")
	for _, c := range []struct {
		status          int
		body, challenge string
		want            int32
	}{
		{400, `{"message":"the name is taken"}`, "", 1},
		{400, `{"error":"use_dpop_nonce"}`, "", 3},
		{401, "", `DPoP error="use_dpop_nonce"`, 3},
		{401, "", `DPoP error="invalid_token"`, 1},
	} {
		var sent atomic.Int32
		h.Tenant.Intercept(tenant.Only("POST /api", func(w http.ResponseWriter, r *http.Request) bool {
			return tenant.Answer(c.status, c.body, "WWW-Authenticate", c.challenge, "DPoP-Nonce", fmt.Sprint("n", sent.Add(1)))(w, r)
		}))
		h.Run("clear", "work").OK() // a 401 for a cached token would bring another
		if r := h.Run("api", "-p", "work", "/echo", "-d", "{}"); sent.Load() != c.want || r.Stdout != c.body {
			t.Errorf("%+v: sent %d times: %s", c, sent.Load(), r)
		}
	}
}
