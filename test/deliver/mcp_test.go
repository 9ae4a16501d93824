package deliver

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// These tests have servers that misbehave. Those in test/interop have the official one.

const (
	mcpPing       = `{"jsonrpc":"2.0","id":1,"method":"ping"}` + "\n"
	mcpPong       = `{"jsonrpc":"2.0","id":1,"result":{}}`
	mcpInitialize = `{"jsonrpc":"2.0","id":0,"method":"initialize","params":{"protocolVersion":"2025-11-25"}}` + "\n"
	mcpWelcome    = `{"jsonrpc":"2.0","id":0,"result":{"protocolVersion":"2025-06-18"}}`
	mcpStandalone = `"params":{"_meta":{"io.modelcontextprotocol/protocolVersion":"2026-07-28"}}`
)

func asEvents(body string) tenant.Interceptor {
	return tenant.Answer(200, body, "Content-Type", "text/event-stream; charset=utf-8")
}

// mcpServer returns the arguments that relay to a new endpoint.
func mcpServer(h *rig.Home, name string, serve func(r *http.Request, body string) tenant.Interceptor) []string {
	h.Tenant.Handle("/mcp/"+name, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		serve(r, string(body))(w, r)
	}))
	return []string{"mcp", "--url", h.Tenant.URL + "/mcp/" + name}
}

func always(reply tenant.Interceptor) func(*http.Request, string) tenant.Interceptor {
	return func(*http.Request, string) tenant.Interceptor { return reply }
}

type rpcFailure struct {
	ID    json.RawMessage
	Error struct {
		Code    int
		Message string
	}
}

func TestMCPWritesOneLineForEachMessage(t *testing.T) {
	h := apiUser(t)
	const note = `{"jsonrpc":"2.0","method":"n","unknown":9007199254740993}`
	for i, c := range []struct {
		reply tenant.Interceptor
		want  string
	}{
		{tenant.AnswerJSON("{\n  \"jsonrpc\": \"2.0\",\n  \"id\": 1,\n  \"result\": {}\n}\n"), mcpPong},
		{tenant.AnswerJSON(`{"jsonrpc":"2.0","id":1.0,"result":null}`), `{"jsonrpc":"2.0","id":1.0,"result":null}`},
		{
			asEvents("\ufeffdata:" + note + "\r\n\r\n: alive\r\nid: 1\r\ndata:\r\n\r\nevent: other\ndata: x\n\nevent: message\rdata: " +
				mcpPong + "\r\r"),
			note + "\n" + mcpPong,
		},
		{asEvents("data: {\"jsonrpc\":\"2.0\",\ndata: \"id\":1,\"result\":{}}\n\n"), mcpPong},
		{asEvents(`data: {"jsonrpc":"2.0","id":"1","result":{}}` + "\n\ndata: " + mcpPong + "\n\ndata: " + mcpPong + "\n\n"), mcpPong},
	} {
		if got := h.Pipe("\ufeff\r\n"+strings.TrimSpace(mcpPing), mcpServer(h, strconv.Itoa(i), always(c.reply))...).Silent(); got != c.want {
			t.Errorf("%d: got %s", i, got)
		}
	}
	batch := `[{"jsonrpc":"2.0","id":1,"method":"ping"},{"jsonrpc":"2.0","method":"n"}]`
	if got := h.Pipe(batch, mcpServer(h, "batch", always(tenant.AnswerJSON("["+mcpPong+"]")))...).Silent(); got != "["+mcpPong+"]" {
		t.Errorf("got %s", got)
	}
}

func TestMCPFailuresAreJSONRPCErrors(t *testing.T) {
	h := apiUser(t)
	const internal = -32603
	huge := strings.Repeat("x", 16<<20+1)
	for i, c := range []struct {
		reply tenant.Interceptor
		code  int
		says  string
	}{
		{tenant.Answer(400, `{"jsonrpc":"2.0","id":null,"error":{"code":-32022,"message":"too new"}}`), -32022, "too new"},
		{tenant.AnswerJSON(`{"jsonrpc":"2.0","error":{"code":-32700,"message":"unreadable"}}`), -32700, "unreadable"},
		{tenant.Answer(403, `{"code":7,"message":"not enabled"}`), internal, "not enabled; check the address; at a tenant, an administrator"},
		{tenant.Answer(502, "<html>"), internal, "502 Bad Gateway"},
		{tenant.Answer(429, "", "Retry-After", "3600"), internal, "to wait 1h"},
		{tenant.Answer(302, "", "Location", "/elsewhere"), internal, "/elsewhere; if that is the endpoint"},
		{tenant.Answer(307, "", "Location", "https://127.0.0.1:1/mcp"), internal, "redirects to https://127.0.0.1:1/mcp: profile"},
		{tenant.Answer(200, "<html>"), internal, "text/html"},
		{tenant.Answer(202, ""), internal, "202"},
		{tenant.AnswerJSON(`{"cut":`), internal, "not JSON"},
		{tenant.AnswerJSON(`{"list":[]}`), internal, "not JSON-RPC"},
		{tenant.AnswerJSON(`{"jsonrpc":"2.0","id":2,"result":{}}`), internal, "does not answer"},
		{tenant.AnswerJSON(strings.Repeat("[", 100_000)), internal, "10,000 deep"},
		{tenant.AnswerJSON(huge), internal, "16 MiB"},
		{asEvents("data: " + huge), internal, "16 MiB"},
		{asEvents(strings.Repeat("data: "+huge[:1<<20]+"\n", 17)), internal, "16 MiB"},
		{asEvents("id: 1\ndata: " + mcpPong), internal, "ended before its response"},
		{asEvents("data: nonsense\n\n"), internal, "not JSON"},
	} {
		var requests atomic.Int32
		r := h.Capped(mcpPing, mcpServer(h, strconv.Itoa(i), func(*http.Request, string) tenant.Interceptor {
			requests.Add(1)
			return c.reply
		})...)
		got := rig.Decode[rpcFailure](t, r.OK())
		if string(got.ID) != "1" || got.Error.Code != c.code || !strings.Contains(got.Error.Message, c.says) || requests.Load() != 1 {
			t.Errorf("%d requests, want %q: %s", requests.Load(), c.says, r)
		}
	}
	args := mcpServer(h, "good", always(tenant.AnswerJSON(mcpPong)))
	h.Run("clear").OK()
	h.With("SECRET").Pipe(mcpPing, args...).Prints(0, `"id":1,"error"`, "SECRET", `"data":{"code":"not_found"`)
}

func TestMCPCarriesTheLargestMessages(t *testing.T) {
	h := apiUser(t)
	filling := `"` + strings.Repeat("x", 16<<20-100) + `"`
	reply := `{"jsonrpc":"2.0","id":1,"result":[` + filling + `]}`
	r := h.Capped(`{"jsonrpc":"2.0","id":1,"method":"m","params":{"arguments":`+filling+`}}`,
		mcpServer(h, "large", always(asEvents("data: "+reply+"\n\n")))...)
	if r.Silent() != reply {
		t.Error(r)
	}
}

func TestMCPGoesOnAfterABadLine(t *testing.T) {
	h := apiUser(t)
	bad := []string{"hello", strings.Repeat("[", 100_000), "[]", `{"id":7}`, strings.Repeat("x", 17<<20)}
	r := h.Capped(strings.Join(append(bad, mcpPing), "\n"), mcpServer(h, "good", always(tenant.AnswerJSON(mcpPong)))...)
	var got []string
	for line := range strings.SplitSeq(r.OK(), "\n") {
		reply := rig.Decode[rpcFailure](t, line)
		got = append(got, fmt.Sprint(string(reply.ID), " ", reply.Error.Code))
	}
	if !slices.Equal(got, []string{"null -32700", "null -32700", "null -32600", "7 -32600", "null -32600", "1 0"}) {
		t.Error(r)
	}
}

// A script writes all its lines at once, and closes stdin.
func TestMCPKeepsTheOrderOfAHandshake(t *testing.T) {
	h := apiUser(t)
	var mutex sync.Mutex
	var seen []string
	limited := tenant.First(1, tenant.Answer(429, ""))
	args := mcpServer(h, "strict", func(r *http.Request, body string) tenant.Interceptor {
		if r.Method == http.MethodGet {
			return tenant.Answer(405, "")
		}
		method := ""
		if body != "" {
			method = rig.Decode[struct{ Method string }](t, body).Method
		}
		return func(w http.ResponseWriter, r *http.Request) bool {
			if method == "notifications/initialized" && limited(w, r) {
				return true
			}
			mutex.Lock()
			defer mutex.Unlock()
			seen = append(seen, strings.Join([]string{r.Method, method, r.Header.Get("Mcp-Session-Id"), r.Header.Get("Mcp-Protocol-Version")}, "|"))
			switch method {
			case "initialize":
				return tenant.AnswerJSON(mcpWelcome, "Mcp-Session-Id", "s1")(w, r)
			case "ping":
				return tenant.AnswerJSON(mcpPong)(w, r)
			}
			return tenant.Answer(202, "")(w, r)
		}
	})
	got := h.Pipe(mcpInitialize+`{"jsonrpc":"2.0","method":"notifications/initialized"}`+"\n"+mcpPing, args...).Silent()
	mutex.Lock()
	defer mutex.Unlock()
	want := []string{"POST|initialize||", "POST|notifications/initialized|s1|2025-06-18", "POST|ping|s1|2025-06-18", "DELETE||s1|2025-06-18"}
	if got != mcpWelcome+"\n"+mcpPong || !slices.Equal(seen, want) {
		t.Errorf("sent %q, and got %s", seen, got)
	}
}

// mcpClient is a c1cred mcp whose stdin stays open.
type mcpClient struct {
	h     *rig.Home
	stdin io.WriteCloser
	lines *json.Decoder
	cmd   *exec.Cmd
	wait  func() rig.Result
}

func startMCP(h *rig.Home, args []string) (c mcpClient, stdout io.Closer) {
	h.T.Helper()
	c = mcpClient{h: h, cmd: h.Command("c1cred", args...)}
	var err error
	c.stdin, err = c.cmd.StdinPipe()
	rig.Must(h.T, err)
	out, err := c.cmd.StdoutPipe()
	rig.Must(h.T, err)
	c.lines = json.NewDecoder(out)
	c.wait = h.Start(c.cmd)
	return c, out
}

// say writes to stdin, and then requires lines with each of the phrases.
func (c mcpClient) say(input string, phrases ...string) {
	c.h.T.Helper()
	_, err := io.WriteString(c.stdin, input)
	rig.Must(c.h.T, err)
	for _, phrase := range phrases {
		var line json.RawMessage
		if err := c.lines.Decode(&line); err != nil || !strings.Contains(string(line), phrase) {
			c.h.T.Fatalf("want %s, got %s, %v", phrase, line, err)
		}
	}
}

func (c mcpClient) end() {
	c.h.T.Helper()
	rig.Must(c.h.T, c.stdin.Close())
	if rest := new(json.RawMessage); c.lines.Decode(rest) == nil {
		c.h.T.Errorf("one more line: %s", *rest)
	}
	c.wait().Silent()
}

// thenHang keeps a stream open after its events.
func thenHang(events string) tenant.Interceptor {
	return func(w http.ResponseWriter, r *http.Request) bool {
		asEvents(events)(w, r)
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
		return true
	}
}

func TestMCPListensAgainAndWithdrawsOldQuestions(t *testing.T) {
	h := apiUser(t)
	var sessions atomic.Int32
	c, _ := startMCP(h, mcpServer(h, "listen", func(r *http.Request, _ string) tenant.Interceptor {
		switch state := r.Method + " " + r.Header.Get("Mcp-Session-Id") + " " + r.Header.Get("Last-Event-ID"); state {
		case "POST  ":
			return tenant.AnswerJSON(mcpWelcome, "Mcp-Session-Id", fmt.Sprint("s", sessions.Add(1)))
		case "GET s1 ":
			return asEvents("retry: 5\nid: e1\ndata: {\"jsonrpc\":\"2.0\",\"method\":\"first\"}\n\nid: e2\ndata: {\"cut")
		case "GET s1 e1":
			return thenHang("data: {\"jsonrpc\":\"2.0\",\"id\":5,\"method\":\"elicitation/create\"}\n\n")
		case "POST s2 ":
			return tenant.AnswerJSON(mcpPong)
		}
		return tenant.Answer(404, "")
	}))
	c.say(mcpInitialize, mcpWelcome, `"first"`, "elicitation/create")
	c.say(mcpPing, `"notifications/cancelled","params":{"requestId":5}`, mcpPong)
	c.end()
}

func TestMCPRenewsASubscriptionThatWasCut(t *testing.T) {
	h := apiUser(t)
	const acknowledged = "data: {\"jsonrpc\":\"2.0\",\"method\":\"notifications/subscriptions/acknowledged\"}\n\n"
	var posts atomic.Int32
	c, _ := startMCP(h, mcpServer(h, "listen", func(*http.Request, string) tenant.Interceptor {
		switch posts.Add(1) {
		case 1:
			return asEvents(acknowledged)
		case 2:
			return tenant.Answer(503, "")
		}
		return thenHang(acknowledged + "data: {\"jsonrpc\":\"2.0\",\"method\":\"news\"}\n\n")
	}))
	c.say(`{"jsonrpc":"2.0","id":1,"method":"subscriptions/listen",`+mcpStandalone+"}\n", "acknowledged", "news")
	c.end()
}

func TestMCPLeavesOutAToolWithABadHeader(t *testing.T) {
	h := apiUser(t)
	const tools = `{"jsonrpc":"2.0","id":1,"result":{"nextCursor":"c","tools":[{"name":"good","inputSchema":{"properties":{"any":true}}},
		{"name":"bad","inputSchema":{"properties":{"a":{"type":"string","x-mcp-header":"A\r\nB"}}}}]}}`
	r := h.Pipe(`{"jsonrpc":"2.0","id":1,"method":"tools/list",`+mcpStandalone+"}", mcpServer(h, "tools", always(tenant.AnswerJSON(tools)))...)
	if r.Warns(0,
		`leaving out the tool "bad"`).OK() != `{"jsonrpc":"2.0","id":1,"result":{"nextCursor":"c","tools":[{"name":"good","inputSchema":{"properties":{"any":true}}}]}}` {
		t.Error(r)
	}
}

func TestMCPAnswersWhatIsOpenAtItsEnd(t *testing.T) {
	h := apiUser(t)
	h.Profile("work", `timeout = "1s"`)
	h.Pipe(mcpPing, mcpServer(h, "silent", always(thenHang("")))...).Prints(0, `"id":1,"error"`, "ended before the server had answered")
}

func TestMCPGoesOnlyWhereItMay(t *testing.T) {
	h := apiUser(t)
	other := h.Provider()
	h.Pipe(mcpPing, "mcp").Says(2, "no MCP endpoint is known", "--url")
	h.Pipe(mcpPing, "mcp", "--url", other.URL+"/v1").Says(3, "may not send its token")
	h.Pipe(mcpPing, "mcp", "--url", "nonsense").Says(2, "--url is not a URL")
	if other.Requests() != 0 {
		t.Error("a request went to the other server")
	}

	// The proxy only notes where c1cred wants to go.
	asked := make(chan string, 10)
	gate := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked <- r.Host
		w.WriteHeader(http.StatusForbidden)
	}))
	defer gate.Close()
	h.Set("HTTPS_PROXY="+gate.URL, "CONDUCTORONE_SERVER_URL=https://acme.c1.test", "CONDUCTORONE_ACCESS_TOKEN=token")
	h.Pipe(mcpPing, "mcp").Prints(0, "cannot reach acme-mcp.c1.test")
	h.Pipe(mcpPing, "mcp", "--url", "https://acme-mcp.c1.test/v2").Prints(0, "cannot reach acme-mcp.c1.test")
	h.Pipe(mcpPing, "mcp", "--url", "https://other-mcp.c1.test/v1").Says(3, "may not send its token")
	h.Run("api", "https://acme-mcp.c1.test/v1").Says(3, "may not send its token")
	if len(asked) != 2 || <-asked != "acme-mcp.c1.test:443" {
		t.Errorf("%d more tunnels", len(asked))
	}
}
