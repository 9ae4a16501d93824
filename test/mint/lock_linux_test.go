package mint

import (
	"os"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// withoutLocks runs c1cred as on an NFS mount that has no lock manager.
func withoutLocks(h *rig.Home, args ...string) rig.Result {
	h.T.Helper()
	return h.Exec("", "strace", append([]string{
		"-f", "-qq", "-o", os.DevNull, "-e", "trace=flock", "-e", "inject=flock:error=ENOLCK", rig.Binary,
	}, args...)...)
}

func TestAFileSystemWithoutLocksStillCaches(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "strace")
	h.Set("SECRET=" + h.Client.Secret)
	withoutLocks(h, "add", "work", "--client-id", h.Client.ID, "--ca-file", h.CA, "--secret-env", "SECRET", "--no-verify").OK()
	first := withoutLocks(h, "token", "work").Silent()
	if first != withoutLocks(h, "token", "work").Silent() {
		t.Error("the second call minted again")
	}
}

func TestARefreshOnAFullDiskDropsTheOldToken(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	old := h.Token("work")
	h.Exec("", "sh", "-c", `ulimit -f 0; exec c1cred token work --refresh`).Warns(0, "not caching")
	if h.Token("work") == old {
		t.Error("the old token came back")
	}
}
