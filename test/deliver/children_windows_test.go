package deliver

import (
	"slices"
	"strconv"
	"testing"

	"golang.org/x/sys/windows"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestABatchFilesArgumentsStayText(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Set("WORD=expanded")
	// As npm and az install their commands.
	tool := h.Write("my tools (x86)/tool.cmd", "@puppet args %*\r\n@exit /b 7\r\n")
	run := func(args ...string) rig.Result {
		return h.Start(h.Command("c1cred", append([]string{"exec", "work", "--", tool}, args...)...))()
	}
	cases := [][]string{
		{"a&ver", "a|ver", "a>file", "(a)", "a^b", "two words", "", "a=b,c;d", `C:\a b\`, "é"},
		{`"&ver&"`, "!WORD!"},
	}
	if !rig.Wine() { // whose cmd.exe, unlike that of Windows, expands again what %* has put in
		cases = append(cases, []string{"%WORD%", "100%", "a%20b%20c"})
	}
	for _, args := range cases {
		if got := rig.Decode[[]string](t, run(args...).Prints(7).Stdout); !slices.Equal(got, args) {
			t.Errorf("%q arrived as %q", args, got)
		}
	}
	run("a\nver").Says(126, "line break")
}

// process waits for puppet's pid step, and returns a test of whether that process has ended.
func process(h *rig.Home, pidFile string) (ended func() bool) {
	rig.Await(h.T, pidFile, func() bool { return h.Read(pidFile) != "" })
	pid, err := strconv.Atoi(h.Read(pidFile))
	rig.Must(h.T, err)
	handle, err := windows.OpenProcess(windows.SYNCHRONIZE|windows.PROCESS_TERMINATE, false, uint32(pid))
	if err != nil {
		return func() bool { return true }
	}
	h.T.Cleanup(func() {
		_ = windows.TerminateProcess(handle, 1)
		_, _ = windows.WaitForSingleObject(handle, windows.INFINITE)
		_ = windows.Close(handle)
	})
	return func() bool {
		event, _ := windows.WaitForSingleObject(handle, 0)
		return event == windows.WAIT_OBJECT_0
	}
}

func TestATimedOutCommandsChildrenEnd(t *testing.T) {
	h := rig.NewParallel(t)
	h.WriteProfile("hung", `client_id = "`+h.Client.ID+`"`, `timeout = "10s"`,
		`secret_command = 'puppet run puppet pid "`+h.Path("pid")+`" ++ sleep 5m'`)
	wait := h.Start(h.Command("c1cred", "token", "hung"))
	ended := process(h, "pid")
	wait().Says(4, "did not finish in time")
	rig.Await(t, "the end of the command's child", ended)
}

func TestAnAgentThatACommandLeavesLivesOn(t *testing.T) {
	h := rig.NewParallel(t)
	h.WriteProfile("work", `client_id = "`+h.Client.ID+`"`,
		`secret_command = 'puppet start puppet pid "`+h.Path("pid")+`" ++ sleep 5m + cat "`+h.Write("secret", h.Client.Secret)+`"'`)
	h.Token("work")
	if ended := process(h, "pid"); ended() {
		t.Error("the agent was ended")
	}
}

func TestKillingExecEndsItsProgram(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	cmd := h.Command("c1cred", "exec", "work", "--", "puppet", "pid", "pid", "+", "sleep", "5m")
	wait := h.Start(cmd)
	ended := process(h, "pid")
	rig.Must(t, cmd.Process.Kill())
	wait()
	rig.Await(t, "the end of the program", ended)
}
