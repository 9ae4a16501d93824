package interop

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

const (
	withSessions = "2025-11-25"
	standalone   = "2026-07-28"
)

// mcpWorld is the official SDK's server behind the tenant's check of the token,
// and the SDK's client in front of c1cred.
type mcpWorld struct {
	*rig.Home
	t      *testing.T
	server *mcp.Server
	client *mcp.ClientSession

	mutex  sync.Mutex
	events []string
}

type words struct {
	Text string `json:"text"`
}

func newMCPWorld(t *testing.T, options mcp.StreamableHTTPOptions) *mcpWorld {
	t.Helper()
	t.Parallel()
	w := &mcpWorld{Home: rig.New(t), t: t}
	w.Profile("work")
	w.server = mcp.NewServer(&mcp.Implementation{Name: "tenant", Version: "1"}, &mcp.ServerOptions{
		SubscribeHandler:   func(context.Context, *mcp.SubscribeRequest) error { return nil },
		UnsubscribeHandler: func(context.Context, *mcp.UnsubscribeRequest) error { return nil },
	})
	w.tool("echo", func(_ context.Context, _ *mcp.CallToolRequest, text string) (string, error) { return text, nil })
	handler := mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return w.server }, &options)
	w.Tenant.Handle("/v1", http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		w.note(r.Method + " " + r.Header.Get("Mcp-Protocol-Version"))
		handler.ServeHTTP(rw, r)
	}))
	return w
}

func (w *mcpWorld) tool(name string, run func(context.Context, *mcp.CallToolRequest, string) (string, error)) {
	mcp.AddTool(w.server, &mcp.Tool{Name: name},
		func(ctx context.Context, req *mcp.CallToolRequest, in words) (*mcp.CallToolResult, any, error) {
			text, err := run(ctx, req, in.Text)
			return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: text}}}, nil, err
		})
}

func (w *mcpWorld) note(event string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.events = append(w.events, event)
}

func (w *mcpWorld) count(event string) (n int) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for _, e := range w.events {
		if e == event {
			n++
		}
	}
	return n
}

func (w *mcpWorld) await(event string) {
	w.t.Helper()
	rig.Await(w.t, event, func() bool { return w.count(event) > 0 })
}

// connect starts c1cred as an AI client would. The empty version lets the two sides negotiate.
func (w *mcpWorld) connect(version string) {
	w.t.Helper()
	client := mcp.NewClient(&mcp.Implementation{Name: "client", Version: "1"}, &mcp.ClientOptions{
		//nolint:staticcheck // sampling is deprecated, and servers still ask for it
		CreateMessageHandler: func(context.Context, *mcp.CreateMessageRequest) (*mcp.CreateMessageResult, error) {
			return &mcp.CreateMessageResult{Role: "assistant", Model: "m", Content: &mcp.TextContent{Text: "sampled"}}, nil
		},
		ToolListChangedHandler:      func(context.Context, *mcp.ToolListChangedRequest) { w.note("tools changed") },
		ResourceUpdatedHandler:      func(_ context.Context, r *mcp.ResourceUpdatedNotificationRequest) { w.note("updated " + r.Params.URI) },
		ProgressNotificationHandler: func(_ context.Context, r *mcp.ProgressNotificationClientRequest) { w.note(r.Params.Message) },
	})
	cmd := w.Command("c1cred", "mcp", "work", "--url", w.Tenant.URL+"/v1")
	var stderr strings.Builder
	cmd.Stderr = &stderr
	var err error
	w.client, err = client.Connect(w.t.Context(), &mcp.CommandTransport{
		Command:           cmd,
		TerminateDuration: time.Minute,
	}, &mcp.ClientSessionOptions{ProtocolVersion: version})
	rig.Must(w.t, err)
	w.t.Cleanup(func() {
		if err := w.client.Close(); err != nil || stderr.Len() > 0 {
			w.t.Errorf("c1cred ended with %v, and said: %s", err, &stderr)
		}
	})
}

func (w *mcpWorld) call(params *mcp.CallToolParams, want string) {
	w.t.Helper()
	result, err := w.client.CallTool(w.t.Context(), params)
	if err != nil {
		w.t.Errorf("%s: %v", params.Name, err)
	} else if got := result.Content[0].(*mcp.TextContent).Text; got != want {
		w.t.Errorf("%s: got %.200q", params.Name, got)
	}
}

func (w *mcpWorld) echo(text string) {
	w.t.Helper()
	w.call(&mcp.CallToolParams{Name: "echo", Arguments: words{text}}, text)
}

func (w *mcpWorld) sessions() []*mcp.ServerSession { return slices.Collect(w.server.Sessions()) }

// announce changes the tools until the client hears of it. A stream that is still opening may miss the first change.
func (w *mcpWorld) announce() {
	w.t.Helper()
	before := w.count("tools changed")
	rig.Await(w.t, "news of the tools", func() bool {
		w.tool("new", nil)
		time.Sleep(50 * time.Millisecond) // the SDK holds its notification back while changes keep coming
		return w.count("tools changed") > before
	})
}

// inEachEra runs a test with a session and without.
func inEachEra(t *testing.T, test func(w *mcpWorld, connect func())) {
	t.Parallel()
	for _, version := range []string{withSessions, standalone} {
		t.Run(version, func(t *testing.T) {
			w := newMCPWorld(t, mcp.StreamableHTTPOptions{Stateless: version == standalone, PropagateRequestCancellation: true})
			test(w, func() { w.connect(version) })
		})
	}
}

func TestMCPInEachVersion(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		asked, agreed string
		options       mcp.StreamableHTTPOptions
	}{
		"2024-11-05":           {asked: "2024-11-05", agreed: "2024-11-05"},
		"2025-03-26":           {asked: "2025-03-26", agreed: "2025-03-26"},
		"2025-06-18 with JSON": {"2025-06-18", "2025-06-18", mcp.StreamableHTTPOptions{JSONResponse: true}},
		"falling back":         {agreed: withSessions},
		"no session":           {withSessions, withSessions, mcp.StreamableHTTPOptions{Stateless: true}},
		"newest":               {"", standalone, mcp.StreamableHTTPOptions{Stateless: true}},
		"newest with JSON":     {"", standalone, mcp.StreamableHTTPOptions{Stateless: true, JSONResponse: true}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newMCPWorld(t, c.options)
			w.connect(c.asked)
			w.echo("two\nlines, <é> \u2028")
			w.echo(strings.Repeat("large ", 100_000))
			_, err := w.client.CallTool(t.Context(), &mcp.CallToolParams{Name: "absent"})
			if err == nil || !strings.Contains(err.Error(), `unknown tool "absent"`) {
				t.Errorf("the server's error became: %v", err)
			}
			if agreed := w.client.InitializeResult().ProtocolVersion; agreed != c.agreed || w.count("POST "+c.agreed) < 3 {
				t.Errorf("agreed on %s, and sent %q", agreed, w.events)
			}
			rig.Must(t, w.client.Close())
			if deleted := w.count("DELETE "+c.agreed) == 1; deleted == c.options.Stateless {
				t.Errorf("sent %q", w.events)
			}
			rig.Await(t, "the session's end", func() bool { return len(w.sessions()) == 0 })
			w.Mints(1)
		})
	}
}

func TestMCPOutlivesItsTokens(t *testing.T) {
	inEachEra(t, func(w *mcpWorld, connect func()) {
		w.Tenant.SetLife(3 * time.Second)
		first := w.Token("work")
		w.tool("slow", func(context.Context, *mcp.CallToolRequest, string) (string, error) {
			for w.Tenant.Accepts(first) {
				time.Sleep(50 * time.Millisecond)
			}
			return "outlasted", nil
		})
		connect()
		w.Tenant.SetLife(time.Hour)
		w.call(&mcp.CallToolParams{Name: "slow", Arguments: words{}}, "outlasted")
		w.echo("after its end")
		w.Tenant.RevokeTokens()
		w.echo("after a revocation")
		w.announce()
		if w.count("POST ") > 1 || w.Tenant.Mints() < 3 {
			w.t.Errorf("%d mints, and sent %q", w.Tenant.Mints(), w.events)
		}
	})
}

func TestMCPCallsRunAtOnce(t *testing.T) {
	inEachEra(t, func(w *mcpWorld, connect func()) {
		const calls = 20
		var arrived atomic.Int32
		everyone := make(chan struct{})
		w.tool("meet", func(_ context.Context, _ *mcp.CallToolRequest, text string) (string, error) {
			if arrived.Add(1) == calls {
				close(everyone)
			}
			select {
			case <-everyone:
			case <-w.t.Context().Done():
			}
			return text, nil
		})
		connect()
		var group sync.WaitGroup
		for i := range calls {
			text := strings.Repeat(fmt.Sprint(i), 10_000)
			group.Go(func() { w.call(&mcp.CallToolParams{Name: "meet", Arguments: words{text}}, text) })
		}
		group.Wait()
		w.Mints(1)
	})
}

func TestMCPProgressAndCancellation(t *testing.T) {
	inEachEra(t, func(w *mcpWorld, connect func()) {
		w.tool("endless", func(ctx context.Context, req *mcp.CallToolRequest, _ string) (string, error) {
			err := req.Session.NotifyProgress(ctx, &mcp.ProgressNotificationParams{ProgressToken: req.Params.GetProgressToken(), Message: "working"})
			<-ctx.Done()
			w.note("stopped")
			return "", err
		})
		connect()
		ctx, cancel := context.WithCancel(w.t.Context())
		defer cancel()
		go func() {
			_, _ = w.client.CallTool(ctx, &mcp.CallToolParams{Meta: mcp.Meta{"progressToken": "p"}, Name: "endless", Arguments: words{}})
		}()
		w.await("working")
		cancel()
		w.await("stopped")
		w.echo("still there")
	})
}

func TestMCPServerAsksTheClient(t *testing.T) {
	w := newMCPWorld(t, mcp.StreamableHTTPOptions{})
	sample := func(ctx context.Context, session *mcp.ServerSession) (string, error) {
		result, err := session.CreateMessage(ctx, &mcp.CreateMessageParams{MaxTokens: 1}) //nolint:staticcheck // deprecated, and still in use
		if err != nil {
			return "", err
		}
		return result.Content.(*mcp.TextContent).Text, nil
	}
	w.tool("ask", func(ctx context.Context, req *mcp.CallToolRequest, _ string) (string, error) {
		return sample(ctx, req.Session)
	})
	w.connect(withSessions)
	w.call(&mcp.CallToolParams{Name: "ask", Arguments: words{}}, "sampled")

	// Outside a call, the request travels on the GET stream.
	w.announce()
	if text, err := sample(t.Context(), w.sessions()[0]); text != "sampled" {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestMCPSignsEachRequestOfADPoPProfile(t *testing.T) {
	w := newMCPWorld(t, mcp.StreamableHTTPOptions{})
	w.Client.RequireDPoP = true
	w.Tenant.Register(w.Client)
	w.Tenant.RequireNonce("nonce")
	w.Profile("work", "dpop = true")
	w.connect(withSessions)
	w.echo("proven")
	w.announce()
	rig.Must(t, w.client.Close())
	if w.count("DELETE "+withSessions) != 1 {
		t.Errorf("sent %q", w.events)
	}
}

func TestMCPResumesAStream(t *testing.T) {
	w := newMCPWorld(t, mcp.StreamableHTTPOptions{EventStore: mcp.NewMemoryEventStore(nil)})
	w.tool("polled", func(ctx context.Context, req *mcp.CallToolRequest, _ string) (string, error) {
		w.note("ran")
		req.Extra.CloseSSEStream(mcp.CloseSSEStreamArgs{RetryAfter: 10 * time.Millisecond})
		w.Tenant.RevokeTokens()
		return "resumed", req.Session.NotifyProgress(ctx, &mcp.ProgressNotificationParams{ProgressToken: "p", Message: "while away"})
	})
	w.connect(withSessions)
	w.call(&mcp.CallToolParams{Name: "polled", Arguments: words{}}, "resumed")
	w.await("while away")
	if w.count("ran") != 1 || w.count("while away") != 1 {
		t.Errorf("events: %q", w.events)
	}
}

func TestMCPReplacesAnExpiredSession(t *testing.T) {
	w := newMCPWorld(t, mcp.StreamableHTTPOptions{})
	w.connect(withSessions)
	rig.Must(t, w.client.Subscribe(t.Context(), &mcp.SubscribeParams{URI: "c1://apps"}))
	rig.Must(t, w.sessions()[0].Close())
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() { w.echo("in a new session") })
	}
	group.Wait()
	if sessions := w.sessions(); len(sessions) != 1 || sessions[0].InitializeParams().ClientInfo.Name != "client" || w.count("POST ") != 2 {
		t.Fatalf("%d sessions, after %q", len(sessions), w.events)
	}
	w.announce()
	rig.Must(t, w.server.ResourceUpdated(t.Context(), &mcp.ResourceUpdatedNotificationParams{URI: "c1://apps"}))
	w.await("updated c1://apps")
}

// The server refuses a call whose headers do not match its body.
func TestMCPRepeatsArgumentsInHeaders(t *testing.T) {
	w := newMCPWorld(t, mcp.StreamableHTTPOptions{Stateless: true})
	w.server.AddTool(&mcp.Tool{Name: "routed", InputSchema: json.RawMessage(`{"type":"object","properties":{
		"region":{"type":"string","x-mcp-header":"Region"},
		"deep":{"type":"object","properties":{"n":{"type":"integer","x-mcp-header":"N"},"dry":{"type":"boolean","x-mcp-header":"Dry"}}}}}`)},
		func(_ context.Context, req *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
			h := req.Extra.Header
			text := h.Get("Mcp-Param-Region") + "|" + h.Get("Mcp-Param-N") + "|" + h.Get("Mcp-Param-Dry")
			return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: text}}}, nil
		})
	w.server.AddPrompt(&mcp.Prompt{Name: "greet"}, func(context.Context, *mcp.GetPromptRequest) (*mcp.GetPromptResult, error) {
		return &mcp.GetPromptResult{}, nil
	})
	w.server.AddResource(&mcp.Resource{Name: "apps", URI: "c1://apps"},
		func(context.Context, *mcp.ReadResourceRequest) (*mcp.ReadResourceResult, error) {
			return &mcp.ReadResourceResult{Contents: []*mcp.ResourceContents{{Text: "apps"}}}, nil
		})
	w.connect(standalone)
	// The client has not listed the tools, so c1cred has to.
	for arguments, want := range map[string]string{
		`{"region":"eu","deep":{"n":4.2e1,"dry":false}}`: "eu|42|false",
		`{"region":"é\n"}`: "=?base64?w6kK?=||",
	} {
		w.call(&mcp.CallToolParams{Name: "routed", Arguments: json.RawMessage(arguments)}, want)
	}
	_, err := w.client.GetPrompt(t.Context(), &mcp.GetPromptParams{Name: "greet"})
	rig.Must(t, err)
	_, err = w.client.ReadResource(t.Context(), &mcp.ReadResourceParams{URI: "c1://apps"})
	rig.Must(t, err)
}
