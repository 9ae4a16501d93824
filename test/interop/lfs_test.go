//go:build unix

package interop

import (
	"encoding/json"
	"io"
	"net/http"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

type lfsObject struct {
	OID     string               `json:"oid"`
	Size    int                  `json:"size"`
	Actions map[string]lfsAction `json:"actions,omitempty"`
}

type lfsAction struct {
	Href string `json:"href"`
}

// lfsServer speaks the batch API and the basic transfer, to those with a token as their password.
func lfsServer(t *testing.T, u user) (url string, objects *sync.Map) {
	t.Helper()
	objects = new(sync.Map)
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/vnd.git-lfs+json")
		if name, token, _ := r.BasicAuth(); name != "oauth2" || !u.Tenant.Accepts(token) {
			w.Header().Set("LFS-Authenticate", `Basic realm="lfs"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		var batch struct {
			Operation string      `json:"operation,omitempty"`
			Objects   []lfsObject `json:"objects"`
		}
		oid := path.Base(r.URL.Path)
		switch stored, found := objects.Load(oid); {
		case oid == "batch" && json.NewDecoder(r.Body).Decode(&batch) == nil:
			for i, o := range batch.Objects {
				batch.Objects[i].Actions = map[string]lfsAction{batch.Operation: {"https://" + r.Host + "/lfs/" + o.OID}}
			}
			_ = json.NewEncoder(w).Encode(batch)
		case r.Method == http.MethodPut:
			data, _ := io.ReadAll(r.Body)
			objects.Store(oid, data)
		case found:
			_, _ = w.Write(stored.([]byte))
		default:
			w.WriteHeader(http.StatusNotFound)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, objects
}

func TestGitLFS(t *testing.T) {
	t.Parallel()
	u := newUser(t, "git", "git-lfs")
	url, objects := lfsServer(t, u)
	u.Write(".gitconfig", "[http]\nsslCAInfo = "+u.CA+"\n[lfs]\nurl = "+url+"/lfs\n")
	for _, name := range []string{"sender", "receiver"} {
		u.Exec("", "git", "init", name).OK()
		u.Exec("", "git", "-C", name, "remote", "add", "origin", url+"/app.git").OK()
	}
	const content = "a large file"
	pointer := u.Exec(content, "git", "-C", "sender", "lfs", "clean").OK() + "\n"
	_, oid, _ := strings.Cut(strings.Split(pointer, "\n")[1], ":")
	push := []string{"-C", "sender", "lfs", "push", "--object-id", "origin", oid}
	u.Profile("work")
	u.Exec("", "git", push...).Warns(2, "credentials")

	u.setup("git", "work", url)
	u.Exec("", "git", push...).OK()
	if _, ok := objects.Load(oid); !ok {
		t.Error("the object was not sent")
	}
	u.Mints(1)

	// Unlike git, it asks again after a refusal, within the one command.
	u.Tenant.RevokeTokens()
	if got := u.Exec(pointer, "git", "-C", "receiver", "lfs", "smudge").OK(); got != content {
		t.Errorf("got %q", got)
	}
	u.Mints(2)
}
