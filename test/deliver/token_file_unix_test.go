//go:build unix

package deliver

import (
	"errors"
	"io/fs"
	"net/http"
	"os"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestAServicesTokenFile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `timeout = "1s"`)
	path := h.Write("svc/token", "old")
	rig.Must(t, os.Chmod(path, 0o644))
	var failures atomic.Int32
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		failures.Add(1)
		return tenant.Answer(503, "")(w, r)
	})
	cmd := h.Command("c1cred", "token", "--file", path, "--renew")
	wait := h.Start(cmd)
	rig.Await(t, "an outage", func() bool { return failures.Load() > 5 })
	h.Tenant.Intercept(nil)
	rig.Await(t, "a token", func() bool { return h.Read("svc/token") != "old" })
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
	first := h.Read("svc/token")
	h.Run("clear").OK()
	rig.Await(t, "another token", func() bool { return h.Read("svc/token") != first })
	rig.Must(t, cmd.Process.Signal(syscall.SIGTERM))
	wait().Says(0, "has no live token", "has a live token again")
	if files.Exists(path) {
		t.Error("the token stays")
	}
}

func TestATokenFileThatOthersCouldReplaceIsRefused(t *testing.T) {
	h := apiUser(t)
	for name, mode := range map[string]fs.FileMode{"open": 0o777, "sticky": 0o777 | fs.ModeSticky} {
		h.Write(name+"/mine/file", "")
		rig.Must(t, os.Chmod(h.Path(name), mode))
	}
	rig.Must(t, errors.Join(os.Symlink(h.Path("open/mine"), h.Path("to-open")),
		os.Symlink(h.Dir, h.Path("open/to-home")), os.Symlink("elsewhere", h.Path("link"))))
	for _, path := range []string{"open/token", "open/mine/token", "sticky/token", "to-open/token", "open/to-home/token"} {
		h.Run("token", "--file", h.Path(path)).Says(2, "another user could replace")
	}
	h.Run("token", "--file", h.Path("link")).Says(2, "is a link")
	h.Run("token", "--file", h.Path("sticky/mine/token")).Silent()
}
