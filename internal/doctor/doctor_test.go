package doctor

import (
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

type results []Check

func examine(h *rig.Home, names ...string) (all results) {
	eng := engine.New(host.New(host.Config{Env: h.Env}))
	defer eng.Close()
	Options{}.RunAll(h.T.Context(), eng, names, func(c Check) {
		h.Search("a check", c.Detail+c.Fix)
		all = append(all, c)
	})
	return all
}

// want requires a check with that name and status, and returns it.
func (all results) want(t *testing.T, name string, status Status) Check {
	t.Helper()
	i := slices.IndexFunc(all, func(c Check) bool { return c.Name == name && c.Status == status })
	if i < 0 {
		t.Fatalf("no check %s is %s: %+v", name, status, all)
	}
	return all[i]
}

func TestASoundProfilePasses(t *testing.T) {
	h := rig.New(t)
	h.Profile("p")
	all := examine(h, "p")
	all.want(t, "mint", OK)
	if slices.ContainsFunc(all, func(c Check) bool { return c.Status == Failed }) {
		t.Errorf("%+v", all)
	}
	if path := all.want(t, "profile", OK).Detail; !strings.HasPrefix(path, "~") {
		t.Errorf("the home folder is shown: %s", path)
	}
}

func TestAMissingSecretSkipsTheMint(t *testing.T) {
	h := rig.New(t)
	h.Profile("p")
	all := examine(h.With("SECRET"), "p")
	if fix := all.want(t, "keychain", Failed).Fix; !strings.Contains(fix, "SECRET") {
		t.Error(fix)
	}
	all.want(t, "mint", Skipped)
	h.Mints(0)
}

func TestARevokedCredentialFailsTheMint(t *testing.T) {
	h := rig.New(t)
	h.Profile("p")
	h.Tenant.Revoke(h.Client.ID)
	all := examine(h, "p")
	if code := all.want(t, "mint", Failed).Code; code != fault.Rejected {
		t.Error(code)
	}
	all.want(t, "identity", Skipped)
}

func TestAnUnusedKeyIsAWarning(t *testing.T) {
	h := rig.New(t)
	h.Profile("p", `aws_region = "eu-west-1"`)
	if fix := examine(h, "p").want(t, "profile", Warning).Fix; fix != "c1cred set p --unset aws_region" {
		t.Error(fix)
	}
}

func TestResultsComeInTheOrderOfTheNames(t *testing.T) {
	h := rig.New(t)
	h.Profile("slow")
	h.WriteProfile("broken", "nonsense")
	var order []string
	for _, c := range examine(h, "slow", "broken", "absent") {
		order = append(order, c.Profile)
	}
	order = slices.Compact(order)
	if !slices.Equal(order, []string{"slow", "broken", "absent"}) {
		t.Error(order)
	}
}
