package test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const sharedFile = "\ufeff# The team's\r\ntenant='%s'\r\n"

func TestASharedFileStaysAsItIs(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_PASSPHRASE=p")
	content := fmt.Sprintf(sharedFile+"ca_file = '%s'", h.Tenant.Host, h.CA)
	h.Write(h.ProfilePath("work"), content)
	h.Run("token").Says(3, "not been stored on this machine", "c1cred add work --client-id YOUR_ID")
	h.Pipe(h.Client.Secret, "add", "work", "--client-id", "me@other.test/pcc").Says(2, "the client ID is for other.test")
	h.Run("login", "work").Says(2, "c1cred add work --client-id YOUR_ID")
	h.Add("work", "--keychain", "file").Says(0, "keychain: file")
	h.Add("work").Says(2, "already exists")
	h.Run("rotate", "work").Says(0, "Revoked")
	if h.Token("--refresh"); h.Read(h.ProfilePath("work")) != content || len(h.Files(".json")) == 0 {
		t.Errorf("the file is now %q", h.Read(h.ProfilePath("work")))
	}
	h.Run("set", "--timeout", "1m").OK()
	h.Run("setup", "bazel", "grpcs://cache.test").OK()
	if got := h.Read(h.ProfilePath("work")); strings.Contains(got, "keychain") || strings.Contains(got, "client_id") {
		t.Errorf("the file is now %q", got)
	}

	// Whoever can change the file cannot have the secret sent elsewhere.
	other := h.Provider()
	h.WriteProfile("work", `tenant = "`+other.Host+`"`)
	if h.Run("token").Says(3, "another provider"); other.Requests() != 0 {
		t.Error("the other tenant was asked")
	}
	h.Run("remove", "work").OK()
	leavesNo(h, "work")
}

// leavesNo requires that no file of c1cred's has the word in its path.
func leavesNo(h *rig.Home, word string) {
	h.T.Helper()
	for _, path := range h.Files("") {
		if strings.Contains(strings.TrimPrefix(path, h.Dir), word) {
			h.T.Errorf("%s stays", path)
		}
	}
}

func TestAFileThatNamesAnotherSystemsStore(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_PASSPHRASE=p")
	foreign := map[bool]string{true: "secret-service", false: "wincred"}[runtime.GOOS == "windows"]
	h.WriteProfile("work", `client_id = "`+h.Client.ID+`"`, `keychain = "`+foreign+`"`, `keychain_item = "work.1"`)
	h.Run("token").Says(4, "belongs to another system", "c1cred add work --force")
	if r := h.Pipe(h.Client.Secret, "add", "work", "--force").Says(0); strings.Contains(r.Stderr, "stays") {
		t.Error(r)
	}
	if h.Token("--refresh"); strings.Contains(h.Read(h.ProfilePath("work")), "keychain") {
		t.Error("the file names a store")
	}
	h.Run("remove", "work").OK()

	// Its owner, who gets it back without those lines, still has the secret.
	h.Add("own", "--keychain", "file").OK()
	h.WriteProfile("own", `client_id = "`+h.Client.ID+`"`)
	h.Token("--refresh")
}

func TestFormat3(t *testing.T) {
	h := home(t)
	rig.Must(t, os.CopyFS(h.ConfigDir(), os.DirFS("testdata/format-3")))
	rig.Must(t, os.CopyFS(filepath.Join(h.ConfigDir(), "keychain"), os.DirFS(format1+"/keychain")))
	h.Run("show").Says(0, "strange-hydra-68836@acme.conductor.one/pcc", format1Item)
	h.With("C1CRED_PASSPHRASE=format one").Run("exec", "--with-secret", "--", "puppet", "echo", "opened").Says(0, "opened")
	h.Run("import", "file", filepath.Join(h.ConfigDir(), "team.toml")).Says(0, "Nothing to change")
}

func TestImportShowsAsksAndKeepsWhatIsMine(t *testing.T) {
	h := home(t)
	h.Profile("mine", `urls = ["https://git.test"]`, `username = "me"`)
	before := h.Read(h.ProfilePath("mine"))
	team := func(lines ...string) string { return h.Write("team.toml", strings.Join(lines, "\n")) }
	good := []string{
		"[profiles.mine]", `tenant = "` + h.Tenant.Host + `"`, `urls = ["https://new.test"]`,
		"[profiles.corp]", `client_id = "app"`, `issuer = "https://idp.test"`, `urls = ["https://git.test/corp"]`,
	}
	h.Run("import", "file", team(append(good, `secret_command = "puppet exit 1"`)...), "--yes").Says(2, "team.toml:8", "secret_command")
	h.Run("import", "file", team(good[3], good[4], good[5], good[0], good[4], good[5]), "--yes").Says(2, "its secret would go elsewhere")
	h.Run("import", "file", team(good...)).Says(2, "Your secret is for: https://idp.test", `takes over https://git.test/corp from profile "mine"`, `(was ["https://git.test"])`, "--yes")
	if h.Read(h.ProfilePath("mine")) != before || caller.Exists(h.ProfilePath("corp")) {
		t.Error("something was changed")
	}
	h.Run("import", "file", team(good...), "--yes").Says(0, "c1cred add corp\n", "c1cred switch mine")
	h.Run("show", "mine").Says(0, `["https://git.test", "https://new.test"]`, `username = "me"`, "secret_env")
	h.Token("mine")
	h.Add("corp").Says(2, "with another provider or client", "c1cred add corp")
	h.Run("import", "file", team(good...)).Says(0, "Nothing to change")

	h.WriteProfile("job", `token_url = "https://idp.test"`, `subject_env = "JWT"`)
	r := h.Run("export").Says(0, `leaving out profile "job"`, "without: secret_env, ca_file")
	if strings.Contains(r.Stdout, h.Client.ID) || strings.Contains(r.Stdout, "keychain") {
		t.Error(r)
	}
	h.Pipe(r.Stdout, "import", "file", "-").Says(0, "Nothing to change")
	h.Run("export", "job").Says(2, "a team's file cannot name")
	h.Run("export", "jbo").Says(3, `c1cred: no profile "jbo"`)

	h.Run("import", "file", "https://git.test/team.toml").Says(2, "download the file first")
	if r := h.Run("import", "file", h.Path("teem.toml")).Says(2, "cannot read"); strings.Contains(r.Stderr, "download") {
		t.Error(r)
	}
}

func TestSwitchChoosesTheDefault(t *testing.T) {
	h := home(t)
	h.Profile("default")
	h.Profile("prod")
	h.Run("switch", "prd").Says(3, "did you mean prod?")
	h.With("C1CRED_PROFILE=default").Run("switch", "prod").Says(0, "a variable in this shell takes precedence")
	h.With("C1CRED_PROFILE=default").Run("get").Says(0, `"profile":"default"`)
	h.Run("get").Says(0, `"profile":"prod"`)
	h.Run("list").Says(0, "left  <- default profile")
	h.Run("list", "--json").Says(0, `"default":true`)
	h.Run("set", "--timeout", "1m").Says(0, `Changed profile "prod"`)
	h.Run("set", "", "--timeout", "1m").Says(2, "not a profile name")
	h.Run("setup", "docker", "prd").Says(2, "needs <profile> <host>")
	h.Run("remove", "prod").OK()
	h.Run("get").Says(0, `"profile":"default"`)

	h.Profile("prod")
	h.Run("switch", "prod").OK()
	rig.Must(t, os.Remove(h.ProfilePath("prod")))
	h.Run("token").Says(3, "c1cred switch PROFILE")
}

func TestDoctorChecksAFleetSideBySide(t *testing.T) {
	h := home(t)
	h.Profile("default")
	h.Profile("other")
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Owner: "local-user", Expires: time.Now().Add(40 * 24 * time.Hour)})
	var arrived atomic.Int32
	both := make(chan struct{})
	h.Tenant.Intercept(only("POST /auth", func(_ http.ResponseWriter, r *http.Request) bool {
		if !regexp.MustCompile(`^c1cred/[\w.+-]+$`).MatchString(r.UserAgent()) {
			t.Errorf("the User-Agent is %q", r.UserAgent())
		}
		if arrived.Add(1) == 2 {
			close(both)
		}
		select {
		case <-both:
		case <-r.Context().Done():
		}
		return false
	}))
	h.Run("doctor", "--all", "--expires-within", "30d").Says(0, "default.toml", "other.toml", "All is well")
	h.Run("doctor", "--all", "--expires-within", "45d").Says(5, "2 checks failed (default: expiry, other: expiry)")
	h.Run("doctor", "--all", "other").Says(2, "not both")
}

func TestUndoAllRestoresEveryCaller(t *testing.T) {
	s := newSettler(t)
	s.Profile("gone")
	s.Write(kubeFile, clusters)
	before := map[string]string{s.ProfilePath("work"): s.Read(s.ProfilePath("work"))}
	for _, file := range []string{gitFile, dockerFile, kubeFile, awsFile, bazelFile} {
		before[file] = s.content(file)
	}
	for _, line := range []string{
		"git work https://git.example/a", "git gone https://gone.example", "docker work registry.example", "kubectl work --cluster=prod",
		"aws work --aws-profile=admin", "bazel work grpcs://cache.example", "bazel work grpcs://other.example",
	} {
		s.setup(strings.Fields(line)...).OK()
	}
	s.Run("remove", "gone").OK()
	rig.Must(t, os.Remove(s.Path(bazelFile)))
	s.setup("--all").Says(2, "--undo")
	listed := s.setup("--undo", "--all", "--print")
	listed.Says(0, "c1cred setup aws work --aws-profile admin --undo", "cache.example", "other.example")
	if strings.Count(listed.Stdout, "\n") != 8 { // git has two entries, with and without .git
		t.Errorf("want one command for each entry:\n%s", listed.Stdout)
	}
	s.setup("--undo", "--all").OK()
	for file, content := range before {
		s.holds(file, content)
	}
	s.setup("--undo", "--all").Says(0, "Nothing is set up")
}
