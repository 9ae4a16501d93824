//go:build unix

package deliver

import (
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// service is a c1cred that keeps running, with its stderr in a file.
type service struct {
	*rig.Home
	cmd  *exec.Cmd
	wait func() rig.Result
	log  string
}

func startService(h *rig.Home, log string, args ...string) service {
	cmd := h.Command("sh", append([]string{"-c", `exec c1cred "$@" 2>` + log, "sh"}, args...)...)
	return service{h, cmd, h.Start(cmd), log}
}

func (s service) awaitLine(phrase string) {
	s.T.Helper()
	dated := regexp.MustCompile(`(?m)^c1cred: \d{4}-\d\d-\d\dT[\d:]{8}Z .*` + phrase)
	rig.Await(s.T, "a line with "+phrase, func() bool { return dated.MatchString(s.Read(s.log)) })
}

func (s service) stop() {
	rig.Must(s.T, s.cmd.Process.Signal(syscall.SIGTERM))
	s.wait()
}

func awaitToken(h *rig.Home, name string) {
	h.T.Helper()
	rig.Await(h.T, "a live token", func() bool { return h.Tenant.Accepts(h.Read(name)) })
}

var tokenEndpointDown = tenant.Only("POST /auth", tenant.Answer(http.StatusServiceUnavailable, ""))

func TestEachServiceReportsAnOutageInThreeLines(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		{"token", "--file", "out/token", "--renew"}, {"proxy"}, {"exec", "--renew", "--", "puppet", "sleep", "1m"},
	} {
		t.Run(args[0], func(t *testing.T) {
			h := rig.NewParallel(t)
			h.Profile("work", `timeout = "1s"`)
			h.Tenant.SetLife(6 * time.Second)
			s := startService(h, "log", args...)
			defer s.stop()
			rig.Await(t, "a mint", func() bool { return h.Tenant.Mints() > 0 })
			h.Tenant.Intercept(tenant.Answer(http.StatusServiceUnavailable, "", "Retry-After", "60"))
			s.awaitLine("has no live token.*503")
			h.Tenant.Intercept(nil)
			s.awaitLine("has a live token again")
			if log := h.Read("log"); strings.Count(log, "\n") > 3 {
				t.Errorf("it said:\n%s", log)
			}
		})
	}
}

func TestMCPReportsARevokedKeyAndItsReturn(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	var calls atomic.Int32
	h.Tenant.Handle("/mcp", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		calls.Add(1)
		w.WriteHeader(http.StatusAccepted)
	}))
	cmd := h.Command("sh", "-c", "exec c1cred mcp --url "+h.Tenant.URL+"/mcp 2>log")
	stdin, err := cmd.StdinPipe()
	rig.Must(t, err)
	s := service{h, cmd, h.Start(cmd), "log"}
	defer s.stop()
	notify := func() {
		_, err := stdin.Write([]byte(`{"jsonrpc":"2.0","method":"notifications/roots/list_changed"}` + "\n"))
		rig.Must(t, err)
	}
	notify()
	rig.Await(t, "a message", func() bool { return calls.Load() == 1 })
	h.Tenant.Revoke(h.Client.ID)
	h.Tenant.RevokeTokens()
	notify()
	s.awaitLine("has no live token")
	h.Tenant.Register(h.Client)
	notify()
	s.awaitLine("has a live token again")
}

func TestExitOnFailureEndsAServiceWhoseKeyIsRevoked(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{{"token", "--file", "out/token", "--renew"}, {"proxy"}} {
		t.Run(args[0], func(t *testing.T) {
			h := rig.NewParallel(t)
			h.Profile("work", `timeout = "1s"`)
			h.Tenant.SetLife(4 * time.Second)
			args = append(args, "--exit-on-failure")
			wait := h.Start(h.Command("c1cred", args...))
			rig.Await(t, "a mint", func() bool { return h.Tenant.Mints() > 0 })
			h.Tenant.Revoke(h.Client.ID)
			r := wait().Warns(5, "has no live token")
			if args[0] == "token" {
				r.Warns(5, "cannot renew a token that has")
			}
			if files.Exists(h.Path("out/token")) {
				t.Error("a dead token stays")
			}
			h.Run("clear").OK()
			h.Tenant.Intercept(tokenEndpointDown)
			h.Run(args...).Says(6, "unavailable")
		})
	}
}

func TestAJobOutlastsAnOutageThatIsLongerThanItsTokens(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.SetLife(2 * time.Second)
	job := rig.StartJob(t, h, "--renew")
	h.Tenant.Intercept(tokenEndpointDown)
	h.Run("clear").OK()
	h.Tenant.RevokeTokens()
	outage := time.AfterFunc(12*time.Second, func() { h.Tenant.Intercept(nil) }) // longer than a proxy lets a request wait
	defer outage.Stop()
	var requests sync.WaitGroup
	requests.Go(func() {
		bearer := "Authorization: Bearer " + job.Getenv("CONDUCTORONE_ACCESS_TOKEN")
		job.Exec("", "curl", "-fsS", "-H", bearer, job.Getenv("C1CRED_API_ROOT")+"/echo").Prints(0, "GET")
	})
	requests.Go(func() { job.Run("api", "echo").Prints(0, "GET") })
	requests.Wait()
	job.End().Warns(0, "has no live token", "has a live token again")
}

func wantAccess(t *testing.T, path string, mode fs.FileMode, group int) {
	t.Helper()
	info, err := os.Stat(path)
	rig.Must(t, err)
	if got := int(info.Sys().(*syscall.Stat_t).Gid); info.Mode().Perm() != mode || got != group {
		t.Errorf("%s has mode %o and group %d", path, info.Mode().Perm(), got)
	}
}

// someGroup is one that this user may give files to: for root, not its own.
func someGroup() int {
	if os.Geteuid() == 0 {
		return 4242
	}
	return os.Getegid()
}

func TestATokenFileKeepsItsReadersGroup(t *testing.T) {
	h := apiUser(t)
	path := h.Write("out/token", "old")
	rig.Must(t, os.Chown(path, -1, someGroup()))
	rig.Must(t, os.Chmod(path, 0o660))
	h.Run("token", "--file", path).Silent()
	wantAccess(t, path, 0o640, someGroup())

	group := strconv.Itoa(someGroup())
	h.Run("token", "--file", "new/deep/token", "--file-group", group).Silent()
	wantAccess(t, h.Path("new"), 0o750, someGroup())
	wantAccess(t, h.Path("new/deep/token"), 0o640, someGroup())
	job := rig.StartJob(t, h, "--token-file", "FILE", "--file-group", group)
	wantAccess(t, job.Getenv("FILE"), 0o640, someGroup())

	h.Run("token", "--file", path, "--file-group", group).Says(2, "cannot enter", "0750")
	h.Run("token", "--file", path, "--file-group", "no-such-group").Says(2, `no group "no-such-group"`)
	h.Run("token", "--file-group", group).Says(2, "needs --file")
	h.Run("exec", "--file-group", group, "--", "true").Says(2, "needs --token-file")
	h.Run("token", "--exit-on-failure").Says(2, "needs --renew")
}

func TestATokenFileReturnsWithItsFolderAndAfterATypo(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	s := startService(h, "log", "token", "--file", "out/token", "--renew")
	defer s.stop()
	awaitToken(h, "out/token")
	rig.Must(t, os.Rename(h.Path("out"), h.Path("gone")))
	awaitToken(h, "out/token")

	sound := h.Read(h.ProfilePath("work"))
	h.Write(h.ProfilePath("work"), sound+"\ntimeout = ")
	s.awaitLine("cannot renew")
	h.Write(h.ProfilePath("work"), sound)
	s.awaitLine("has a live token again")
}

func TestOnlyTheLastKeeperRemovesTheFileAndOnlyItsOwn(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `timeout = "1s"`, `cache = "none"`)
	args := []string{"token", "--file", "out/token", "--renew"}
	first := startService(h, "first", args...)
	awaitToken(h, "out/token")
	before := h.Read("out/token")
	second := startService(h, "second", args...)
	rig.Await(t, "the second keeper", func() bool { return h.Read("out/token") != before })
	second.stop()
	if !h.Tenant.Accepts(h.Read("out/token")) {
		t.Error("the file went with one of its keepers")
	}
	first.stop()
	if left, _ := os.ReadDir(h.Path("out")); len(left) > 0 {
		t.Errorf("%v stay", left)
	}

	h.Write("out/token", "mine")
	h.Tenant.Intercept(tokenEndpointDown)
	early := startService(h, "early", args...)
	early.awaitLine("has no live token")
	early.stop()
	if h.Read("out/token") != "mine" {
		t.Error("a file that it had not written is gone")
	}
}

func TestAProxysKeyOutlastsARestartInItsFile(t *testing.T) {
	h := apiUser(t)
	for range 2 {
		before := h.Read("keys/proxy")
		proxy := rig.StartProxy(t, h, "--key-file", "keys/proxy")
		if proxy.Key != "" || (before != "" && before != h.Read("keys/proxy")) {
			t.Error("the key was printed, or has changed")
		}
		proxy.Key = h.Read("keys/proxy")
		proxy.Echo(http.StatusOK, nil)
	}
	wantAccess(t, h.Path("keys/proxy"), 0o600, os.Getegid())
	rig.Must(t, os.Chmod(h.Path("keys/proxy"), 0o640))
	h.Run("proxy", "--key-file", "keys/proxy").Says(2, "other users can read", "chmod")
	h.Run("proxy", "--key-file", h.Write("short", "hunter2\n")).Says(2, "does not hold a key")
	h.Run("proxy", "--key-file", "keys").Says(2, "cannot read")
}
