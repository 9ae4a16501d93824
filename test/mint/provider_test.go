package mint

import (
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

func TestEveryWayToAuthenticateAtAnotherProvider(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	add := func(secret string, flags ...string) {
		t.Helper()
		h.Set("SECRET=" + secret)
		h.Run(append([]string{
			"add", "app", "--force", "--client-id", "my app:1", "--token-url", provider.TokenURL(), "--ca-file", h.CA, "--secret-env", "SECRET",
		}, flags...)...).OK()
	}
	for _, method := range []string{"basic", "post"} {
		add(provider.Register(tenant.Client{ID: "my app:1", Secret: "p@ss: +%", Method: method}).Secret, "--auth", method)
	}
	for _, algorithm := range []string{"RS256", "ES256", "EdDSA"} {
		key := tenant.NewKey(algorithm)
		jwk := tenant.PrivateJWK(key)
		jwk.Kid = "from the key"
		provider.Register(tenant.Client{ID: "my app:1", Key: key.Public(), Audience: provider.TokenURL(), KeyID: jwk.Kid})
		add(jwk.String())
		provider.Register(tenant.Client{ID: "my app:1", Key: key.Public(), Audience: provider.URL, KeyID: "k1"})
		add(tenant.PEM(key), "--assertion-audience", provider.URL, "--key-id", "k1")
	}
	h.Run("add", "app", "--force", "--auth", "post").Says(2, "would send to the server")
}

func TestDiscovery(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	h.Set("SECRET=" + provider.Register(tenant.Client{ID: "app", Secret: "password", Method: "basic"}).Secret)
	h.WriteProfile("app", `client_id = "app"`,
		`issuer = "`+provider.URL+`/"`, `secret_env = "SECRET"`, `scopes = ["read", "write"]`, `params = ["resource=urn:api"]`)
	reply := rig.Decode[protocol.GetReply](t, h.Pipe(`{"profile":"app"}`, "get").Silent())
	if claims := tenant.Decode(reply.AccessToken); claims.Scope != "read write" || claims.Aud[0] != "urn:api" || reply.APIRoot != "" {
		t.Errorf("claims %+v, API root %q", claims, reply.APIRoot)
	}
	h.Run("token", "app").Silent()
	if provider.Requests() != 2 {
		t.Errorf("%d requests for a mint and a hit", provider.Requests())
	}
	h.Pipe(`{"uri":"`+provider.URL+`"}`, "get").Prints(3) // a provider is not a tenant

	for document, says := range map[string]string{
		`{"issuer":"https://other.example","token_endpoint":"` + provider.TokenURL() + `"}`: "another issuer",
		`{"issuer":"` + provider.URL + `","token_endpoint":"http://127.0.0.1:1/token"}`:     "does not use https",
	} {
		provider.Intercept(tenant.First(1, tenant.Answer(200, document)))
		h.Run("token", "app", "--refresh").Says(2, says)
	}
}

func TestAWSKeysAreRenewedBeforeBotocoresWindow(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	provider.ActAsSTS(provider.Issuer())
	h.Set("SECRET="+provider.Register(tenant.Client{
		ID:     "app",
		Secret: "password",
		Method: "basic",
	}).Secret, "AWS_ENDPOINT_URL_STS="+provider.URL)
	h.WriteProfile("work", `client_id = "app"`, `issuer = "`+provider.URL+`"`, `secret_env = "SECRET"`, `aws_role_arn = "`+tenant.RoleARN+`"`)
	for ago, kept := range map[time.Duration]bool{38 * time.Minute: true, 42 * time.Minute: false} {
		h.Run("clear", "work").OK()
		keys, err := past(h, ago).AWS(t.Context(), work)
		if reply := h.Run("aws", "work").Silent(); err != nil || strings.Contains(reply, keys.AccessKeyID) != kept {
			t.Errorf("keys of %s ago: %v, %s", ago, err, reply)
		}
	}

	// A passing failure at STS is retried, and a cached token that it refuses is replaced.
	h.Run("clear", "work").OK()
	h.Run("token", "work").OK()
	provider.Intercept(tenant.First(1, tenant.Answer(400, "<ErrorResponse><Error><Code>IDPCommunicationError</Code></Error></ErrorResponse>")))
	provider.SetSkew(11 * time.Minute)
	before := provider.Mints()
	h.Run("aws", "work").Silent()
	if provider.Mints() != before+1 {
		t.Errorf("%d mints", provider.Mints()-before)
	}
}
