package manual

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

type homeKey struct{}

// TestScripts runs the transcripts in testdata/script. Each starts with a tenant
// at $TENANT, its credential in $ID and $SECRET (and the file secret), and a
// provider at $PROVIDER that is STS too and knows the client app by $PASSWORD.
//
// They run on Windows too, so they use puppet (see internal/testbed/puppet) in
// place of sh, env, ls and cat. $CONFIG, $CA and $FOLDER, which is $WORK, are
// written with forward slashes, so that they can go into JSON.
func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", RequireExplicitExec: true, RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			h := rig.New(env.T().(testing.TB))
			h.Install("bin")
			provider := h.Provider()
			app := provider.Register(tenant.Client{ID: "app", Secret: "planted password +/%:", Method: "basic"})
			provider.ActAsSTS(provider.Issuer())
			h.Plant(app.Secret)
			h.Write(filepath.Join(env.WorkDir, "secret"), h.Client.Secret+"\n")
			h.Set("TENANT="+h.Tenant.URL, "ID="+h.Client.ID, "SECRET="+h.Client.Secret, "CA="+filepath.ToSlash(h.CA),
				"CONFIG="+filepath.ToSlash(h.ConfigDir()), "FOLDER="+filepath.ToSlash(env.WorkDir),
				"PROVIDER="+provider.URL, "PASSWORD="+app.Secret, "ROLE="+tenant.RoleARN, "AWS_ENDPOINT_URL_STS="+provider.URL)
			env.Vars = append(env.Vars, h.Env...)
			env.Values[homeKey{}] = h
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// c1cred ARG... must succeed, and exits N ARG... must end with that status.
			"c1cred": func(ts *testscript.TestScript, _ bool, args []string) { runScripted(ts, "0", args) },
			"exits":  func(ts *testscript.TestScript, _ bool, args []string) { runScripted(ts, args[0], args[2:]) },
			// send TEXT... is the next command's stdin, a line for each argument.
			"send": func(ts *testscript.TestScript, _ bool, args []string) {
				scriptHome(ts).Write(ts.MkAbs("request"), strings.Join(args, "\n"))
			},
			// keep NAME puts stdout in a variable.
			"keep": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
			},
			// alias NAME puts c1cred in the working folder under another name, for exec ./NAME.
			"alias": func(ts *testscript.TestScript, _ bool, args []string) {
				scriptHome(ts).CopyBinary(ts.MkAbs(sandbox.Exe(args[0])))
			},
			"follow": followFixes,
			"tenant": tenantCommand,
		},
		Condition: func(name string) (bool, error) {
			if name != "wine" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return rig.Wine(), nil
		},
	})
}

func scriptHome(ts *testscript.TestScript) *rig.Home { return ts.Value(homeKey{}).(*rig.Home) }

func runScripted(ts *testscript.TestScript, want string, args []string) {
	code := 0
	err := ts.Exec("c1cred", args...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	scriptHome(ts).Search("the output", ts.ReadFile("stdout")+ts.ReadFile("stderr"))
	if strconv.Itoa(code) != want {
		ts.Fatalf("exit status %d, want %s", code, want)
	}
}

// followFixes is follow PREFIX: it types each of doctor's fixes in stdout that
// begins so into the system's shell.
func followFixes(ts *testscript.TestScript, _ bool, args []string) {
	fixes := regexp.MustCompile(`(?m)^ *fix: (`+regexp.QuoteMeta(args[0])+`.*)$`).FindAllStringSubmatch(ts.ReadFile("stdout"), -1)
	if len(fixes) == 0 {
		ts.Fatalf("no fix begins with %s", args[0])
	}
	for _, fix := range fixes {
		switch {
		case rig.Wine(): // which has no PowerShell
			ts.Check(ts.Exec("cmd", "/c", scriptHome(ts).Write(ts.MkAbs("fix.cmd"), "@"+fix[1])))
		case runtime.GOOS == "windows":
			ts.Check(ts.Exec("powershell", "-NoProfile", "-Command", fix[1]))
		default:
			ts.Check(ts.Exec("sh", "-c", fix[1]))
		}
	}
}

func tenantCommand(ts *testscript.TestScript, _ bool, args []string) {
	h := scriptHome(ts)
	switch args[0] {
	case "mints":
		if got := strconv.Itoa(h.Tenant.Mints()); got != args[1] {
			ts.Fatalf("%s mints", got)
		}
	case "accepts":
		if !h.Tenant.Accepts(args[1]) {
			ts.Fatalf("the tenant refuses that token")
		}
	case "life":
		life, err := time.ParseDuration(args[1])
		ts.Check(err)
		h.Tenant.SetLife(life)
	case "revoke-tokens":
		h.Tenant.RevokeTokens()
	case "revoke-client":
		h.Tenant.Revoke(h.Client.ID)
	default:
		ts.Fatalf("unknown: %s", args[0])
	}
}
