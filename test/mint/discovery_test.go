package mint

import (
	"net/http"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// discovered gives the home a profile app, whose issuer is a provider with that client method.
func discovered(t *testing.T, path, method string) (*rig.Home, *tenant.Server) {
	t.Helper()
	h := rig.NewParallel(t)
	provider := h.Provider()
	h.Set("SECRET=" + provider.Register(tenant.Client{ID: "app", Secret: "password", Method: method}).Secret)
	h.WriteProfile("app", `client_id = "app"`, `issuer = "`+provider.URL+path+`"`, `secret_env = "SECRET"`)
	return h, provider
}

// document answers one path, and leaves all others to the next interceptor.
func document(path, body string, next tenant.Interceptor) tenant.Interceptor {
	return func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == path {
			return tenant.Answer(http.StatusOK, body)(w, r)
		}
		return next != nil && strings.Contains(r.URL.Path, "/.well-known/") && next(w, r)
	}
}

func TestDiscoveryGoesOnPastAnUnusablePlace(t *testing.T) {
	h, provider := discovered(t, "/realm", "basic")
	good := `{"issuer":"` + provider.URL + `/realm","token_endpoint":"` + provider.TokenURL() + `","scopes_supported":"a b"}`
	for _, place := range []string{
		"/.well-known/oauth-authorization-server/realm", "/.well-known/openid-configuration/realm",
		"/realm/.well-known/oauth-authorization-server",
	} {
		for _, others := range []tenant.Interceptor{
			tenant.Answer(403, "forbidden"), tenant.Answer(200, "<html>the app</html>"), tenant.Answer(302, "", "Location", "/login"),
			tenant.Answer(200, `{"issuer":"https://other.example","token_endpoint":"https://other.example"}`),
		} {
			provider.Intercept(document(place, good, others))
			h.Run("token", "app", "--refresh").Silent()
		}
	}
}

func TestDiscoveryChoosesHowToSendAPassword(t *testing.T) {
	h, provider := discovered(t, "", "post")
	offer := func(methods string) {
		provider.Intercept(document("/.well-known/openid-configuration",
			`{"issuer":"`+provider.URL+`","token_endpoint":"`+provider.TokenURL()+`","token_endpoint_auth_methods_supported":[`+methods+`]}`, nil))
	}
	offer(`"private_key_jwt","client_secret_post"`)
	h.Run("token", "app").Silent()
	offer(`"client_secret_post","client_secret_basic"`)
	h.Run("token", "app", "--refresh").Says(5)
}

func TestDiscoveryIsRememberedUntilItIsWrong(t *testing.T) {
	h, provider := discovered(t, "", "basic")
	mint := func(requests int) {
		t.Helper()
		before := provider.Requests()
		h.Run("token", "app", "--min-ttl", "1h").OK()
		if provider.Requests() != before+requests {
			t.Errorf("%d requests, want %d", provider.Requests()-before, requests)
		}
	}
	mint(2)
	mint(1)
	h.Run("clear", "app").Silent()
	mint(2)

	moved := h.Provider()
	moved.Register(tenant.Client{ID: "app", Secret: "password", Method: "basic"})
	provider.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		return document("/.well-known/openid-configuration", `{"issuer":"`+provider.URL+`","token_endpoint":"`+moved.TokenURL()+`"}`, nil)(w,
			r) || tenant.Answer(404, "")(w, r)
	})
	mint(2)
	mint(0)
}

// Entra's issuers for all tenants, common and organizations, describe themselves so.
func TestAnIssuerThatIsATemplateIsNotOfferedAsTheFix(t *testing.T) {
	h, provider := discovered(t, "/common/v2.0", "basic")
	template := `{"issuer":"` + provider.URL + `/{tenantid}/v2.0","token_endpoint":"` + provider.TokenURL() + `"}`
	provider.Intercept(tenant.AnswerJSON(template))
	h.Run("token", "app").Says(2, "your tenant's ID in place of {tenantid}")
}
