package interop

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/client-go/tools/clientcmd/api"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// joinClusters sets up the clusters a and b, which take the tenant's tokens until closed is set.
func joinClusters(t *testing.T, u user) (closed *atomic.Bool) {
	t.Helper()
	closed = new(atomic.Bool)
	kubeconfig := "apiVersion: v1\nkind: Config\nclusters:\n"
	for _, name := range []string{"a", "b"} {
		server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if closed.Load() || !u.Tenant.Accepts(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")) {
				w.WriteHeader(http.StatusUnauthorized)
			}
		}))
		t.Cleanup(server.Close)
		kubeconfig += "- name: " + name + "\n  cluster:\n    server: " + server.URL + "\n    certificate-authority: " + u.CA + "\n"
	}
	u.Write("kubeconfig", kubeconfig)
	u.Profile("work")
	for _, name := range []string{"a", "b"} {
		u.setup("kubectl", "work", "--cluster", name, "--api-version", "v1beta1")
	}
	return closed
}

func TestKubectlGetsANewTokenAfterARefusal(t *testing.T) {
	t.Parallel()
	u := newUser(t, "kubectl")
	closed := joinClusters(t, u)
	get := func(cluster string) rig.Result {
		return u.Exec("", "kubectl", "--context", "c1cred-work@"+cluster, "get", "--raw", "/")
	}
	for range 3 {
		get("a").OK()
	}
	u.Mints(1)

	// One command may fail, and the next works.
	u.Tenant.RevokeTokens()
	get("a")
	get("a").OK()
	u.Mints(2)

	closed.Store(true)
	for range 4 {
		get("b").Says(1, "You must be logged in")
	}
	u.Mints(3)
}

func TestClientGoGetsANewTokenAfterARefusal(t *testing.T) {
	u := newUser(t)
	closed := joinClusters(t, u)
	u.become()
	// status asks through a new client, whose plugin has those variables.
	status := func(cluster string, env ...api.ExecEnvVar) int {
		t.Helper()
		rules := &clientcmd.ClientConfigLoadingRules{ExplicitPath: u.Path("kubeconfig")}
		config, err := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, &clientcmd.ConfigOverrides{
			CurrentContext: "c1cred-work@" + cluster,
		}).ClientConfig()
		rig.Must(t, err)
		config.ExecProvider.Env = env
		client, err := rest.HTTPClientFor(config)
		rig.Must(t, err)
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, config.Host, nil)
		rig.Must(t, err)
		resp, err := client.Do(req)
		rig.Must(t, err)
		defer resp.Body.Close()
		return resp.StatusCode
	}
	expect := func(want int, got ...int) {
		t.Helper()
		for i := range got {
			if got[i] != want {
				t.Errorf("request %d got %d, want %d", i, got[i], want)
			}
		}
	}

	// Neither several clients and clusters nor a script that asks again is a refusal.
	expect(200, status("a"), status("a"), status("b"), status("a", api.ExecEnvVar{Name: "A", Value: "1"}))
	script := u.With(`KUBERNETES_EXEC_INFO={"kind":"ExecCredential","apiVersion":"client.authentication.k8s.io/v1","spec":{"interactive":false}}`)
	for range 3 {
		script.Run("kubectl", "work").Silent()
	}
	u.Mints(1)

	// The second cluster shares the token that the first one's refusal brought.
	u.Tenant.RevokeTokens()
	expect(401, status("a"), status("b"))
	expect(200, status("a"), status("b"))
	u.Mints(2)

	closed.Store(true)
	for range 10 {
		expect(401, status("b"))
	}
	u.Mints(3)
}
