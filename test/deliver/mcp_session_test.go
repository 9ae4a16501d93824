package deliver

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const mcpAccepted = `{"jsonrpc":"2.0","id":2,"result":{}}`

// mcpSetting is a request whose effect lasts as long as the session.
func mcpSetting(method string) string {
	return `{"jsonrpc":"2.0","id":2,"method":"` + method + `","params":{"uri":"c1://apps","level":"debug"}}` + "\n"
}

// expiring is a client whose first session ends at a ping.
type expiring struct {
	mcpClient
	mutex sync.Mutex
	// carried holds the methods of the settings that reached the second session.
	carried []string
}

// startExpiring opens the first session, in which accept answers the setting that is named.
func startExpiring(t *testing.T, setting string, accept tenant.Interceptor) *expiring {
	t.Helper()
	h := apiUser(t)
	e := &expiring{}
	var sessions atomic.Int32
	e.mcpClient, _ = startMCP(h, mcpServer(h, "expiring", func(r *http.Request, body string) tenant.Interceptor {
		if r.Method != http.MethodPost {
			return tenant.Answer(405, "")
		}
		method := rig.Decode[struct{ Method string }](t, body).Method
		isFirst := r.Header.Get("Mcp-Session-Id") == "s1"
		switch {
		case method == "initialize":
			return tenant.AnswerJSON(mcpWelcome, "Mcp-Session-Id", fmt.Sprint("s", sessions.Add(1)))
		case method == "ping" && isFirst:
			return tenant.Answer(404, "")
		case method == "ping":
			return tenant.AnswerJSON(mcpPong)
		case method == setting && isFirst:
			return accept
		case !isFirst:
			e.mutex.Lock()
			defer e.mutex.Unlock()
			e.carried = append(e.carried, method)
		}
		return tenant.AnswerJSON(mcpAccepted)
	}))
	e.say(mcpInitialize, mcpWelcome)
	return e
}

func (e *expiring) endHavingCarried(want ...string) {
	e.h.T.Helper()
	e.end()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if !slices.Equal(e.carried, want) {
		e.h.T.Errorf("the second session got %q, want %q", e.carried, want)
	}
}

// The client goes on as soon as it has a response, while the stream that brought it is still open.
func TestMCPCarriesOverASettingMadeJustBeforeTheSessionEnds(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ made, carried []string }{
		"subscribe":   {[]string{"resources/subscribe"}, []string{"resources/subscribe"}},
		"log level":   {[]string{"logging/setLevel"}, []string{"logging/setLevel"}},
		"unsubscribe": {made: []string{"resources/subscribe", "resources/unsubscribe"}},
	} {
		t.Run(name, func(t *testing.T) {
			e := startExpiring(t, c.made[len(c.made)-1], thenHang("data: "+mcpAccepted+"\n\n"))
			for _, method := range c.made {
				e.say(mcpSetting(method), mcpAccepted)
			}
			e.say(mcpPing, mcpPong)
			e.endHavingCarried(c.carried...)
		})
	}
}

func TestMCPCarriesOverASettingWhoseResponseComesAfterTheNewSession(t *testing.T) {
	t.Parallel()
	for _, method := range []string{"resources/subscribe", "resources/unsubscribe", "logging/setLevel"} {
		t.Run(method, func(t *testing.T) {
			arrived := make(chan struct{})
			replaced := make(chan struct{})
			e := startExpiring(t, method, func(w http.ResponseWriter, r *http.Request) bool {
				close(arrived)
				select {
				case <-replaced:
				case <-r.Context().Done():
				}
				return tenant.AnswerJSON(mcpAccepted)(w, r)
			})
			e.say(mcpSetting(method))
			<-arrived
			e.say(mcpPing, mcpPong)
			close(replaced)
			e.say("", mcpAccepted)
			e.endHavingCarried(method)
		})
	}
}

func TestMCPDoesNotCarryOverARefusedSetting(t *testing.T) {
	e := startExpiring(t, "resources/subscribe",
		tenant.AnswerJSON(`{"jsonrpc":"2.0","id":2,"error":{"code":-32002,"message":"no such resource"}}`))
	e.say(mcpSetting("resources/subscribe"), "no such resource")
	e.say(mcpPing, mcpPong)
	e.endHavingCarried()
}
