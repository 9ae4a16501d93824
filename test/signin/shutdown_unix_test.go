//go:build unix

package signin

import (
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestASignalWaitsForARefresh(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		signal syscall.Signal
		args   string
	}{
		{syscall.SIGINT, "token"}, {syscall.SIGTERM, "token"}, {syscall.SIGHUP, "token"}, {syscall.SIGINT, "kubectl work"},
		{syscall.SIGTERM, "doctor"}, {syscall.SIGINT, "exec --renew -- true"}, {syscall.SIGTERM, "proxy --target http://127.0.0.1:1"},
	} {
		t.Run(c.signal.String()+" "+c.args, func(t *testing.T) {
			s := newSlowRefresh(t)
			s.Run("set", "work", "--url", "http://127.0.0.1:1").OK()
			s.holdNext()
			cmd := s.Command("c1cred", strings.Fields(c.args)...)
			wait := s.Start(cmd)
			<-s.sent
			rig.Must(t, cmd.Process.Signal(c.signal))
			s.answerLater()
			r := wait()
			if cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != c.signal {
				t.Errorf("it did not end by the signal: %s", r)
			}
			s.stillSignedIn()
		})
	}
}

func TestASecondCtrlCEndsAtOnce(t *testing.T) {
	s := newSlowRefresh(t)
	s.holdNext()
	cmd := s.Command("c1cred", "token")
	wait := s.Start(cmd)
	<-s.sent
	go func() {
		for cmd.Process.Signal(os.Interrupt) == nil {
			time.Sleep(100 * time.Millisecond)
		}
	}()
	wait().Says(-1, "a second Ctrl-C exits at once")
}
