package deliver

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestMCPFollowsARedirectAndNamesTasks(t *testing.T) {
	h := apiUser(t)
	mcpServer(h, "a/", func(r *http.Request, _ string) tenant.Interceptor {
		return tenant.AnswerJSON(`{"jsonrpc":"2.0","id":1,"result":"` + r.Header.Get("Mcp-Name") + `"}`)
	})
	args := mcpServer(h, "a", always(tenant.Answer(307, "", "Location", "/mcp/a/")))
	for method, want := range map[string]string{"tasks/get": "task", "tasks/cancel": "task", "events/poll": "event", "tasks/list": ""} {
		params := strings.Replace(mcpStandalone, "{", `{"taskId":"task","name":"event",`, 1)
		h.Pipe(`{"jsonrpc":"2.0","id":1,"method":"`+method+`",`+params+"}\n", args...).Prints(0, `"result":"`+want+`"`)
	}
}

func TestMCPReplacesASessionThatIsLostWith400(t *testing.T) {
	h := apiUser(t)
	var sessions atomic.Int32
	c, _ := startMCP(h, mcpServer(h, "a", func(r *http.Request, body string) tenant.Interceptor {
		switch {
		case strings.Contains(body, "initialize"):
			return tenant.AnswerJSON(mcpWelcome, "Mcp-Session-Id", fmt.Sprint(sessions.Add(1)))
		case r.Method != http.MethodPost:
			return tenant.Answer(405, "")
		case r.Header.Get("Mcp-Session-Id") == "1":
			return tenant.Answer(400, `{"jsonrpc":"2.0","id":null,"error":{"code":-32000,"message":"Bad Request: No valid session ID provided"}}`)
		}
		return tenant.AnswerJSON(mcpPong)
	}))
	c.say(mcpInitialize, mcpWelcome)
	c.say(mcpPing, mcpPong)
	c.end()
}

func TestMCPSaysWhyThereIsNoAccess(t *testing.T) {
	h := rig.NewParallel(t)
	h.With("C1CRED_PASSPHRASE=p").Add("work", "--keychain", "file").OK()
	args := mcpServer(h, "a", always(tenant.Answer(401, "", "WWW-Authenticate", `Bearer error="insufficient_scope"`)))
	h.With("C1CRED_PASSPHRASE=p").Pipe(mcpPing, args...).Warns(0, `(Bearer error="insufficient_scope")`)
	h.Run("clear").OK()
	said := h.Pipe(`{"jsonrpc":"2.0","id":1,"method":"server/discover",`+mcpStandalone+"}\n", args...).Stderr
	if !strings.Contains(said, "locked") || strings.Count(said, `profile "work"`) != 1 {
		t.Error(said)
	}
}

func TestMCPTellsALostNetworkFromASlowTool(t *testing.T) {
	h := rig.NewParallel(t)
	arrived := make(chan bool, 2)
	finish := make(chan bool)
	var connections atomic.Int32
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.ReadAll(r.Body)
		if r.Method == http.MethodPost {
			arrived <- true
			select {
			case <-finish:
				tenant.AnswerJSON(mcpPong)(w, r)
			case <-r.Context().Done():
			}
		}
	}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	server.Start()
	defer server.Close()
	h.Profile("work", `urls = ["`+server.URL+`"]`)
	h.Token()
	h.Run("set", "work", "--timeout", "1s").OK()
	c, _ := startMCP(h, []string{"mcp", "--url", server.URL})
	c.say(mcpPing)
	<-arrived
	rig.Await(t, "three checks", func() bool { return connections.Load() > 3 })
	finish <- true
	c.say("", mcpPong)

	c.say(mcpPing)
	<-arrived
	rig.Must(t, server.Listener.Close()) // the open connection stays, as behind a proxy
	c.say("", "has stopped answering")
	rig.Must(t, c.stdin.Close())
	c.wait().OK()
}
