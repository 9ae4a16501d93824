package manage

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const (
	createCall = "POST /api/v1/iam"
	revokeCall = "DELETE /api/v1/iam"
)

// rotatingHome has the profile work, with the tenant's only credential.
func rotatingHome(t *testing.T) *rig.Home {
	t.Helper()
	h, store := rig.NewWithKeychain(t)
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Roles: []string{tenant.RoleOwner}, Sources: []string{"127.0.0.1/32"}})
	h.Add("work", "--keychain", store, "--no-verify").OK()
	return h
}

// sound requires that the stored secret works, and that list and each of the
// outputs name every other credential. It returns how many of those there are.
func sound(t *testing.T, h *rig.Home, outputs ...string) (spares int) {
	t.Helper()
	h.Token("work", "--refresh")
	inUse := clientIDOf(t, h, "work")
	for id, terms := range h.Tenant.Live() {
		if id == inUse {
			continue
		}
		spares++
		for _, said := range append(outputs, h.Run("list").Stderr) {
			if !strings.Contains(said, id) && !strings.Contains(said, `named "`+terms.DisplayName+`"`) {
				t.Errorf("%s (%s) is not named in: %s", id, terms.DisplayName, said)
			}
		}
	}
	return spares
}

// recovers requires that the next rotation leaves one credential, and nothing to warn of.
func recovers(t *testing.T, h *rig.Home) {
	t.Helper()
	h.Run("rotate").OK()
	h.Run("list").Silent()
	if sound(t, h) != 0 {
		t.Errorf("the tenant has %v", h.Tenant.Live())
	}
}

// altered lets the tenant act, and changes its reply.
func altered(h *rig.Home, old, replacement string) tenant.Interceptor {
	return func(w http.ResponseWriter, r *http.Request) bool {
		reply := httptest.NewRecorder()
		h.Tenant.Answer(reply, r)
		_, _ = w.Write([]byte(strings.Replace(reply.Body.String(), old, replacement, 1)))
		return true
	}
}

// lost lets the tenant act, and then does something else in place of its reply.
func lost(h *rig.Home, instead tenant.Interceptor) tenant.Interceptor {
	return func(w http.ResponseWriter, r *http.Request) bool {
		h.Tenant.Answer(httptest.NewRecorder(), r)
		return instead(w, r)
	}
}

// afterCreating applies an interceptor from the moment that a credential was asked for.
func afterCreating(intercept tenant.Interceptor) tenant.Interceptor {
	var created atomic.Bool
	return func(w http.ResponseWriter, r *http.Request) bool {
		if strings.HasPrefix(r.Method+" "+r.URL.Path, createCall) {
			created.Store(true)
		}
		return created.Load() && intercept(w, r)
	}
}

func either(a, b tenant.Interceptor) tenant.Interceptor {
	return func(w http.ResponseWriter, r *http.Request) bool { return a(w, r) || b(w, r) }
}

func TestRotateFailingAtEachStep(t *testing.T) {
	h := rotatingHome(t)
	hangUp := func(http.ResponseWriter, *http.Request) bool { panic(http.ErrAbortHandler) }
	edit := func(http.ResponseWriter, *http.Request) bool {
		h.Write(h.ProfilePath("work"), h.Read(h.ProfilePath("work"))+"auth = 'assertion'\n")
		return false
	}
	const withdrawn = "the new one was revoked"
	for _, c := range []struct {
		name         string
		intercept    tenant.Interceptor
		code, spares int
		says         string
	}{
		{"the list is forbidden", tenant.Only("GET /api/v1/iam", forbid()), 5, 0, "--as PROFILE"},
		{"creating is forbidden", tenant.Only(createCall, forbid()), 5, 0, "--as PROFILE"},
		{"creating fails", tenant.Only(createCall, tenant.Answer(500, "")), 6, 0, "may exist"},
		{"it is created, with a 502", tenant.Only(createCall, lost(h, tenant.Answer(502, ""))), 6, 0, "which was left over"},
		{"it is created, with no reply", tenant.Only(createCall, lost(h, hangUp)), 6, 0, "which was left over"},
		{"that, and no revoking", either(tenant.Only(createCall, lost(h, hangUp)), tenant.Only(revokeCall, forbid())), 6, 1, "may exist"},
		{
			"it has no roles", tenant.Only(createCall, altered(h, `["`+tenant.RoleOwner+`"]`, "null")), 5, 0,
			"looser limits than the old one, in its roles",
		},
		{"it has more addresses", tenant.Only(createCall, altered(h, "/32", "/8")), 5, 0, "in its source addresses"},
		{"it is another tenant's", tenant.Only(createCall, altered(h, "@127.0.0.1", "@127.0.0.2")), 5, 0, "another tenant"},
		{"its secret is damaged", tenant.Only(createCall, altered(h, ":v1:", ":v1:x")), 2, 0, withdrawn},
		{"it cannot mint", afterCreating(tenant.Only("POST /auth", tenant.Answer(401, `{"error":"invalid_client"}`))), 5, 0, withdrawn},
		{"its token is refused", tenant.Only("GET /api/v1/auth", tenant.Answer(401, "")), 5, 0, withdrawn},
		{
			"that, and no revoking",
			either(tenant.Only("GET /api/v1/auth", tenant.Answer(401, "")), tenant.Only(revokeCall, forbid())), 5, 1, "is left over",
		},
		{"a key that is tied to the secret is edited meanwhile", tenant.Only("GET /api/v1/auth", edit), 2, 0, "changed by another process"},
		{"the old one cannot be revoked", tenant.Only(revokeCall, forbid()), 5, 1, "is still valid"},
		{"only the new token can revoke", tenant.Only(revokeCall, tenant.First(1, forbid())), 0, 0, "Revoked"},
		{"the revocation's reply is lost", tenant.Only(revokeCall, tenant.First(1, lost(h, hangUp))), 0, 0, "Revoked"},
	} {
		t.Log(c.name)
		h.Tenant.Intercept(c.intercept)
		r := h.Run("rotate").Says(c.code, c.says)
		h.Tenant.Intercept(nil)
		if spares := sound(t, h, r.Stderr); spares != c.spares {
			t.Fatalf("%d credentials are left over: %s", spares, r)
		}
		if c.spares > 0 {
			h.Run("doctor").Prints(0, "warning  rotation")
			recovers(t, h)
		}
	}
}

func TestRotateWhenTheKeychainFails(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file", "--no-verify").OK()
	folder := h.ConfigDir() + "/keychain"
	h.Tenant.Intercept(tenant.Only(createCall, func(http.ResponseWriter, *http.Request) bool {
		if os.Rename(folder, folder+".away") != nil || os.WriteFile(folder, nil, 0o600) != nil {
			t.Error("cannot put a file in the keychain's place")
		}
		return false
	}))
	h.Run("rotate").Says(4, "cannot be stored", "the new one was revoked")
	rig.Must(t, os.Remove(folder))
	rig.Must(t, os.Rename(folder+".away", folder))
	if sound(t, h) != 0 {
		t.Errorf("the tenant has %v", h.Tenant.Live())
	}
}

// heldAt starts a rotation, and returns once its nth request has arrived.
func heldAt(t *testing.T, h *rig.Home, n int32) (process *os.Process, wait func() rig.Result) {
	t.Helper()
	var count atomic.Int32
	arrived := make(chan struct{})
	ended := make(chan struct{})
	h.Tenant.Intercept(func(http.ResponseWriter, *http.Request) bool {
		if count.Add(1) != n {
			return false
		}
		close(arrived)
		<-ended
		return true
	})
	defer h.Tenant.Intercept(nil)
	cmd := h.Command("c1cred", "rotate")
	finish := h.Start(cmd)
	var result rig.Result
	go func() {
		defer close(ended)
		result = finish()
	}()
	wait = func() rig.Result { <-ended; return result }
	select {
	case <-arrived:
		return cmd.Process, wait
	case <-ended:
		return nil, wait
	}
}

func TestRotateOnCtrlC(t *testing.T) {
	h := rotatingHome(t)
	process, wait := heldAt(t, h, 2)
	h.Run("rotate").Says(6, "another c1cred is rotating it")
	rig.Must(t, process.Signal(os.Interrupt))
	wait().Says(130, "No credential was created")

	// Once it creates, it goes on to the end.
	cmd := h.Command("c1cred", "rotate")
	started := make(chan struct{})
	h.Tenant.Intercept(tenant.Only(createCall, func(http.ResponseWriter, *http.Request) bool {
		<-started
		return cmd.Process.Signal(os.Interrupt) != nil
	}))
	wait = h.Start(cmd)
	close(started)
	wait().Says(0, "Revoked")
	rotated(t, h, "work", h.Client.ID)
}
