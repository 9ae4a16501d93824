//go:build unix

package mint

import (
	"os"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestAStoppedHolderIsPassedOverOnce(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	holder := h.Command("c1cred", "token", "work")
	rig.Hold(t, h.Tenant, func() { h.Daemon(holder) })
	rig.Must(t, holder.Process.Signal(syscall.SIGSTOP))
	for _, wait := range rig.Crowd(t, h, 5) {
		wait().OK()
	}
	h.Mints(1)
}

func TestExecPassesOnSignals(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	// The program still has its access while it cleans up.
	const script = `trap 'c1cred api /auth/introspect; exit 7' TERM; : > ready; while :; do sleep 0.05; done`
	for _, flag := range []string{"--refresh", "--renew"} {
		cmd := h.Command("c1cred", "exec", flag, "work", "--", "sh", "-c", script)
		wait := h.Start(cmd)
		rig.Await(t, "the program", func() bool { return os.Remove(h.Path("ready")) == nil })
		rig.Must(t, cmd.Process.Signal(syscall.SIGTERM))
		wait().Prints(7, "userId")
		h.Run("exec", flag, "work", "--", "sh", "-c", "kill -TERM $$").Says(-1)
	}
	if left := h.Files("proxy.pem"); left != nil {
		t.Errorf("left behind: %v", left)
	}
}

func TestAHungOrEndlessSecretCommandIsEnded(t *testing.T) {
	h := rig.NewParallel(t)
	id := `client_id = "` + h.Client.ID + `"`
	h.WriteProfile("hung", id, `secret_command = "sleep 600 | cat"`, `timeout = "300ms"`)
	h.Run("token", "hung").Says(4, "did not finish in time")
	h.WriteProfile("endless", id, `secret_command = "yes"`)
	h.Run("token", "endless").Says(4, "1 MiB")
	rig.Must(t, syscall.Mkfifo(h.ProfilePath("pipe"), 0o600))
	h.Run("token", "pipe").Says(2, "not a regular file")
}
