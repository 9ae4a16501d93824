package manage

import (
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// steps are the calls after which the stored state can differ. pipe2 comes
// before and after each call to the system's keychain.
const steps = "?rename,?renameat,renameat2,?unlink,unlinkat,fsync,flock,pipe2"

var stopped = regexp.MustCompile(`(?m)^(\d+) +--- stopped by SIGSTOP`)

// replaceInSteps runs add --force with a new credential, as [inSteps] does.
func replaceInSteps(t *testing.T, h *rig.Home, at func(step int) bool) int {
	t.Helper()
	next := h.NewClient()
	done := func() bool { return strings.Contains(h.Read(h.ProfilePath("work")), next.ID) }
	return inSteps(t, h, next.Secret, []string{"add", "work", "--force", "--no-verify", "--client-id", next.ID}, done, at)
}

// inSteps runs c1cred under strace, which stops it after each step. There it calls
// at, which says whether to go on or to kill. done tells the command's exit from
// a child's. It returns the number of steps.
func inSteps(t *testing.T, h *rig.Home, stdin string, args []string, done func() bool, at func(step int) bool) int {
	t.Helper()
	trace := h.Write("trace", "")
	strace := []string{
		"-f", "-b", "execve", "-o", trace, "-e", "trace=exit_group," + steps, "-e", "inject=" + steps + ":signal=STOP", rig.Binary,
	}
	cmd := h.Command("strace", append(strace, args...)...)
	cmd.Stdin = strings.NewReader(stdin)
	wait := h.Start(cmd)
	for step := 1; ; step++ {
		var pid int
		rig.Await(t, "a step", func() bool {
			parts := strings.Split(h.Read(trace), "--- SIGSTOP {")
			if found := stopped.FindStringSubmatch(parts[len(parts)-1]); found != nil && len(parts) > step {
				pid, _ = strconv.Atoi(found[1])
			}
			return pid != 0 || (strings.Contains(parts[len(parts)-1], "exit_group(0") && done())
		})
		if pid == 0 {
			wait().OK()
			return step - 1
		}
		if !at(step) {
			rig.Must(t, syscall.Kill(pid, syscall.SIGKILL))
			wait()
			return step
		}
		rig.Must(t, syscall.Kill(pid, syscall.SIGCONT))
	}
}

func TestAddForceLeavesAUsableSecretAtEveryStep(t *testing.T) {
	t.Parallel()
	rig.Need(t, "strace")
	t.Run("killed", func(t *testing.T) {
		h := rig.NewParallel(t)
		h.Keyring()
		h.Add("work", "--no-verify").OK()
		total := replaceInSteps(t, h, func(int) bool { return true })
		for last := 1; last <= total; last++ {
			replaceInSteps(t, h, func(step int) bool { return step < last })
			h.Token("work", "--refresh")
		}
		if total < 6 {
			t.Errorf("only %d steps", total)
		}
	})
	// A stopped process leaves on disk what a killed one would, which spares the slow key derivation many runs.
	t.Run("file", func(t *testing.T) {
		h := rig.NewParallel(t)
		h.Set("C1CRED_PASSPHRASE=p")
		h.Add("work", "--no-verify", "--keychain", "file").OK()
		states := map[string]bool{}
		replaceInSteps(t, h, func(int) bool {
			state := h.Read(h.ProfilePath("work"))
			for _, path := range h.Files("") {
				if strings.HasPrefix(path, h.ConfigDir()+"/keychain/work.") {
					state += h.Read(path)
				}
			}
			if !states[state] {
				states[state] = true
				h.Token("work", "--refresh")
			}
			return true
		})
		if len(states) != 4 { // the old secret, both, the new profile, the new secret alone
			t.Errorf("%d states", len(states))
		}
	})
}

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
