package interop

import (
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// serveBazelCache is a remote cache over HTTP, for the tenant's tokens.
func serveBazelCache(u user) (url string) {
	var blobs sync.Map
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		token, bearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
		blob, found := blobs.Load(r.URL.Path)
		switch {
		case !bearer || !u.Tenant.Accepts(token):
			w.WriteHeader(http.StatusUnauthorized)
		case r.Method == http.MethodPut:
			body, _ := io.ReadAll(r.Body)
			blobs.Store(r.URL.Path, body)
		case found:
			_, _ = w.Write(blob.([]byte))
		default:
			w.WriteHeader(http.StatusNotFound)
		}
	}))
	u.T.Cleanup(server.Close)
	return server.URL
}

// servePublicFile is another port of the cache's host. A request with credentials fails the test.
func servePublicFile(t *testing.T) (url string) {
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" {
			t.Errorf("credentials went to %s", r.Host)
		}
		_, _ = io.WriteString(w, "public")
	}))
	t.Cleanup(server.Close)
	return server.URL
}

const bazelRules = `
def _fetch(ctx):
    ctx.download(ctx.attr.url, "file")
    ctx.file("BUILD", "exports_files(['file'])")

fetch = repository_rule(_fetch, attrs = {"url": attr.string()})

def _copy(ctx):
    out = ctx.actions.declare_file("copied")
    ctx.actions.run(executable = "/bin/cp", arguments = [ctx.file.src.path, out.path], inputs = [ctx.file.src], outputs = [out], ` +
	`use_default_shell_env = True)
    return DefaultInfo(files = depset([out]))

copy = rule(_copy, attrs = {"src": attr.label(allow_single_file = True)})
`

// writeWorkspace makes one that downloads a file and copies it. Bazel's own tools
// would need modules from the internet, so an empty module stands in for them.
func writeWorkspace(u user, download string) {
	u.Write("no-tools/MODULE.bazel", "module(name = 'bazel_tools')\n")
	u.Write("app/rules.bzl", bazelRules)
	u.Write("app/MODULE.bazel", "fetch = use_repo_rule('//:rules.bzl', 'fetch')\nfetch(name = 'public', url = '"+download+"/file')\n")
	u.Write("app/BUILD", "load('//:rules.bzl', 'copy')\ncopy(name = 'copy', src = '@public//:file')\nplatform(name = 'here')\n")
	u.Write("app/.bazelrc", "common --override_repository=bazel_tools="+u.Path("no-tools")+" --registry=file://"+u.Path("no-registry")+
		" --incompatible_autoload_externally=\nbuild --host_platform=//:here --platforms=//:here --spawn_strategy=local\n")
}

func TestBazel(t *testing.T) {
	t.Parallel()
	program := rig.Tool(t, "bazel")
	libraries := filepath.Join(filepath.Dir(program), "..", "lib") // conda-forge's Bazel has its Java and its shared libraries there
	u := newUser(t)
	u.Set("JAVA_HOME="+filepath.Join(libraries, "jvm"), "https_proxy=http://127.0.0.1:1", "no_proxy=127.0.0.1")
	cache := serveBazelCache(u)
	writeWorkspace(u, servePublicFile(t))
	u.Exec("", rig.Tool(t, "keytool"), "-importcert", "-noprompt", "-file", u.CA, "-keystore", "trust.p12", "-storepass", "public").OK()
	// Each build starts from nothing, so only the remote cache can spare it the copy.
	build := func(name string) rig.Result {
		cmd := u.Command(program, "--batch", "--nosystem_rc", "--output_user_root="+u.Path("bazel"), "--output_base="+u.Path(name),
			"--host_jvm_args=-Djavax.net.ssl.trustStore="+u.Path("trust.p12"), "--host_jvm_args=-Djavax.net.ssl.trustStorePassword=public",
			"build", "--action_env=LD_LIBRARY_PATH="+libraries, "--remote_cache="+cache, "//:copy")
		cmd.Dir = u.Path("app")
		return u.Start(cmd)()
	}
	u.Add("work", "--secret-file", u.Write("secret", u.Client.Secret)).OK()
	u.example("bazel", "work", cache).OK()
	u.Plant(u.Token("work")) // which must reach none of Bazel's logs
	build("first").Says(0, "1 local")
	build("second").Says(0, "1 remote cache hit")
	u.Mints(1)

	u.Tenant.Revoke(u.Client.ID)
	u.Run("clear", "work").OK()
	build("third").Says(36, "refused the credential")
}
