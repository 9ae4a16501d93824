package mint

import (
	"net/http"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// Not parallel: with other tests running too, the lock's holder could starve and count as stopped.
func TestTwoHundredCallersMintOnce(t *testing.T) {
	h := rig.New(t)
	h.Profile("work", `timeout = "2m"`)
	callers := 200
	if rig.Wine() { // whose server runs out of descriptors at some 90 processes
		callers = 30
	}
	var waits []func() rig.Result
	rig.Hold(t, h.Tenant, func() { waits = rig.Crowd(t, h, callers) })()
	tokens := map[string]bool{}
	for _, wait := range waits {
		tokens[wait().OK()] = true
	}
	if !tokens[h.Token("work")] || len(tokens) != 1 {
		t.Errorf("%d different tokens", len(tokens))
	}
	h.Mints(1)
}

func TestWaitersShareAnOutage(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `timeout = "2m"`)
	gathered := make(chan struct{})
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		select {
		case <-gathered:
		case <-t.Context().Done():
		}
		return tenant.Answer(http.StatusServiceUnavailable, "down")(w, r)
	})
	waits := rig.Crowd(t, h, 30)
	close(gathered)
	for _, wait := range waits {
		wait().Says(6)
	}
	if n := h.Tenant.Requests(); n > 12 {
		t.Errorf("%d requests", n)
	}
	h.Tenant.Intercept(nil)
	h.Token("work")
}

func TestAKilledHolderBlocksNobody(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	holder := h.Command("c1cred", "token", "work")
	var wait func() rig.Result
	rig.Hold(t, h.Tenant, func() { wait = h.Start(holder) })
	rig.Must(t, holder.Process.Kill())
	wait()
	if r := h.Run("--debug", "token", "work"); !h.Tenant.Accepts(r.OK()) || strings.Contains(r.Stderr, "has stopped") {
		t.Errorf("it waited: %s", r)
	}
}

func TestOtherProfilesNeverWait(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Profile("other")
	var wait func() rig.Result
	release := rig.Hold(t, h.Tenant, func() { wait = h.Start(h.Command("c1cred", "token", "work")) })
	h.Token("other")
	release()
	wait().Silent()
}

func TestAChangeDuringAMintLeavesNoOldToken(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*rig.Home){
		"clear":  func(h *rig.Home) { h.Run("clear", "work").OK() },
		"all":    func(h *rig.Home) { h.Run("clear", "--all").OK() },
		"erase":  func(h *rig.Home) { h.Pipe(`{"profile":"work"}`, "erase").OK() },
		"remove": func(h *rig.Home) { h.Run("remove", "work").OK(); h.Profile("work") },
		"replace": func(h *rig.Home) {
			h.With("C1CRED_PASSPHRASE=p").Add("work", "--force", "--no-verify", "--keychain", "file").OK()
			h.Profile("work")
		},
	} {
		t.Run(name, func(t *testing.T) {
			h := rig.NewParallel(t)
			h.Profile("work")
			var wait func() rig.Result
			release := rig.Hold(t, h.Tenant, func() { wait = h.Start(h.Command("c1cred", "token", "work")) })
			change(h)
			release()
			old := wait().OK()
			if left := h.Files(".token"); len(left) > 0 || h.Token("work") == old {
				t.Errorf("the old token was kept: %v", left)
			}
		})
	}
}

func TestParallelAddsMakeOneProfile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("SECRET=" + h.Client.Secret)
	var waits []func() rig.Result
	for range 8 {
		waits = append(waits,
			h.Start(h.Command("c1cred", "add", "work", "--client-id", h.Client.ID, "--ca-file", h.CA, "--secret-env", "SECRET")))
	}
	saved := 0
	for _, wait := range waits {
		if r := wait(); r.Code == 0 {
			saved++
		} else {
			r.Says(2, "already exists")
		}
	}
	if saved != 1 {
		t.Errorf("%d of them saved", saved)
	}
}
