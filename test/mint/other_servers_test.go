package mint

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestTokenLifetimeStandsInForAMissingOne(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Intercept(tenant.Only("POST /auth", tenant.AnswerJSON(`{"access_token":"opaque"}`)))
	h.Run("doctor").Prints(5, "c1cred set work --token-lifetime")
	h.Run("set", "--token-lifetime", "25h").Says(2, "at most 24h")
	h.Run("set", "--token-lifetime", "1h").OK()
	h.Run("token").Silent()
	h.Run("get").Prints(0, `"cached":true`)

	h.Tenant.Intercept(nil)
	h.Run("token", "--refresh").Silent()
	if left := time.Until(rig.Decode[struct{ Expires time.Time }](t, h.Run("get").OK()).Expires); left > 11*time.Minute {
		t.Errorf("%s are left, though the provider has said ten minutes", left)
	}
}

func TestAddTakesTheClientFromADownload(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	flags := []string{"--keychain", store, "--ca-file", h.CA}
	h.Pipe(`{"clientId":"`+h.Client.ID+`","clientSecret":"`+h.Client.Secret+`"}`, append([]string{"add", "work"}, flags...)...).OK()
	h.Token("work")
	h.Pipe(`{"web":{"client_id":"app","client_secret":"hunter2","token_uri":"`+provider.TokenURL()+`"}}`,
		append([]string{"add", "app"}, flags...)...).Says(0, "its tokens come from "+provider.TokenURL())
}

func TestARefusalIsExplainedByDiscovery(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	h.WriteProfile("app", `issuer = "`+provider.URL+`"`, `client_id = "app"`, `secret_file = '`+h.Write("key", tenant.PEM(tenant.NewKey("RS256")))+`'`)
	for member, hint := range map[string]string{
		`"token_endpoint_auth_signing_alg_values_supported":["PS256"]`: "--assertion-alg PS256",
		`"token_endpoint_auth_signing_alg_values_supported":["ES256"]`: "lists only ES256",
		`"token_endpoint_auth_methods_supported":["tls_client_auth"]`:  "only tls_client_auth",
	} {
		document := `{"issuer":"` + provider.URL + `","token_endpoint":"` + provider.TokenURL() + `",` + member + `}`
		provider.Intercept(tenant.Only("GET /.well-known", tenant.AnswerJSON(document)))
		h.Run("token", "--refresh").Says(5, hint)
	}
}

func TestAnSTSThatIsNotAWSsNeedsNoRole(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Run("aws", "work").Says(2, "no AWS role is set")
	minio := h.Provider()
	minio.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if r.ParseForm() != nil || r.Form.Has("RoleArn") || !h.Tenant.Accepts(r.Form.Get("WebIdentityToken")) {
			return tenant.Answer(http.StatusBadRequest, "")(w, r)
		}
		return tenant.Answer(http.StatusOK, `<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>
<AccessKeyId>ID</AccessKeyId><SecretAccessKey>key</SecretAccessKey><SessionToken>session</SessionToken>
<Expiration>`+time.Now().Add(time.Hour).UTC().Format(time.RFC3339)+`</Expiration>
</Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`)(w, r)
	})
	h.With("AWS_ENDPOINT_URL_STS="+minio.URL).Run("aws", "work").Prints(0, `"AccessKeyId":"ID"`)
}

func TestGooglesOutputFile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	google := func(variables ...string) rig.Result {
		return h.With(append(variables, "GOOGLE_EXTERNAL_ACCOUNT_OUTPUT_FILE="+h.Path("out/reply"))...).Run("token", "--format", "google")
	}
	if shown := google("GOOGLE_EXTERNAL_ACCOUNT_INTERACTIVE=1").Silent(); shown != "" || !strings.Contains(h.Read("out/reply"), h.Token()) {
		t.Errorf("the terminal shows %q, and the file has %q", shown, h.Read("out/reply"))
	}
	if reply := google("GOOGLE_EXTERNAL_ACCOUNT_REVOKE=1").Silent(); reply != `{"version":1,"success":true}` || h.Read("out/reply") != "" {
		t.Errorf("after a revocation: %s", reply)
	}
	if reply := google("GOOGLE_EXTERNAL_ACCOUNT_INTERACTIVE=0").Silent(); reply != h.Read("out/reply") {
		t.Errorf("the file differs from %s", reply)
	}
}

func TestSetupAndDoctorHeedKubectlsPluginPolicy(t *testing.T) {
	h := rig.NewParallel(t)
	installed := h.Install("bin")
	h.Profile("work")
	h.Write("kubeconfig", "clusters:\n- name: c\n  cluster: {server: 'https://127.0.0.1:1'}\n")
	setUp := []string{"setup", "kubectl", "work", "--cluster", "c"}
	const allowlist = "credentialPluginPolicy: Allowlist\ncredentialPluginAllowlist:\n"
	for policy, isRefused := range map[string]bool{
		"credentialPluginPolicy: DenyAll": true, allowlist + "- name: other": true,
		"credentialPluginPolicy: AllowAll": false, allowlist + "- name: c1cred": false, allowlist + "- command: c1cred": false, "": false,
	} {
		h.Write(".kube/kuberc", "apiVersion: kubectl.config.k8s.io/v1beta1\nkind: Preference\n"+policy)
		if r := h.Exec("", installed, setUp...); (r.Code != 0) != isRefused || strings.Contains(r.Stderr, "kuberc") != isRefused {
			t.Errorf("%s: %s", policy, r)
		}
	}
	denying := "KUBERC=" + h.Write("other", "credentialPluginPolicy: DenyAll")
	h.With(denying).Run("doctor").Prints(2, "no credential plugin")
	h.With(denying, "KUBECTL_KUBERC=false").Exec("", installed, setUp...).OK()
}
