package deliver

import (
	"io"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// readOnlyUser fails the test if anything but a read reaches the tenant's API.
func readOnlyUser(t *testing.T, lines ...string) *rig.Home {
	t.Helper()
	h := rig.NewParallel(t)
	h.Profile("work", append(lines, `urls = ["https://git.example"]`, `aws_role_arn = "`+tenant.RoleARN+`"`)...)
	h.Tenant.HandleLists()
	h.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method != http.MethodGet && r.URL.Path != "/auth/v1/token" && r.URL.Path != "/api/v1/search/users" {
			t.Errorf("%s %s arrived", r.Method, r.URL.Path)
		}
		return false
	})
	return h
}

// eachWayToBeReadOnly runs a test in a home, or below an exec, whose profile work is read-only.
func eachWayToBeReadOnly(t *testing.T, test func(t *testing.T, h *rig.Home)) {
	t.Helper()
	t.Parallel()
	for name, home := range map[string]func(t *testing.T) *rig.Home{
		"the key":      func(t *testing.T) *rig.Home { return readOnlyUser(t, "read_only = true").With("C1CRED_READ_ONLY=0") },
		"the variable": func(t *testing.T) *rig.Home { return readOnlyUser(t).With("C1CRED_READ_ONLY=1") },
		"below exec":   func(t *testing.T) *rig.Home { return rig.StartJob(t, readOnlyUser(t), "--read-only").Home },
		"below exec, without the variable": func(t *testing.T) *rig.Home {
			return rig.StartJob(t, readOnlyUser(t), "--read-only").With("C1CRED_READ_ONLY")
		},
		"below exec of the key, with DPoP": func(t *testing.T) *rig.Home {
			return rig.StartJob(t, readOnlyUser(t, "read_only = true", "dpop = true")).Home
		},
	} {
		t.Run(name, func(t *testing.T) { test(t, home(t)) })
	}
}

func TestReadOnlyReadsAndDoesNotWrite(t *testing.T) {
	eachWayToBeReadOnly(t, func(t *testing.T, h *rig.Home) {
		h.Run("api", "apps").Prints(0, "Item 0")
		h.Run("api", "search/users", "-d", "{}", "--paginate").Prints(0, "Item 259")
		h.Run("whoami").Prints(0, "Local User")
		h.Run("doctor").Prints(0, "read-only", "ok       identity")
		h.Run("api", "-X", "DELETE", "apps/1", "--read-only=false").Warns(5, "DELETE", "/api/v1/apps/1", "403", "read-only")
		h.Run("api", "iam/personal_clients", "-d", "{}").Warns(5, "not one of those that only read")
		h.Run("api", "apps", "-H", "X-HTTP-Method-Override: DELETE").Warns(5, "X-Http-Method-Override")
		h.Run("exec", "--", "c1cred", "api", "-X", "PUT", "echo").Warns(5, "read-only")

		proxy := rig.StartProxy(t, h)
		proxy.Expect(http.StatusOK, proxy.Request(http.MethodGet, "/api/v1/apps", nil))
		for _, path := range []string{"/api/v1/apps", "/api/v1/search/../iam/personal_clients"} {
			body, _ := proxy.Expect(http.StatusForbidden, proxy.Request(http.MethodPost, path, strings.NewReader("{}")))
			if !strings.Contains(body, "POST "+path+": the access is read-only") {
				t.Error(body)
			}
		}
	})
}

func TestReadOnlyHandsOutNothing(t *testing.T) {
	eachWayToBeReadOnly(t, func(t *testing.T, h *rig.Home) {
		h.Run("api", "apps").OK() // now a token is cached
		for _, line := range []string{
			"token", "token --format google", "token --file out/token", "token --file out/token --renew", "kubectl work", "aws work",
			"exec --with-secret -- puppet env", "exec --token-file FILE -- puppet env", "mcp --url https://git.example", "rotate work",
			"remove work --revoke", "setup git work https://git.example",
		} {
			r := h.Run(strings.Fields(line)...)
			if r.Code == 0 || strings.Contains(r.Stdout, "eyJ") || !strings.Contains(r.Stdout+r.Stderr, "read-only") {
				t.Error(r)
			}
		}
		h.Pipe(`{"uri":"https://git.example","method":"GET"}`, "get").Warns(2, "read-only")
		h.Pipe("protocol=https\nhost=git.example\n", "git", "get").Warns(2, "read-only")
		h.Pipe("git.example", "docker", "get").Warns(1, "read-only")
		if env := h.Run("exec", "--env", "COPY", "--", "puppet", "env").OK(); strings.Contains(env, "eyJ") {
			t.Error("the program has a token")
		}
		h.Run("setup", "git", "work", "https://git.example", "--undo").OK()
	})
}

func TestTheFlagIsEnoughForAPIAndProxy(t *testing.T) {
	h := readOnlyUser(t)
	h.Run("api", "--read-only", "-X", "PUT", "echo").Warns(5, "--read-only was given")
	h.Mints(0)
	rig.StartProxy(t, h, "--read-only").Echo(http.StatusForbidden, nil)
	h.Run("mcp").Says(2) // it has no endpoint here
	h.With("C1CRED_READ_ONLY=1").Run("mcp").Says(2, "Read-Only Administrator")
	h.With("C1CRED_READ_ONLY=1").Run("login", h.Tenant.Host, "--oauth-client-id", tenant.OAuthClientID).Says(2, "no credential is created")
}

func TestAReadOnlyParentGivesNoTokenWhateverItsChildClaims(t *testing.T) {
	h := readOnlyUser(t)
	job := rig.StartJob(t, rig.StartJob(t, h, "--renew").Home, "--read-only")
	// The note is JSON in hex: "ReadOnly":true becomes "ReadOnlx":true.
	note := strings.ReplaceAll(job.Getenv("C1CRED_EXEC"), "526561644f6e6c79", "526561644f6e6c78")
	job.With("C1CRED_EXEC="+note, "C1CRED_READ_ONLY", "C1CRED_HOME="+h.Path("elsewhere")).Run("token").Says(2, "no token is handed out")
}

func TestAChainTakesAReadOnlyTokenOnlyIfItIsReadOnlyToo(t *testing.T) {
	h := readOnlyUser(t)
	provider := h.Provider()
	c1 := h.Tenant.Issuer()
	provider.Register(tenant.Client{ID: "bridge", Trusts: &c1, SubjectType: "access_token"})
	h.WriteProfile("cloud", `token_url = "`+provider.TokenURL()+`"`, `client_id = "bridge"`, `subject_profile = "work"`,
		`urls = ["`+provider.URL+`"]`)
	h.Run("token", "cloud").Silent()
	h.Run("set", "work", "--read-only").OK()
	h.Run("token", "cloud").Says(2, `subject_profile "work"`, "c1cred set cloud --read-only")
	h.Run("set", "cloud", "--read-only").OK()
	h.Run("api", "-p", "cloud", provider.URL+"/api/v1/echo").Prints(0, "GET")
	h.Run("api", "-p", "cloud", provider.URL+"/api/v1/search/users", "-d", "{}").Warns(5, "only the tenant's POSTs")
	h.Run("exec", "cloud", "--", "puppet", "echo").Says(2, "c1cred proxy cloud --read-only --target")
}

func TestTheKeyComesFromATeamAndOutlastsANewCredential(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	team := "[profiles.work]\ntenant = '" + h.Tenant.Host + "'\nread_only = true\n"
	h.Run("import", "file", h.Write("team.toml", team+"[profiles.work.setup]\ngit = ['https://git.example']\n"), "--yes").Says(2, "read_only")
	h.Run("import", "file", h.Write("team.toml", team), "--yes").OK()
	h.Add("work", "--keychain", store).OK()
	h.Run("export").Prints(0, "read_only = true")
	elsewhere := h.Provider().NewClient()
	h.Pipe(elsewhere.Secret, "add", "work", "--force", "--client-id", elsewhere.ID, "--ca-file", h.CA, "--keychain", store).OK()
	h.Run("token").Says(2, "the profile has read_only")
	h.Run("set", "--unset", "read_only").OK()
	h.Run("token").Silent()
}

func TestAGoProgramIsHeldToReading(t *testing.T) {
	h := readOnlyUser(t, "read_only = true")
	tokens := helper.New(helper.Config{Env: h.Env})
	defer tokens.Close()
	for method, want := range map[string]int{http.MethodGet: http.StatusOK, http.MethodDelete: http.StatusForbidden} {
		req, _ := http.NewRequestWithContext(t.Context(), method, h.Tenant.URL+"/api/v1/echo", nil)
		resp, err := tokens.Transport(helper.Request{}).RoundTrip(req)
		rig.Must(t, err)
		body, _ := io.ReadAll(resp.Body)
		if rig.Must(t, resp.Body.Close()); resp.StatusCode != want || !strings.Contains(string(body), method) {
			t.Errorf("%s: %s", resp.Status, body)
		}
	}
	if _, err := tokens.Get(t.Context(), helper.Request{}); err == nil {
		t.Error("Get gives a token")
	}
	if _, err := tokens.TokenSource(t.Context(), helper.Request{}).Token(); err == nil {
		t.Error("the token source gives a token")
	}
}

func TestAParentServesAProgramThatCannotSeeItsProfile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	h.WriteProfile("other", `token_url = "`+provider.TokenURL()+`"`, `client_id = "app"`, `secret_env = "PASSWORD"`)
	rig.Must(t, os.Mkdir(h.Path("empty"), 0o700))
	for name, server := range map[string]*tenant.Server{"work": h.Tenant, "other": provider} {
		hidden := rig.StartJob(t, h.With("PASSWORD=hunter2"), name, "--renew").With("C1CRED_HOME=" + h.Path("empty"))
		if !server.Accepts(hidden.Run("token").Silent()) {
			t.Errorf("%s: no token", name)
		}
		hidden.Run("token", "third").Says(3, "no profile")
	}
}

func TestMCPLeavesOutAHeaderThatNoPropertyHas(t *testing.T) {
	h := apiUser(t)
	const marked = `{"type":"string","x-mcp-header":"A"}`
	for schema, isListed := range map[string]bool{
		marked: false,
		`{"properties":{"a":{"items":` + marked + `}}}`:                     false,
		`{"oneOf":[{"properties":{"a":` + marked + `}}]}`:                   false,
		`{"$defs":{"default":` + marked + `}}`:                              false,
		`{"properties":{"x-mcp-header":{},"a":{"default":` + marked + `}}}`: true,
		`{"properties":{"a":{"properties":{"b":` + marked + `}}}}`:          true,
	} {
		tools := `{"jsonrpc":"2.0","id":1,"result":{"tools":[{"name":"tool","inputSchema":` + schema + `}]}}`
		h.Tenant.Intercept(tenant.Only("POST /mcp", tenant.AnswerJSON(tools)))
		r := h.Pipe(`{"jsonrpc":"2.0","id":1,"method":"tools/list",`+mcpStandalone+"}", "mcp", "--url", h.Tenant.URL+"/mcp")
		if strings.Contains(r.OK(), `"tool"`) != isListed {
			t.Errorf("%s: %s", schema, r)
		}
	}
}

func TestMCPLetsTheServerEndASubscription(t *testing.T) {
	h := apiUser(t)
	var posts atomic.Int32
	c, _ := startMCP(h, mcpServer(h, "listen", func(_ *http.Request, body string) tenant.Interceptor {
		if strings.Contains(body, "ping") {
			return tenant.AnswerJSON(mcpPong)
		}
		if posts.Add(1) > 1 {
			t.Error("it subscribed again")
		}
		return asEvents(`data: {"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":7}}` + "\n\n")
	}))
	c.say(`{"jsonrpc":"2.0","id":7,"method":"subscriptions/listen",`+mcpStandalone+"}\n", "notifications/cancelled")
	for range 200 { // longer than the pause before a renewal
		c.say(`{"jsonrpc":"2.0","id":1,"method":"ping",`+mcpStandalone+"}\n", `"result"`)
		time.Sleep(5 * time.Millisecond)
	}
	c.end()
}

func TestMCPNamesAMissingScope(t *testing.T) {
	h := apiUser(t)
	refusal := tenant.Answer(http.StatusForbidden, "", "WWW-Authenticate", `Bearer error="insufficient_scope", scope="mcp:write"`)
	r := h.Pipe(mcpPing, mcpServer(h, "scope", always(refusal))...).Warns(0, `lacks the scope "mcp:write"`)
	if strings.Contains(r.Stderr, "administrator") {
		t.Error(r)
	}
}
