package deliver

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/google/externalaccount"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/internal/text"
)

func TestAJobsTokenFileIsRenewedAndOutlastsAnOutage(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.SetLife(2 * time.Second)
	j := rig.StartJob(t, h, "--token-file", "TOKEN_FILE")
	path := j.Getenv("TOKEN_FILE")
	seen := map[string]bool{}
	read := func() string {
		data, err := files.Read(path)
		if token := string(data); err != nil || strings.Count(token, ".") != 2 || !text.IsPrintableASCII(token) {
			t.Fatalf("read %q, %v", data, err)
		}
		return string(data)
	}
	rig.Await(t, "three tokens", func() bool { seen[read()] = true; return len(seen) == 3 })

	var failures atomic.Int32
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		failures.Add(1)
		return tenant.Answer(503, "")(w, r)
	})
	rig.Await(t, "an outage", func() bool { read(); return failures.Load() > 5 })
	last := read()
	h.Tenant.Intercept(nil)
	rig.Await(t, "the next token", func() bool { return read() != last })
	j.End().OK()
	if files.Exists(filepath.Dir(path)) {
		t.Error("the token stays")
	}
}

func TestATokenFileKeepsItsProfileAfterASwitch(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("default")
	other := h.NewClient()
	h.Set("OTHER=" + other.Secret)
	h.WriteProfile("other", `client_id = "`+other.ID+`"`, `secret_env = "OTHER"`)
	h.Daemon(h.Command("c1cred", "token", "--file", h.Path("out/token"), "--renew"))
	rig.Await(t, "a token", func() bool { return h.Read("out/token") != "" })
	first := h.Read("out/token")

	h.Run("switch", "other").OK()
	h.Run("clear", "--all").OK()
	rig.Await(t, "another token", func() bool { return h.Read("out/token") != first })
	if got := tenant.Decode(h.Read("out/token")).Sub; got != tenant.Decode(first).Sub {
		t.Errorf("the file now has a token of %s", got)
	}
	if tenant.Decode(h.Token()).Sub == tenant.Decode(first).Sub {
		t.Error("the two profiles cannot be told apart")
	}
}

func TestTokenFormatsAndAddresses(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("default")
	h.Profile("crates", `urls = ["https://crates.test/index"]`)
	token := h.Token("crates")
	if got := h.Run("token", "--url", "sparse+https://crates.test/index/", "--format", "bearer").Silent(); got != "Bearer "+token {
		t.Errorf("got %s", got)
	}
	h.Run("token", "crates", "--url", "other.test/?u=crates.test/index").Says(3, "may not send its token")
	h.Run("token", "crates", "--file", h.Path("out/token")).Silent()
	if h.Read("out/token") != token {
		t.Errorf("wrote %q", h.Read("out/token"))
	}
	h.Run("token", "--renew").Says(2, "needs --file")
	h.Run("exec", "--token-file", "C1CRED_HOME", "--", "puppet").Says(2, "choose another name")
	h.Profile("bound", "dpop = true")
	h.Run("token", "bound", "--file", h.Path("out/bound"), "--renew").Says(2, "DPoP")
	h.Run("exec", "bound", "--renew", "--token-file", "F", "--", "puppet").Says(2, "DPoP")

	for name, want := range map[string]string{"": `"success":true`, "bound": `"success":false,"code":"invalid"`} {
		r := h.Run("token", name, "--format", "google", "--min-ttl", "99h")
		if r.Stderr != "" || !strings.Contains(r.Stdout, want) || (r.Code == 0) != (name == "") {
			t.Error(r)
		}
	}
}

func TestGooglesLibraryReadsOurFormat(t *testing.T) {
	t.Setenv("GOOGLE_EXTERNAL_ACCOUNT_ALLOW_EXECUTABLES", "1")
	h := rig.New(t)
	h.Profile("work")
	for _, entry := range h.Env { // the library runs its command in our own environment
		name, value, _ := strings.Cut(entry, "=")
		t.Setenv(name, value)
	}
	sts := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		tenant.AnswerJSON(`{"access_token":"for `+r.FormValue("subject_token")+`","token_type":"Bearer","expires_in":60}`)(w, r)
	}))
	defer sts.Close()
	exchange := func(name string) (*oauth2.Token, error) {
		source, err := externalaccount.NewTokenSource(t.Context(), externalaccount.Config{
			Audience: "pool", SubjectTokenType: "urn:ietf:params:oauth:token-type:jwt", TokenURL: sts.URL,
			CredentialSource: &externalaccount.CredentialSource{
				Executable: &externalaccount.ExecutableConfig{Command: "c1cred token --format google " + name},
			},
		})
		rig.Must(t, err)
		return source.Token()
	}
	if got, err := exchange("work"); err != nil || got.AccessToken != "for "+h.Token() {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := exchange("absent"); err == nil || !strings.Contains(err.Error(), "exit code 3") {
		t.Errorf("got %v", err)
	}
}
