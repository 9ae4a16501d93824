//go:build unix

package signin

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// login starts a sign-in, and returns once the browser has been given its address.
func login(t *testing.T, h *rig.Home, flags ...string) (address string, cmd *exec.Cmd, wait func() rig.Result) {
	t.Helper()
	h.Plant("secret-token:")
	h.Set("C1CRED_PASSPHRASE=p",
		"C1CRED_OAUTH_CLIENT_ID="+tenant.OAuthClientID, "BROWSER="+h.Write("browser", "#!/bin/sh\necho \"$1\" > ~/opened\n"))
	cmd = h.Command("c1cred", append([]string{
		"login", h.Tenant.Host, "--profile", "work", "--keychain", "file", "--ca-file", h.CA,
	}, flags...)...)
	wait = h.Start(cmd)
	rig.Await(t, "the browser", func() bool { return strings.HasSuffix(h.Read("opened"), "\n") })
	return strings.TrimSpace(h.Read("opened")), cmd, wait
}

func TestLogin(t *testing.T) {
	h := rig.NewParallel(t)
	address, _, wait := login(t, h, "--expires",
		"30d", "--role", tenant.RoleViewer, "--role", tenant.RoleAuditor, "--allow-source", "127.0.0.1", "--display-name", "laptop")
	rig.Await(t, "a poll", func() bool { return h.Tenant.Requests() > 1 })
	rig.Fetch(t, http.MethodGet, address, http.Header{})
	_, code, _ := strings.Cut(address, "=")
	r := wait().Says(0, "Open "+address, "the code "+code, "Waiting",
		`Saved profile "work"`, "belongs to Local User", "(in 30 days)", "Next: ")
	if r.Stdout != "" {
		t.Error(r)
	}
	want := tenant.Personal{
		DisplayName:     "laptop",
		Expires:         "2592000s",
		ScopedRoles:     []string{tenant.RoleViewer, tenant.RoleAuditor},
		AllowSourceCIDR: []string{"127.0.0.1/32"},
	}
	if got := h.Tenant.Asked(); !reflect.DeepEqual(got, want) {
		t.Errorf("asked for %+v", got)
	}
	h.Token("work")
	h.Mints(2) // the sign-in's, and the one that checked the credential
}

// approve runs a sign-in to its end.
func approve(t *testing.T, h *rig.Home, flags ...string) rig.Result {
	t.Helper()
	address, _, wait := login(t, h, flags...)
	rig.Fetch(t, http.MethodGet, address, http.Header{})
	return wait()
}

func TestLoginResolvesABuiltInRole(t *testing.T) {
	h := rig.NewParallel(t)
	approve(t, h, "--role", "basic-user", "--role", "system:viewer", "--role", "Read-Only to System Logs").Says(0, "Saved")
	got := h.Tenant.Asked().ScopedRoles
	if !reflect.DeepEqual(got, []string{tenant.RoleUser, tenant.RoleViewer, tenant.RoleLogs}) || h.Tenant.Clients() != 2 {
		t.Errorf("asked for %q, and left %v", got, h.Tenant.Live())
	}
}

func TestLoginResolvesOtherRolesFirst(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_OAUTH_CLIENT_ID=" + tenant.OAuthClientID)
	withRole := func(role string) rig.Result {
		return h.Run("login", h.Tenant.Host, "--profile", "work", "--keychain", "file", "--role", role)
	}
	withRole("access-auditor").Says(2, "neither a role's ID nor a built-in role", "basic-user")
	if h.Tenant.Requests() != 0 {
		t.Error("the tenant was asked")
	}
	h.Profile("admin")
	withRole("auditer").Says(2, `there is no role "auditer"`, "access-auditor")
	approve(t, h, "--role", "Access Auditor").Says(0, "Saved")
	if got := h.Tenant.Asked().ScopedRoles; !reflect.DeepEqual(got, []string{tenant.RoleAuditor}) {
		t.Errorf("asked for %q", got)
	}
}

func TestLoginQuotesTheServer(t *testing.T) {
	h := rig.NewParallel(t)
	unknown := strings.Repeat("x", 27)
	if r := approve(t, h, "--role", unknown).Says(2, "role "+unknown+" does not exist"); strings.Contains(r.Stderr, "proxy") {
		t.Error(r)
	}
}

func TestLoginKeepsTheOldProfileOverACredentialThatIsRefused(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	approve(t, h, "--force", "--allow-source", "192.0.2.7").Says(5, "does not work", "client authentication failed", "among your API keys")
	h.Token("work")
}

func TestLoginKeepsACredentialForAnotherAddress(t *testing.T) {
	approve(t, rig.NewParallel(t), "--allow-source", "192.0.2.7").Says(0, "does not work from here", "Saved")
}

func TestLoginDenied(t *testing.T) {
	h := rig.NewParallel(t)
	address, _, wait := login(t, h)
	rig.Fetch(t, http.MethodGet, address+"&deny", http.Header{})
	wait().Says(5, "denied")
}

func TestLoginStopsOnCtrlC(t *testing.T) {
	h := rig.NewParallel(t)
	_, cmd, wait := login(t, h)
	rig.Must(t, cmd.Process.Signal(os.Interrupt))
	wait().Says(130, "No credential was created")
	if h.Tenant.Clients() != 1 || len(h.Files(".toml")) > 0 {
		t.Error("something was created")
	}
}

func TestLoginRevokesWhatItCannotStore(t *testing.T) {
	h := rig.NewParallel(t)
	address, _, wait := login(t, h)
	folder := h.ConfigDir() + "/keychain"
	rig.Must(t, os.Remove(folder))
	h.Write(folder, "a file where the folder was")
	rig.Fetch(t, http.MethodGet, address, http.Header{})
	wait().Says(4, "could not be stored, and was revoked")
	if h.Tenant.Clients() != 1 {
		t.Error("the credential is still there")
	}
}

func TestLoginChecksAllItCanFirst(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("taken")
	h.Run("login", h.Tenant.Host).Says(2, "C1CRED_OAUTH_CLIENT_ID")
	h.Set("C1CRED_OAUTH_CLIENT_ID=unregistered")
	h.Run("login", "acme", "--expires", "never").Says(2, "acme.conductor.one")
	h.Run("login", h.Tenant.Host, "--expires", "30").Says(2, "30d")
	h.Run("login", h.Tenant.Host, "--profile", "taken").Says(2, "already exists")
	h.Run("login", h.Tenant.Host, "--keychain", "file").Says(4, "locked")
	if h.Tenant.Requests() != 0 {
		t.Error("the tenant was asked")
	}
	h.With("C1CRED_PASSPHRASE=p").Run("login", h.Tenant.Host, "--keychain", "file", "--ca-file", h.CA).Says(5, "registered with ConductorOne")
}

func TestLoginKeepsNoCredentialThatIsUselessOrTooWide(t *testing.T) {
	t.Parallel()
	for want, tamper := range map[string]tenant.Interceptor{
		"does not work, and could not be revoked": tenant.Only("GET /api/v1/auth/introspect", tenant.Answer(403, `{"code":7}`)),
		"looser limits than you asked for, and was revoked": tenant.Only("POST /api/v1/iam/personal_clients",
			func(_ http.ResponseWriter, r *http.Request) bool {
				r.Body = io.NopCloser(strings.NewReader(`{"displayName":"wide"}`))
				return false
			}),
	} {
		h := rig.New(t)
		h.Profile("work")
		h.Tenant.Intercept(tamper)
		approve(t, h, "--force", "--role", tenant.RoleUser).Says(5, want)
		h.Run("show", "work").Prints(0, h.Client.ID)
	}
}
