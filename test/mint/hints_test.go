package mint

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestClaimsAreShownWithoutTheSignature(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	parts := strings.Split(h.Token(), ".")
	shown := h.Run("token", "--claims").Prints(0, `"alg": "EdDSA"`, `"iss": "`+h.Tenant.URL, time.Unix(tenant.Decode(h.Token()).Exp, 0).UTC().
		Format(time.RFC3339)+" (in ").Silent()
	if strings.Contains(shown, parts[2]) || !json.Valid([]byte(shown)) {
		t.Error(shown)
	}
	hostile := "e30." + base64.RawURLEncoding.EncodeToString([]byte(`{"name":"a\u009b`+"\u202e\u009b"+`"}`)) + ".c2ln"
	h.With("CONDUCTORONE_ACCESS_TOKEN="+hostile).Run("token", "--claims").Prints(0, `"a\u009b\u202e\u009b"`)
}

func TestAHintNamesOnlyWhatTheProfileHas(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	h.Set("PASSWORD=password", "KEY="+tenant.PEM(tenant.NewKey("RS256")), "JWT="+rig.WorkloadToken(provider, "job", "a", 0))
	const (
		password = `secret_env = "PASSWORD"`
		key      = `secret_env = "KEY"`
		exchange = `subject_env = "JWT"`
	)
	for _, c := range []struct{ source, reply, want, not string }{
		{password, `{"error":"invalid_client"}`, "c1cred add app --force --auth post", "key_id"},
		{key, `{"error":"invalid_client"}`, "key_id", "secret is wrong"},
		{
			key,
			`{"error":"invalid_client","error_description":"The 'client_assertion' uses signing algorithm 'RS256' but the client ` +
				`requires 'PS256'."}`,
			"c1cred set app --assertion-alg PS256", "key_id",
		},
		{key, `{"error":"invalid_scope"}`, "c1cred set app --scope", "params"},
		{key + "\nscopes = ['a']", `{"error":"invalid_scope"}`, "profile's scopes", "audience"},
		{
			exchange, `{"error":"invalid_request","error_description":"Requested connector does not exist."}`,
			"c1cred set app --param connector_id=", "trusts",
		},
		{exchange, `{"error":"invalid_dpop_proof"}`, "only to a profile with a secret", "--dpop"},
		{password, `<html><head><title>400 No required SSL certificate was sent</title>`, "no mutual TLS", "secret"},
		{password, `<html><title>Blocked</title>`, "firewall", "secret"},
	} {
		h.WriteProfile("app", `client_id = "app"`, `token_url = "`+provider.TokenURL()+`"`, c.source)
		provider.Intercept(tenant.Answer(http.StatusBadRequest, c.reply))
		if _, hint, _ := strings.Cut(h.Run("token").Says(5).Stderr, "hint: "); !strings.Contains(hint, c.want) || strings.Contains(hint, c.not) {
			t.Errorf("%s, %s: %s", c.source, c.reply, hint)
		}
	}

	mutual := httptest.NewUnstartedServer(nil)
	mutual.TLS = tenant.TLSConfig()
	mutual.Config.ErrorLog = log.New(io.Discard, "", 0)
	mutual.TLS.ClientAuth = tls.RequireAnyClientCert
	mutual.TLS.MaxVersion = tls.VersionTLS13
	mutual.StartTLS()
	defer mutual.Close()
	h.WriteProfile("app", `client_id = "app"`, `token_url = "`+mutual.URL+`"`, password)
	h.Run("token").Says(6, "no mutual TLS")
}

func TestASubjectTokenIsTheJWTBearerGrant(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	jwt := rig.WorkloadToken(provider, "job", "a", 0)
	provider.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		right := r.PostFormValue("grant_type") == "urn:ietf:params:oauth:grant-type:jwt-bearer" && r.PostFormValue("assertion") == jwt
		return right && r.PostFormValue("client_secret") == "password" && tenant.Answer(200, `{"access_token":"granted"}`)(w, r)
	})
	h.Set("JWT="+jwt, "SECRET=password")
	h.Run(rig.AddArgs(h, provider, "--grant", "jwt-bearer", "--secret-env", "SECRET")...).Says(2, "private key")
	h.Run(rig.AddArgs(h, provider, "--grant", "jwt-bearer", "--secret-env", "SECRET", "--auth", "post", "--subject-env", "JWT")...).OK()
	h.Run("token").Prints(0, "granted")
}
