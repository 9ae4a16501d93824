//go:build unix

package interop

import (
	"net/http"
	"net/http/cgi"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// serveGit serves the repository app.git to those who send an accepted token in one of the schemes.
func serveGit(u user, git string, accepts func(token string) bool, schemes ...string) (url string) {
	u.T.Helper()
	u.Exec("", git, "init", "--bare", "--initial-branch=main", "served/app.git").OK()
	backend := &cgi.Handler{
		Path: git,
		Args: []string{"http-backend"},
		Env:  append([]string{"GIT_PROJECT_ROOT=" + u.Path("served"), "GIT_HTTP_EXPORT_ALL=1", "REMOTE_USER=me"}, u.Env...),
	}
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if scheme == "Basic" {
			_, token, _ = r.BasicAuth()
		}
		if slices.Contains(schemes, scheme) && accepts(token) {
			backend.ServeHTTP(w, r)
			return
		}
		for _, scheme := range schemes {
			w.Header().Add("WWW-Authenticate", scheme+` realm="git"`)
		}
		w.WriteHeader(http.StatusUnauthorized)
	}))
	u.T.Cleanup(server.Close)
	return server.URL
}

// useGit makes that git the user's, for c1cred's own questions to it too.
func (u user) useGit(path string) {
	u.T.Helper()
	rig.Must(u.T, os.Symlink(path, filepath.Join(filepath.Dir(u.binary), "git")))
}

func TestGit(t *testing.T) {
	t.Parallel()
	u := newUser(t, "git")
	path, err := exec.LookPath("git")
	rig.Must(t, err)
	cloneAndPush(t, u, path, serveGit(u, path, u.Tenant.Accepts, "Basic"))
}

// From 2.46, git offers its helpers other schemes than Basic, whatever the server takes.
func TestGitThatKnowsBearer(t *testing.T) {
	t.Parallel()
	path := rig.Tool(t, "git")
	if said, _ := exec.CommandContext(t.Context(), path, "credential", "capability").Output(); !strings.Contains(string(said), "authtype") {
		rig.Missing(t, "git 2.46 or later")
	}
	for _, schemes := range []string{"Basic", "Bearer", "Basic Bearer"} {
		t.Run(schemes, func(t *testing.T) {
			t.Parallel()
			u := newUser(t)
			u.useGit(path)
			cloneAndPush(t, u, path, serveGit(u, path, u.Tenant.Accepts, strings.Fields(schemes)...))
		})
	}
}

func cloneAndPush(t *testing.T, u user, path, server string) {
	git := func(args ...string) rig.Result { return u.Exec("", path, args...) }
	u.Write(".gitconfig", "[user]\nname = Me\nemail = me@example.test\n[credential]\nhelper = store\n[http]\nsslCAInfo = "+u.CA+"\n")
	u.Profile("work")
	git("clone", server+"/app.git").Says(128, "could not read Username")
	u.setup("git", "work", server)
	git("clone", server+"/app.git").OK()
	git("-C", "app", "commit", "--allow-empty", "-m", "pushed").OK()
	git("-C", "app", "push", "origin", "HEAD:main").OK()
	git("-C", "served/app.git", "log").Prints(0, "pushed")
	u.example("git", "work", server+"/app.git").Prints(0, "refs/heads/main")
	u.Mints(1)

	// git does not ask twice in one command, but has us erase the refused token.
	u.Tenant.RevokeTokens()
	git("-C", "app", "fetch").Says(128, "Authentication failed")
	git("-C", "app", "fetch").OK()
	u.Mints(2)
	if saved := u.Read(".git-credentials"); saved != "" {
		t.Errorf("another helper saved our token: %s", saved)
	}

	u.Tenant.Revoke(u.Client.ID)
	u.Run("clear", "work").OK()
	git("-C", "app", "fetch").Says(128, "refused the credential", "told us to quit")
}
