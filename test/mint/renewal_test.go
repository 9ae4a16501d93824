package mint

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestASlowMintOutlastsATokenThatIsAboutToEnd(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.SetLife(6 * time.Second)
	h.Tenant.SetSkew(-3100 * time.Millisecond)
	old := tokenFrom(t, h, 3100*time.Millisecond)
	h.Tenant.SetSkew(0)
	h.Tenant.SetLife(time.Minute)
	h.Tenant.Intercept(func(http.ResponseWriter, *http.Request) bool {
		time.Sleep(2 * time.Second)
		return false
	})
	if h.Token("work") == old {
		t.Error("the old token came back")
	}
}

func TestARefreshThatCannotBeSavedDropsTheOldToken(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	old := h.Token("work")
	h.Tenant.Intercept(tenant.First(1, tenant.Answer(200, `{"access_token":"of-unknown-life"}`)))
	h.Run("token", "work", "--refresh").Prints(0, "of-unknown-life")
	if h.Token("work") == old {
		t.Error("the old token came back")
	}
}

func TestTheProfilesMinTTLCountsForEveryCaller(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	old := tokenFrom(t, h, 3*time.Minute)
	h.Profile("work", `min_ttl = "6m"`)
	if h.Token("work") != old {
		t.Error("seven minutes did not do for six")
	}
	h.Profile("work", `min_ttl = "8m"`, `urls = ["https://git.example"]`)
	if strings.Contains(h.Pipe("protocol=https\nhost=git.example\n", "git", "get").Silent(), old) {
		t.Error("seven minutes did for eight")
	}
	// One that no token can meet is named, and does not cause a mint for each call.
	h.Profile("work", `min_ttl = "1h"`)
	h.Run("token", "work", "--refresh").Warns(0, "too short for a min_ttl of 1h")
	h.Token("work")
	h.Mints(3)
}

func TestATimeOutSparesTheNextCallers(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("first", `timeout = "2s"`)
	h.Profile("second", `timeout = "1s"`, `urls = ["https://registry.example"]`)
	h.Profile("patient")
	h.Tenant.Intercept(func(http.ResponseWriter, *http.Request) bool {
		<-t.Context().Done()
		return true
	})
	h.Run("token", "first").Says(6, "timed out waiting")
	h.Tenant.Intercept(nil)
	h.Pipe("registry.example", "docker", "get").Prints(6, "timed out a moment ago", "--refresh")
	h.Mints(0)
	h.Token("patient")
	h.Token("first")
}
