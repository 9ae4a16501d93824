package manual

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestTheSandboxRecipe(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "bwrap", "curl")
	h.Keyring()
	h.Tenant.HandleLists()
	h.Add("work").OK()
	token := h.Token()
	h.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method != http.MethodGet {
			t.Errorf("%s %s arrived", r.Method, r.URL.Path)
		}
		return false
	})
	h.CopyBinary(h.Path("project/c1cred"))
	script := h.Write("sandbox.sh", fenced(t, "agents.md", "bash"))
	inside := func(line string) rig.Result {
		cmd := h.Command("bash", script, "sh", "-c", line)
		cmd.Dir = h.Path("project")
		return h.Start(cmd)()
	}

	curl := regexp.MustCompile(`curl --unix-socket .*`).FindString(manual(t)["../../docs/agents.md"])
	inside(curl).Prints(0, "Item 0")
	inside(curl+"/1 -X DELETE -i").Prints(0, "403 Forbidden", "read-only")
	inside("curl -sSk "+h.Tenant.URL).Says(7, "connect")
	inside("./c1cred token work").Says(3)
	folders := "/run /tmp " + h.ConfigDir() + " " + h.CacheDir()
	everything := inside("env; cat /proc/*/environ /proc/*/cmdline; grep -rh '' " + folders + "; true").OK()
	if strings.Contains(everything, token) || !strings.Contains(everything, "c1cred-proxy-") {
		t.Errorf("inside there is:\n%s", everything)
	}
}

func TestAWhollyReadOnlyDisk(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "bwrap")
	h.Keyring()
	h.Profile("robot")
	h.Run(rig.LoginArgs(h, h.IdentityProvider())...).OK()
	h.Run("clear", "--all").OK()
	inside := func(args ...string) rig.Result {
		return h.Exec("", "bwrap", append([]string{"--ro-bind", "/", "/", "--dev", "/dev", "c1cred"}, args...)...)
	}
	inside("token", "robot").Warns(0, "not caching")
	inside("token", "work").Says(1, "c1cred must write", "c1cred proxy")
	inside("exec", "robot", "--renew", "--", "true").Says(1, "c1cred proxy")
}
