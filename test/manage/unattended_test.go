package manage

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// expiringIn is a home whose profile work has that much left of 90 days.
func expiringIn(t *testing.T, left time.Duration, flags ...string) *rig.Home {
	t.Helper()
	h, store := rig.NewWithKeychain(t)
	end := time.Now().Add(left)
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Created: end.Add(-90 * day), Expires: end})
	h.Add("work", append(flags, "--keychain", store, "--timeout", "2s")...).OK()
	return h
}

var whenDue = []string{"rotate", "work", "--if-expires-within", "14d"}

var outage = tenant.Answer(http.StatusServiceUnavailable, "")

func TestATimerRotatesOnlyWhatIsKnownToBeDue(t *testing.T) {
	h := expiringIn(t, 30*day, "--no-verify")
	h.Tenant.Intercept(outage)
	h.Run(whenDue...).Says(6)
	h.Tenant.Intercept(tenant.Only("GET /api/v1/iam", tenant.Answer(http.StatusForbidden, "{}")))
	h.Run(whenDue...).Says(5, "--as")
	h.Tenant.Intercept(nil)
	h.Run(whenDue...).Says(0, "is not rotated", "in 30 days")
	h.Tenant.Intercept(outage)
	h.Run(whenDue...).Says(0, "going by the date on record")
	h.Tenant.Intercept(nil)
	for _, value := range []string{"", "0", "14"} {
		h.Run("rotate", "work", "--if-expires-within", value).Says(2, "--if-expires-within")
	}
	if clientIDOf(t, h, "work") != h.Client.ID || h.Tenant.Clients() != 1 {
		t.Error("it has rotated")
	}
}

func TestTwoTimersAtOnceRotateOnce(t *testing.T) {
	h := expiringIn(t, 3*day)
	var first func() rig.Result
	release := rig.Hold(t, h.Tenant, func() { first = h.Start(h.Command("c1cred", whenDue...)) })
	second := h.Start(h.Command("c1cred", whenDue...))
	release()
	first().Says(0, "Revoked")
	second().Says(0, "is not rotated", "in 90 days")
	rotated(t, h, "work", h.Client.ID)
}

func TestAnUnknownDateFailsTheAlertUntilItIsSet(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Intercept(tenant.Only("GET /api/v1/iam", tenant.Answer(http.StatusForbidden, "{}")))
	alert := []string{"doctor", "--expires-within", "14d"}
	h.Run(alert...).Prints(3, "c1cred set work --credential-expires DATE")
	h.Run("set", "work", "--credential-expires", "03/21/2027", "--timeout", "9s").Says(2, "a date such as")
	h.Run("set", "work", "--credential-expires", time.Now().Add(3*day).Format(time.DateOnly)).Says(0, "Noted")
	h.Run(alert...).Prints(5, "the credential expires on")
	h.Run("set", "--credential-expires", "never").Says(0, "never expires")
	h.Run(alert...).OK()
	h.Run("doctor", "--expires-within", "0").Warns(0, "is zero")
	h.Run("setup", "git", "--all").Says(2, "every program", "c1cred setup --undo --all")
	if strings.Contains(h.Read(h.ProfilePath("work")), "9s") {
		t.Error("a refused command changed the profile")
	}
}

func TestDoctorsFixForARevokedKeyHasANewClientID(t *testing.T) {
	h := expiringIn(t, 60*day)
	h.Tenant.Revoke(h.Client.ID)
	h.Run("doctor").Prints(5, "c1cred add work --force --client-id ID", "skipped  expiry")
}

func TestRemoveAllWithForceEndsWithWhatIsNotRevoked(t *testing.T) {
	h := expiringIn(t, 60*day)
	h.WriteProfile("other", `token_url = "https://127.0.0.1:1/token"`, `client_id = "app"`, `secret_env = "SECRET"`)
	const ending = "Removed profile \"work\".\nThese credentials may still be valid, so revoke them at their providers:\n" +
		"  app at https://127.0.0.1:1/token (profile \"other\")\n"
	h.Run("remove", "--all", "--revoke", "--force").Says(0, ending)
}

func TestRemoveAllRevokesASharedCredentialOnceEvenIfItCannotNoteThat(t *testing.T) {
	h := expiringIn(t, 60*day, "--no-verify")
	h.Add("a-copy", "--no-verify").OK()
	h.Write(filepath.Join(h.ConfigDir(), "credentials"), "a file, where the notes' folder would be")
	h.Run("remove", "--all", "--revoke").Says(0, `Revoked the credential of profile "a-copy"`, `Profile "work" has nothing left to revoke`)
}

func TestRemoveAllGoesOnPastAFailure(t *testing.T) {
	h := expiringIn(t, 60*day)
	h.Add("a-copy").OK()
	h.WriteProfile("other", `token_url = "https://127.0.0.1:1/token"`, `client_id = "app"`, `secret_env = "SECRET"`)
	h.Run("remove").Says(2, "or --all")
	h.Run("remove", "work", "--all").Says(2, "not both")
	h.Run("remove", "--all", "--revoke").Says(2, `Removed profile "work"`, `profile "other" stays`, "1 of 3 profiles are left: other")
	if h.Tenant.Clients() != 0 {
		t.Error("the credential is valid")
	}
	h.Run("remove", "--all").Says(0, `Removed profile "other"`)
	h.Run("remove", "--all").Says(0, "no profiles")
}
