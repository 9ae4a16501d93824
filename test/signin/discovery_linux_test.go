package signin

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// announcing adds members to the provider's discovery document, and leaves other requests to next.
func (e employee) announcing(members string, next tenant.Interceptor) {
	e.idp.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if !strings.Contains(r.URL.Path, ".well-known") {
			return next != nil && next(w, r)
		}
		usual := httptest.NewRecorder()
		e.idp.Answer(usual, r)
		fmt.Fprint(w, strings.TrimSuffix(usual.Body.String(), "}")+","+members+"}")
		return true
	})
}

func TestARequestIsPushedWhereTheProviderRequiresIt(t *testing.T) {
	e := newEmployee(t)
	var pushed atomic.Pointer[url.Values]
	e.announcing(`"require_pushed_authorization_requests":true,"pushed_authorization_request_endpoint":"`+e.idp.URL+`/par"`,
		func(w http.ResponseWriter, r *http.Request) bool {
			switch query := r.URL.Query(); {
			case r.URL.Path == "/par" && r.Method == http.MethodPost && r.ParseForm() == nil:
				pushed.Store(&r.PostForm)
				return tenant.Answer(http.StatusCreated, `{"request_uri":"urn:pushed","expires_in":60}`)(w, r)
			case r.URL.Path != "/authorize":
			case query.Get("request_uri") != "urn:pushed" || query.Get("client_id") != idp.ClientID || query.Has("state"):
				t.Errorf("the browser asked for %s", query)
			default:
				r.URL.RawQuery = pushed.Load().Encode()
			}
			return false
		})
	e.login().Says(0, "Signed in as ADA")
	e.token("ada", "--refresh")
}

func TestLoginHeedsWhatTheProviderSaysOfItself(t *testing.T) {
	e := newEmployee(t)
	e.announcing(`"require_signed_request_object":true`, nil)
	e.login().Says(2, "only signed authorization requests")
	e.announcing(`"require_pushed_authorization_requests":true`, nil)
	e.login().Says(2, "names no https endpoint")
	e.announcing(`"code_challenge_methods_supported":["plain"],"response_types_supported":["token"],"revocation_endpoint":"http://a.example"`, nil)
	e.login().Says(0, "PKCE", "response type code", "not using the provider's endpoint http://a.example")
}

func TestLoginNamesAScopeThatWasNotGranted(t *testing.T) {
	e := newEmployee(t)
	e.idp.Intercept(tenant.Only("POST /token", tenant.AnswerJSON(`{"access_token":"a","expires_in":600,"scope":"api://x/Read"}`)))
	r := e.login("--scope", "read write").Says(0, "did not grant the scope write\n")
	if strings.Contains(r.Stderr, "Google") {
		t.Error(r)
	}
}

func TestARefusedPasswordWithAPlusGetsAnotherMethodAsItsHint(t *testing.T) {
	e := newEmployee(t)
	e.idp.Intercept(tenant.Only("POST /token", tenant.Answer(http.StatusUnauthorized, `{"error":"invalid_client"}`)))
	e.Pipe("p+ss/word", e.loginArgs("--auth", "basic")...).Says(5, "--auth basic-raw")
}
