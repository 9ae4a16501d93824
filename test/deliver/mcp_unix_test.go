//go:build unix

package deliver

import (
	"net/http"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestMCPEndsItsSessionHoweverItEnds(t *testing.T) {
	h := apiUser(t)
	var deleted atomic.Int32
	args := mcpServer(h, "session", func(r *http.Request, _ string) tenant.Interceptor {
		switch {
		case r.Method == http.MethodGet:
			return thenHang("")
		case r.Method == http.MethodDelete:
			deleted.Add(1)
		case r.Header.Get("Mcp-Session-Id") == "":
			return tenant.AnswerJSON(mcpWelcome, "Mcp-Session-Id", "s")
		}
		return tenant.AnswerJSON(mcpPong)
	})
	terminated, _ := startMCP(h, args)
	terminated.say(mcpInitialize, mcpWelcome)
	rig.Must(t, terminated.cmd.Process.Signal(syscall.SIGTERM))
	terminated.wait().Silent()

	unheard, stdout := startMCP(h, args)
	unheard.say(mcpInitialize, mcpWelcome)
	rig.Must(t, stdout.Close())
	unheard.say(mcpPing)
	unheard.wait().Silent()
	if deleted.Load() != 2 {
		t.Errorf("%d sessions were deleted", deleted.Load())
	}
}
