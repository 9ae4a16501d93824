package mint

import (
	"encoding/pem"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const graph = "https://graph.microsoft.com/.default"

func TestEntraWithACertificate(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	key := tenant.NewKey("RS256")
	certificate := tenant.SelfSigned(key)
	application := provider.Register(tenant.Client{ID: "app", Entra: &tenant.Entra{Certificate: certificate}})
	add := rig.AddArgs(h, provider, "--scope", graph, "--secret-env", "SECRET")
	h.With("SECRET="+tenant.PEM(key)).Run(add...).Says(5, "thumbprint")
	h.With("SECRET=" + tenant.PEM(key) + string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))).Run(add...).OK()

	application.Algorithm = "PS256"
	provider.Register(application)
	h.Set("C1CRED_PASSPHRASE=p")
	file := rig.InPKCS12(t, key, certificate, "")
	add = rig.AddArgs(h, provider, "--scope", graph, "--keychain", "file")
	h.Pipe(file, add...).Says(5, "wrong alg")
	h.Pipe(file, slices.Concat(add, []string{"--assertion-alg", "ES256"})...).Says(2, "cannot sign with assertion_alg")
	h.Pipe(file, slices.Concat(add, []string{"--assertion-alg", "PS256"})...).OK()
	h.Run("token", "app", "--refresh").Silent()
}

func TestEntraWithAWorkloadsToken(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	issuer := h.Provider()
	provider.Register(tenant.Client{ID: "app", Entra: &tenant.Entra{Issuer: issuer.Issuer(), Subject: "repo:acme/app"}})
	add := rig.AddArgs(h, provider, "--scope", graph, "--subject-as", "assertion")
	fromFile := func(subject string) []string {
		return slices.Concat(add, []string{"--subject-file", h.Write("jwt", rig.WorkloadToken(issuer, subject, tenant.EntraAudience, 0))})
	}
	h.Run(fromFile("repo:acme/other")...).Says(5, `with subject "repo:acme/other"`)
	h.Run(fromFile("repo:acme/app")...).OK()
	h.Run("token", "app", "--refresh").Silent()

	address, bearer := issuer.GitHubJob("repo:acme/app")
	h.Set("ACTIONS_ID_TOKEN_REQUEST_URL="+address, "ACTIONS_ID_TOKEN_REQUEST_TOKEN="+bearer)
	h.Run(slices.Concat(add, []string{"--subject-github", "--subject-audience", tenant.EntraAudience})...).OK()
}

func TestAGoogleServiceAccount(t *testing.T) {
	h := rig.NewParallel(t)
	google := h.Provider()
	key := tenant.NewKey("RS256")
	file := google.NewServiceAccount(tenant.ServiceAccount, key, tenant.Google{Delegate: "jane@acme.example"})
	h.Plant(strings.Split(tenant.PEM(key), "\n")[10])
	h.Set("C1CRED_PASSPHRASE=p")
	claims := func(name string) tenant.Claims { return tenant.Decode(h.Run("token", name, "--refresh").Silent()) }

	h.Pipe(file, "add", "stored", "--ca-file", h.CA, "--keychain", "file").Says(0, google.TokenURL())
	if c := claims("stored"); c.Sub != tenant.ServiceAccount || c.Scope != "https://www.googleapis.com/auth/cloud-platform" {
		t.Errorf("%+v", c)
	}
	add := []string{"add", "filed", "--force", "--ca-file", h.CA, "--secret-file", h.Write("account.json", file)}
	h.Run(slices.Concat(add, []string{"--scope", "mail", "--scope", "drive", "--param", "sub=jane@acme.example"})...).OK()
	if c := claims("filed"); c.Sub != "jane@acme.example" || c.Scope != "mail drive" {
		t.Errorf("%+v", c)
	}
	h.Run("add", "filed", "--force", "--param", "sub=john@acme.example").Says(5, "domain-wide delegation")

	add[1] = "identity"
	h.Run(slices.Concat(add, []string{"--audience", "https://app.example"})...).Says(2, `use = "id_token"`)
	h.Run(slices.Concat(add, []string{"--audience", "https://app.example", "--use", "id_token"})...).OK()
	if c := claims("identity"); c.Aud[0] != "https://app.example" {
		t.Errorf("%+v", c)
	}
	h.Pipe(`{"profile":"identity"}`, "get").Prints(0, `"cached":true`)
}

func TestAServiceAccountsFileDoesNotChooseTheServer(t *testing.T) {
	h := rig.NewParallel(t)
	named := h.Provider()
	other := h.Provider()
	key := tenant.NewKey("RS256")
	file := named.NewServiceAccount(tenant.ServiceAccount, key, tenant.Google{})
	h.Run("add", "gcp", "--ca-file", h.CA, "--secret-file", h.Write("account.json", file)).OK()
	h.Write("account.json", strings.Replace(file, named.URL, other.URL, 1))
	h.Run("token", "gcp", "--refresh").Silent()
	h.Run("add", "flagged", "--ca-file", h.CA, "--secret-file", h.Path("account.json"), "--token-url", named.TokenURL()).OK()
	if other.Requests() != 0 {
		t.Errorf("%d requests went where only the file points", other.Requests())
	}

	// Another provider may know the same key as a client's, which is all that the first release could do with it.
	other.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: other.TokenURL()})
	other.Intercept(tenant.First(1, tenant.Answer(400, `{"error":"unsupported_grant_type"}`)))
	h.Run(rig.AddArgs(h, other, "--secret-file", h.Path("account.json"))...).OK()
}
