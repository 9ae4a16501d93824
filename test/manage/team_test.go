package manage

import (
	"fmt"
	"net/http"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const sharedFile = "\ufeff# The team's\r\ntenant='%s'\r\n"

func TestASharedFileStaysAsItIs(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	content := fmt.Sprintf(sharedFile+"ca_file = '%s'", h.Tenant.Host, h.CA)
	h.Write(h.ProfilePath("work"), content)
	h.Run("token").Says(3, "not been stored on this machine", "c1cred add work --client-id YOUR_ID")
	h.Pipe(h.Client.Secret, "add", "work", "--client-id", "me@other.test/pcc").Says(2, "the client ID is for other.test")
	h.Run("login", "work").Says(2, "c1cred add work --client-id YOUR_ID")
	h.Add("work", "--keychain", "file").Says(0, "keychain: file")
	h.Add("work").Says(2, "already exists")
	h.Run("rotate", "work").Says(0, "Revoked")
	h.Token("--refresh")
	if h.Read(h.ProfilePath("work")) != content || len(h.Files(".json")) == 0 {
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
	h.Run("token").Says(3, "another provider")
	if other.Requests() != 0 {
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
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	foreign := map[bool]string{true: "secret-service", false: "wincred"}[runtime.GOOS == "windows"]
	h.WriteProfile("work", `client_id = "`+h.Client.ID+`"`, `keychain = "`+foreign+`"`, `keychain_item = "work.1"`)
	h.Run("token").Says(4, "belongs to another system", "c1cred add work --force")
	if r := h.Pipe(h.Client.Secret, "add", "work", "--force").Says(0); strings.Contains(r.Stderr, "stays") {
		t.Error(r)
	}
	h.Token("--refresh")
	if strings.Contains(h.Read(h.ProfilePath("work")), "keychain") {
		t.Error("the file names a store")
	}
	h.Run("remove", "work").OK()

	// Its owner, who gets it back without those lines, still has the secret.
	h.Add("own", "--keychain", "file").OK()
	h.WriteProfile("own", `client_id = "`+h.Client.ID+`"`)
	h.Token("--refresh")
}

func TestTwoImportsCannotChangeHowASecretIsSent(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	provider := h.Provider()
	importApp := func(lines string) rig.Result {
		return h.Pipe("[profiles.app]\nissuer = '"+provider.URL+"'\n"+lines, "import", "file", "-", "--yes")
	}
	importApp("client_id = 'app'").OK()
	h.Pipe("a password", "add", "app", "--keychain", "file", "--ca-file", h.CA, "--no-verify").OK()

	importApp("client_id = 'other'").Says(0, "no longer used")
	importApp("client_id = 'app'\nauth = 'post'").Says(2, "yours has another auth")
	h.Run("token", "app").Says(3, "c1cred add app")
	if provider.Requests() != 0 {
		t.Error("the provider was asked")
	}
}

func TestDoctorChecksAFleetSideBySide(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("default")
	h.Profile("other")
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Owner: "local-user", Expires: time.Now().Add(40 * 24 * time.Hour)})
	var arrived atomic.Int32
	both := make(chan struct{})
	h.Tenant.Intercept(tenant.Only("POST /auth", func(_ http.ResponseWriter, r *http.Request) bool {
		if !regexp.MustCompile(`^c1cred/[\w.+-]+ \(doctor\)$`).MatchString(r.UserAgent()) {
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
	h.Run("doctor", "--all", "--expires-within", "30d").Prints(0, "default.toml", "other.toml", "All is well")
	h.Run("doctor", "--all", "--expires-within", "45d").Prints(5, "2 checks failed (default: expiry, other: expiry)")
	h.Run("doctor", "--all", "other").Says(2, "not both")
}
