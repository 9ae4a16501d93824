package manage

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const day = 24 * time.Hour

// endsIn gives the home's credential an end, and returns its date.
func endsIn(h *rig.Home, left time.Duration) string {
	end := time.Now().Add(left)
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{DisplayName: "laptop", Created: end.Add(-90 * day), Expires: end})
	return end.UTC().Format(time.DateOnly)
}

func forbid() tenant.Interceptor {
	return tenant.Answer(http.StatusForbidden, `{"code":7,"message":"not for you"}`)
}

func TestWhoami(t *testing.T) {
	h := rig.NewParallel(t)
	for range 5 { // the list has pages
		h.Client = h.NewClient()
	}
	h.Profile("work")
	date := endsIn(h, 40*day)
	if before := h.Run("list").Silent(); strings.Contains(before, "EXPIRES") {
		t.Error(before)
	}
	want := "Profile:     work\nName:        Local User\nEmail:       local-user@acme.example\nTenant:      " + h.Tenant.Host +
		"\nCredential:  " + h.Client.ID + " (\"laptop\")\nExpires:     " + date + " (in 40 days)"
	if got := h.Run("whoami").Silent(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	h.Run("whoami", "-p", "work", "--json").Prints(0, `"email":"local-user@acme.example"`, `"credential_expires":"`+date+"T")
	h.Mints(1)

	requests := h.Tenant.Requests()
	h.Run("list").Prints(0, "CREDENTIAL EXPIRES", date+" (in 40 days)")
	h.Run("list", "--json").Prints(0, `"credential_expires":"`+date+"T")
	if h.Tenant.Requests() != requests {
		t.Error("list used the network")
	}

	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{})
	h.Run("whoami").Prints(0, "Expires:     never")
	h.Tenant.Intercept(tenant.Only("GET /api/v1/auth", forbid()))
	h.Run("whoami").Says(5, `profile "work"`, "not for you")
}

func TestWhoamiOfOtherKinds(t *testing.T) {
	h := rig.NewParallel(t)
	robot := h.Tenant.NewServiceClient(tenant.Terms{Owner: "deploy-robot", Roles: []string{tenant.RoleOwner}, Expires: time.Now().
		Add(20 * day)})
	h.With("CONDUCTORONE_CLIENT_ID="+robot.ID, "CONDUCTORONE_CLIENT_SECRET="+robot.Secret, "C1CRED_CA_FILE="+h.CA).
		Run("whoami").Prints(0, "(environment)", "deploy robot", "(in 20 days)")

	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	h.WriteProfile("app", `issuer = "`+provider.URL+`"`, `client_id = "app"`, `secret_env = "PASSWORD"`)
	h.With("PASSWORD=wrong").Run("whoami", "app").Says(5)
	h.With("PASSWORD=hunter2").Run("whoami", "app").Prints(0, provider.Host, "Credential:  app")
}

func TestAnEndThatIsWithheldIsUnknown(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("SECRET=" + h.Client.Secret)
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Roles: []string{tenant.RoleUser}, Expires: time.Now().Add(day)})
	if r := h.Add("work", "--secret-env", "SECRET").Says(0, "belongs to local-user."); strings.Contains(r.Stderr, "warning") {
		t.Error(r)
	}
	h.Run("whoami").Prints(0, "Expires:     unknown")
	h.Run("doctor").Prints(0, "skipped  expiry", "missing permission", "\nAll is well: ")
	h.Token("--refresh")
}

func TestAListThatNeverEndsIsGivenUp(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	for _, page := range []string{
		`{"list":null,"nextPageToken":"same"}`, `{"list":` + strings.Repeat("[", 500_000), strings.Repeat(" ", 2<<20),
	} {
		h.Tenant.Intercept(tenant.Only("GET /api/v1/iam", tenant.Answer(http.StatusOK, page)))
		h.Capped("", "whoami").Prints(0, "Expires:     unknown")
	}
	if h.Tenant.Requests() > 12 {
		t.Errorf("%d requests", h.Tenant.Requests())
	}
	h.Tenant.Intercept(tenant.Only("GET /api/v1/iam", func(w http.ResponseWriter, r *http.Request) bool {
		n := h.Tenant.Requests()
		return tenant.Answer(http.StatusOK, fmt.Sprintf(`{"list":[{"id":"%d%s"}],"nextPageToken":"%[1]d"}`, n, strings.Repeat("x", 6<<20)))(w, r)
	}))
	h.Capped("", "--debug", "whoami").Prints(0, "Expires:     unknown").Warns(0, "limit of 10000 entries or 16 MiB")
}

func TestTheLastDaysAreWarnedOfOnceADay(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	date := endsIn(h, 20*day)
	h.Add("work", "--keychain", "file").Says(0, "belongs to Local User <local-user@acme.example>", "expires on "+date, "Next: ")
	h.Token("work")
	h.Mints(1)

	// A program that hears no warnings does not use one up.
	mintAfter := func(d time.Duration, heard bool) (warnings string) {
		config := helper.Config{Env: h.Env, Now: func() time.Time { return time.Now().Add(d) }}
		if heard {
			config.Warn = func(message string) { warnings += message }
		}
		h.Tenant.SetSkew(d)
		_, err := helper.New(config).Get(t.Context(), helper.Request{Profile: "work", Refresh: true})
		rig.Must(t, err)
		return warnings
	}
	for _, step := range []struct {
		after        time.Duration
		heard, warns bool
	}{
		{5 * day, true, false}, {7 * day, false, false}, {7 * day, true, true}, {7*day + 23*time.Hour, true, false},
		{8*day + time.Hour, true, true},
	} {
		if got := mintAfter(step.after, step.heard); strings.Contains(got, "c1cred rotate work") != step.warns {
			t.Errorf("after %s: %q", step.after, got)
		}
	}
}

func TestOnlyAMintWarns(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	date := endsIn(h, 3*day)
	h.Run("doctor").Prints(0, "warning  expiry", "expires on "+date, "\n1 warning (expiry); ").Silent()
	h.Run("token").Warns(0, `warning: profile "work": the credential expires on `+date+" (in 3 days)", "rotate")
	h.Token()
	h.Token("--refresh")
}

func TestARefusalAfterTheEndSaysWhy(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Token()
	date := endsIn(h, -3*day)
	h.Run("whoami").Prints(0, "(3 days ago)") // the cached token outlives the credential
	h.Run("token", "--refresh").Says(5, "the credential expired on "+date, "invalid_client", "create a new one")
	h.Run("doctor").Prints(5, "the credential expired on "+date)
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{}) // the tenant has the last word
	h.Run("token", "--refresh").OK()
}

func TestDoctorOnA403(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	for request, check := range map[string]string{"GET /api/v1/auth": "identity", "POST /auth": "mint"} {
		h.Tenant.Intercept(tenant.Only(request, forbid()))
		h.Run("doctor").Prints(5, "not for you", "fix: check the credential's roles", "\n1 check failed ("+check+"); ")
	}
}

func TestDoctorBelowExecBlamesNoSecret(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Run("exec", "work", "--", rig.Binary, "doctor").Prints(3, "fix: run doctor outside c1cred exec")
	for _, user := range []*rig.Home{
		h, h.With("CONDUCTORONE_CLIENT_ID="+h.Client.ID, "CONDUCTORONE_CLIENT_SECRET="+h.Client.Secret, "C1CRED_CA_FILE="+h.CA),
	} {
		user.Run("exec", "--renew", "--", rig.Binary, "doctor").Prints(0, "exec --renew holds the secret", "skipped  mint")
	}
}

func TestFormat2EndsAndRotations(t *testing.T) {
	h := rig.NewParallel(t)
	const (
		old       = "strange-hydra-68836@acme.conductor.one/pcc"
		successor = "calm-otter-20417@acme.conductor.one/pcc"
	)
	rig.Must(t, os.CopyFS(h.ConfigDir(), os.DirFS("../testdata/format-2/life-cycle")))
	h.WriteProfile("work", `client_id = "`+old+`"`, `secret_env = "SECRET"`)
	h.Run("list", "--json").Prints(0, `"credential_expires":"2020-03-01T12:00:00Z"`).
		Warns(0, "the new credential "+successor+` ("laptop (rotated 2020-02-20 09:30:00)")`)
	h.WriteProfile("work", `client_id = "`+successor+`"`, `secret_env = "SECRET"`)
	h.Run("list", "--json").Prints(0, `"credential_never_expires":true`).Warns(0, "the old credential "+old)
	h.Run("remove", "work").Says(0, "the old credential "+old, "revoke it in ConductorOne")
}
