package interop

import (
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestKubernetes(t *testing.T) {
	u := newUser(t, "kubectl")
	key := tenant.NewKey("EdDSA")
	issuer := startProvider(t, u, keyClient("deploy", key))
	u.addProfile(issuer, "deploy", tenant.PEM(key), "urn:cluster").OK()
	u.Profile("c1")
	kubectl := func(args ...string) rig.Result { return u.Exec("", "kubectl", args...) }
	cluster := startCluster(u, trust{issuer.URL, "urn:cluster", "sub"}, trust{u.Tenant.URL, "urn:cluster", "sub"})
	u.awaitTrust(cluster, func() string { return u.Run("token", "deploy").OK() })
	version := "v1beta1"
	token := u.Run("token", "deploy").OK()
	u.example("kubectl", "deploy", "prod", "--api-version", version).Prints(0, "APIVersions")
	if !regexp.MustCompile(`v1\.2[01]\.`).MatchString(kubectl("version", "--client").OK()) { // Debian 12's is too old for v1
		version = "v1"
		u.setup("kubectl", "deploy", "--api-version", version)
	}
	kubectl("config", "use-context", "c1cred-deploy@prod").OK() // which writes the file again
	u.whoami("c1cred-deploy@prod").Prints(0, "oidc:deploy")
	u.Exec("", u.binary, "setup", "kubectl", "deploy", "--api-version", version).Says(0, "Nothing to change")

	kubectl("get", "pods").Says(1, "oidc:deploy")
	if u.Run("token", "deploy").OK() != token {
		t.Error("a call of kubectl was taken for a refusal")
	}

	u.become()
	config, err := clientcmd.BuildConfigFromFlags("", u.Path("kubeconfig"))
	rig.Must(t, err)
	client, err := rest.HTTPClientFor(config)
	rig.Must(t, err)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, cluster+"/api/v1/pods", nil)
	rig.Must(t, err)
	resp, err := client.Do(req)
	rig.Must(t, err)
	defer resp.Body.Close()
	if body, _ := io.ReadAll(resp.Body); !strings.Contains(string(body), "oidc:deploy") {
		t.Errorf("client-go is %q", body)
	}

	// The same user, pointed at another server, sends it nothing.
	other := u.Provider()
	kubectl("--server", other.URL, "--certificate-authority", u.CA, "get", "--raw", "/").Says(1, "may not send its token")
	if other.Requests() != 0 {
		t.Error("the other server was reached")
	}

	// As the manual says, the API server takes no EdDSA, even from an issuer that it trusts.
	u.setup("kubectl", "deploy", "--undo")
	u.Profile("c1", `audience = "urn:cluster"`)
	u.setup("kubectl", "c1", "--cluster", "prod", "--api-version", version)
	u.whoami("c1cred-c1@prod").Says(1, "You must be logged in")
	u.setup("kubectl", "c1", "--undo")
	if users := kubectl("config", "view", "-o", "jsonpath={.users[*].name}").OK(); users != "" {
		t.Errorf("users left: %s", users)
	}
}
