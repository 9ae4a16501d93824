package interop

import (
	"bufio"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// pythonWithRequests finds one, since the first on PATH may not be the system's.
func pythonWithRequests(t *testing.T) string {
	t.Helper()
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if path, err := exec.CommandContext(t.Context(), python, "-c", "import requests, sys; print(sys.executable)").Output(); err == nil {
			return strings.TrimSpace(string(path))
		}
	}
	rig.Missing(t, "Python's requests")
	return ""
}

// Each client holds one fixed value through three tokens and a revocation. All
// the while it reaches a server that it trusted before, in the way that its users set that up.
func TestClientsOutliveTheirTokens(t *testing.T) {
	rig.Need(t, "curl", "node", "openssl")
	jobs, err := filepath.Abs("jobs")
	rig.Must(t, err)
	python := pythonWithRequests(t)
	provider := filepath.Join(t.TempDir(), "provider")
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", provider, "./jobs/provider").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	curl := []string{"sh", jobs + "/job.sh"}
	urllib := []string{python, jobs + "/job.py", "urllib"}
	requests := []string{python, jobs + "/job.py", "requests"}
	elsewhere := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "elsewhere") }))
	defer elsewhere.Close()

	// They run side by side, because most of their time is spent waiting for tokens to end.
	var users []*rig.Home
	var talks []func(line, want string)
	for _, c := range []struct {
		program []string
		trust   string
	}{
		{[]string{provider}, "SSL_CERT_FILE=~/ca.pem"},
		{[]string{provider}, "SSL_CERT_DIR=~/certs"},
		{curl, "CURL_CA_BUNDLE=~/ca.pem"},
		{curl, "SSL_CERT_DIR=~/certs"},
		{urllib, "SSL_CERT_FILE=~/ca.pem"},
		{requests, "REQUESTS_CA_BUNDLE=~/ca.pem"},
		{requests, "PYTHONPATH=~/site"},
		{[]string{"node", jobs + "/job.mjs"}, "NODE_EXTRA_CA_CERTS=~/ca.pem"},
	} {
		h := rig.New(t)
		h.Profile("work")
		h.Tenant.SetLife(time.Second)
		h.Exec("", "openssl", "rehash", filepath.Dir(h.Write("certs/ca.pem", tenant.CA()))).OK()
		h.Write("site/certifi/__init__.py", fmt.Sprintf("def where(): return %q\n", h.CA)) // a company's own certifi
		// The user's proxy is dead, and only the other server is exempt from it.
		h.Set(strings.Replace(c.trust, "~", h.Dir, 1), "https_proxy=http://127.0.0.1:1", "no_proxy=localhost", "PYTHONDONTWRITEBYTECODE=1")
		users = append(users, h)
		talks = append(talks, converse(t, h, c.trust, c.program))
	}
	for round := range 4 {
		for i, h := range users {
			rig.Await(t, "a renewal", func() bool { return h.Tenant.Mints() > 2*round })
			if round == 3 {
				h.Tenant.RevokeTokens()
			}
			talks[i]("/echo", `"Body":"payload"`)
			talks[i](strings.Replace(elsewhere.URL, "127.0.0.1", "localhost", 1), "elsewhere")
		}
	}
}

// converse starts a program below exec --renew, and returns the function that
// gives it a line and checks its reply.
func converse(t *testing.T, h *rig.Home, about string, program []string) func(line, want string) {
	t.Helper()
	cmd := h.Command("c1cred", append([]string{"exec", "--renew", "work", "--"}, program...)...)
	stdin, err := cmd.StdinPipe()
	rig.Must(t, err)
	stdout, err := cmd.StdoutPipe()
	rig.Must(t, err)
	wait := h.Start(cmd)
	replies := bufio.NewScanner(stdout)
	t.Cleanup(func() {
		_ = stdin.Close()
		wait().Says(0)
	})
	return func(line, want string) {
		fmt.Fprintln(stdin, line)
		replies.Scan()
		if !strings.Contains(replies.Text(), want) {
			t.Fatalf("%s with %s, for %s: %q", program, about, line, replies.Text())
		}
	}
}
