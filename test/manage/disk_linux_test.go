package manage

import (
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestAFullDiskLosesNothing(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--no-verify", "--keychain", "file").OK()
	profile := h.Read(h.ProfilePath("work")) + strings.Repeat("# padding\n", 1000)
	h.Write(h.ProfilePath("work"), profile)
	// A limit on the size of files fails a write part of the way, as a full disk does.
	limited := func(blocks, stdin string, args ...string) rig.Result {
		return h.Exec(stdin, "sh", append([]string{"-c", `ulimit -f ` + blocks + `; exec "$@"`, "sh", rig.Binary}, args...)...)
	}
	next := h.NewClient()
	limited("1", next.Secret, "add", "work", "--force", "--no-verify", "--client-id", next.ID).Says(4, "nothing was saved", "too large")
	limited("8", next.Secret, "add", "work", "--force", "--no-verify", "--client-id", next.ID).Says(1, "nothing was saved", "cannot write")
	if r := limited("0", "", "token", "work").Warns(0, "not caching"); !h.Tenant.Accepts(r.OK()) || h.Read(h.ProfilePath("work")) != profile {
		t.Errorf("the old profile does not work: %s", r)
	}
	if left := h.Exec("", "ls", "-A", h.ConfigDir()+"/keychain", h.ConfigDir()+"/profiles").OK(); len(strings.Fields(left)) != 4 {
		t.Errorf("left:\n%s", left)
	}
}
