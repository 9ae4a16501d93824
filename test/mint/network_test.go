package mint

import (
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

func TestPassingFailuresAreRetriedWithNewAssertions(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	var mutex sync.Mutex
	var seen []string
	var arrivals []time.Time
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		mutex.Lock()
		defer mutex.Unlock()
		seen = append(seen, tenant.Decode(r.PostFormValue("client_assertion")).Jti)
		arrivals = append(arrivals, time.Now())
		switch len(seen) {
		case 1:
			return tenant.Answer(http.StatusTooManyRequests, "", "Retry-After", "1")(w, r)
		case 2:
			panic(http.ErrAbortHandler)
		case 3:
			return tenant.Answer(http.StatusBadGateway, "")(w, r)
		}
		return false
	})
	h.Token("work")
	mutex.Lock()
	defer mutex.Unlock()
	if len(seen) != 4 || seen[0] == seen[1] || seen[1] == seen[2] || seen[2] == seen[3] {
		t.Errorf("assertions: %q", seen)
	}
	if arrivals[1].Sub(arrivals[0]) < time.Second {
		t.Error("it came back before Retry-After")
	}
}

func TestAColdAPICallOpensOneConnection(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file", "--no-verify").OK() // so it connects while it reads the keychain
	h.Run("api", "--profile", "work", "/echo").Silent()
	h.Tenant.RevokeTokens()
	h.Run("api", "--profile", "work", "/echo", "-d", "{}").Silent()
	if n := h.Tenant.Connections(); n != 2 || h.Tenant.Requests() != 5 {
		t.Errorf("two commands made %d requests on %d connections", h.Tenant.Requests(), n)
	}
}

func TestWhatIsNotRetried(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	elsewhere := h.Provider()
	for _, c := range []struct {
		reply tenant.Interceptor
		code  int
		says  string
	}{
		{
			tenant.Answer(401, `{"error":"invalid_client","error_description":"expired\u001b[2J\ncredential"}`), 5,
			"invalid_client: expired[2J credential",
		},
		{tenant.Answer(200, `{"error":"invalid_client"}`), 5, "usually the credential has expired"},
		{tenant.Answer(403, `{"code":7,"message":"source address"}`), 5, "source address"},
		{tenant.Answer(429, "", "Retry-After", "3600"), 6, "try again in 1h0m0s"},
		{tenant.Answer(307, "", "Location", elsewhere.TokenURL()), 6, "do not follow redirects"},
		{tenant.Answer(200, "<html><title>Hotel Wi-Fi</title></html>", "Content-Type", "application/json"), 6, "a web page titled Hotel Wi-Fi"},
		{tenant.Answer(200, ""), 6, "an empty reply"},
		{tenant.Answer(200, `{"access_token":"cut sho`), 6, "malformed or incomplete"},
		{tenant.Answer(200, `{"access_token":"a\nquit=1","expires_in":600}`), 6, "line break"},
		{tenant.Answer(200, `{"access_token":"tok","token_type":"mac"}`), 6, `unknown type "mac"`},
		{func(w http.ResponseWriter, _ *http.Request) bool {
			_, _ = io.Copy(w, io.LimitReader(endless{}, 1<<30))
			return true
		}, 6, "limit of 1 MiB"},
	} {
		before := h.Tenant.Requests()
		h.Tenant.Intercept(c.reply)
		if r := h.Run("token", "work").Says(c.code, c.says); r.Stdout != "" || h.Tenant.Requests() != before+1 {
			t.Errorf("%d requests: %s", h.Tenant.Requests()-before, r)
		}
	}
	if elsewhere.Requests() != 0 {
		t.Error("the redirect was followed")
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = 'x'
	}
	return len(p), nil
}

func TestOddButUsableReplies(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	json := func(rest string) string { return `{"access_token":"tok",` + rest + "}" }
	big := strings.Repeat("t", 64<<10)
	for body, life := range map[string]time.Duration{
		json(`"expires_in":"600"`):                          600 * time.Second,
		json(`"expires_in":599.5,"token_type":"bEaReR"`):    600 * time.Second,
		json(`"expires_in":1e99`):                           24 * time.Hour,
		json(`"expires_in":null`):                           0,
		json(`"expires_in":0`):                              0,
		json(`"expires_in":-5`):                             0,
		json(`"expires_in":"soon"`):                         0,
		json(`"error":null`):                                0,
		"access_token=tok&token_type=bearer&expires_in=900": 900 * time.Second,
		`{"access_token":"` + big + `","expires_in":600}`:   600 * time.Second,
	} {
		h.Run("clear", "work").Silent()
		h.Tenant.Intercept(tenant.Answer(200, body, "Content-Type", "text/html"))
		h.Run("token", "work").Silent()
		reply := rig.Decode[protocol.GetReply](t, h.Run("token", "work", "--format", "json").Silent())
		left := time.Until(reply.Expires)
		sane := left > life/2 && left <= max(life, time.Minute)
		if reply.Cached != (life > 0) || !sane || reply.TokenType != "Bearer" || (reply.AccessToken != "tok" && reply.AccessToken != big) {
			t.Errorf("%.80s: cached %t, expires %s, type %s", body, reply.Cached, reply.Expires, reply.TokenType)
		}
	}
}

func TestASilentServerMeetsTheDeadline(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Token("work")
	h.Profile("work", `timeout = "500ms"`)
	for _, flush := range []bool{false, true} {
		h.Tenant.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
			if flush {
				_ = http.NewResponseController(w).Flush()
			}
			<-t.Context().Done()
			return true
		})
		h.Run("token", "work", "--refresh").Says(6, "timed out")
		h.Run("api", "--profile", "work", "/echo").Says(6, "timed out")
	}
}

var work = helper.Request{Profile: "work"}

func tokenFrom(t *testing.T, h *rig.Home, ago time.Duration) string {
	t.Helper()
	credential, err := past(h, ago).Get(t.Context(), work)
	rig.Must(t, err)
	return credential.AccessToken
}

func TestDockerGetsFiveMinutes(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `urls = ["https://registry.example"]`)
	token := tokenFrom(t, h, 6*time.Minute)
	if h.Token("work") != token || strings.Contains(h.Pipe("registry.example", "docker", "get").Silent(), token) {
		t.Error("four minutes should do for token, and not for docker")
	}
	// Tokens that never live that long are still cached.
	h.Tenant.SetLife(2 * time.Minute)
	token = h.Token("work", "--refresh")
	h.Pipe("registry.example", "docker", "get").Prints(0, token)
}

func TestAFailedRenewalServesTheValidToken(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `urls = ["https://registry.example"]`)
	token := tokenFrom(t, h, 7*time.Minute) // docker wants five minutes, so this one is due
	h.Tenant.Intercept(tenant.Answer(http.StatusServiceUnavailable, "down"))
	h.Pipe("registry.example", "docker", "get").Prints(0, token).Warns(0, "warning", "cannot renew")
	before := h.Tenant.Requests()
	if r := h.Pipe("registry.example", "docker", "get"); !strings.Contains(r.Silent(), token) || h.Tenant.Requests() != before {
		t.Errorf("the second call tried again: %s", r)
	}
	h.Run("token", "work", "--min-ttl", "5m").Says(6)
}

func TestAWrongClockIsCorrectedOnce(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	for skew, says := range map[time.Duration]string{time.Hour: "behind the server's", -time.Hour: "ahead of the server's"} {
		h.Tenant.SetSkew(skew)
		if r := h.Run("token", "work", "--refresh").Warns(0, "clock is", says); !h.Tenant.Accepts(r.OK()) {
			t.Errorf("no token: %s", r)
		}
		h.Run("doctor", "work").Prints(0, "warning  clock")
	}
	h.Tenant.Revoke(h.Client.ID)
	before := h.Tenant.Requests()
	h.Run("token", "work", "--refresh").Says(5)
	if h.Tenant.Requests() != before+2 {
		t.Errorf("%d requests", h.Tenant.Requests()-before)
	}
}

// proxy tunnels to the given loopback servers only, and counts the tunnels.
func proxy(t *testing.T, servers ...*tenant.Server) (address string, tunnels *atomic.Int32) {
	t.Helper()
	tunnels = new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, server := range servers {
			if r.Method != http.MethodConnect || r.Host != byName(server.Host) {
				continue
			}
			tunnels.Add(1)
			upstream, err := new(net.Dialer).DialContext(r.Context(), "tcp", server.Host)
			client, _, hijackErr := http.NewResponseController(w).Hijack()
			if err != nil || hijackErr != nil {
				t.Error(err, hijackErr)
				return
			}
			_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
			go func() { _, _ = io.Copy(upstream, client); _ = upstream.Close() }()
			_, _ = io.Copy(client, upstream)
			_ = client.Close()
			return
		}
		w.WriteHeader(http.StatusForbidden)
	}))
	t.Cleanup(server.Close)
	return strings.Replace(server.URL, "://", "://user:proxy-password@", 1), tunnels
}

// byName respells a loopback address. c1cred never proxies loopback, but does proxy
// this address, which means this machine too and needs no name server.
func byName(address string) string { return strings.Replace(address, "127.0.0.1", "0.0.0.0", 1) }

func TestProxiesApplyToEveryRequest(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	github := h.Provider()
	sts := h.Provider()
	sts.ActAsSTS(provider.Issuer())
	trusted := github.Issuer()
	provider.Register(tenant.Client{ID: "app", Trusts: &trusted, SubjectType: "jwt"})
	address, tunnels := proxy(t, provider, github, sts)
	job, bearer := github.GitHubJob("repo:acme/app")
	h.Plant("proxy-password")
	h.Set("HTTPS_PROXY="+address, "AWS_ENDPOINT_URL_STS="+byName(sts.URL),
		"ACTIONS_ID_TOKEN_REQUEST_URL="+byName(job), "ACTIONS_ID_TOKEN_REQUEST_TOKEN="+bearer)
	h.WriteProfile("app",
		`client_id = "app"`, `token_url = "`+byName(provider.TokenURL())+`"`, "subject_github = true", `subject_audience = "x"`,
		`aws_role_arn = "`+tenant.RoleARN+`"`, `urls = ["`+byName(provider.URL)+`"]`)
	use := func(h *rig.Home) {
		h.Run("clear", "app").OK()
		h.Run("aws", "app").OK()
		h.Run("api", "--profile", "app", byName(provider.URL)+"/api/v1/echo").OK()
	}
	use(h)
	if tunnels.Load() != 4 { // GitHub, the provider, STS, the API
		t.Errorf("%d tunnels", tunnels.Load())
	}
	use(h.With("NO_PROXY=0.0.0.0"))
	if tunnels.Load() != 4 {
		t.Error("NO_PROXY was ignored")
	}
	all := h.With("HTTPS_PROXY", "ALL_PROXY="+address)
	use(all)
	if tunnels.Load() != 8 {
		t.Error("ALL_PROXY was ignored")
	}
	use(all.With("no_proxy=0.0.0.0"))
	if tunnels.Load() != 8 {
		t.Error("no_proxy was ignored beside ALL_PROXY")
	}
	h.Run("doctor", "app").Prints(0, "through the proxy 127.0.0.1")
	h.With("AWS_ENDPOINT_URL_STS="+byName(h.Tenant.URL)).Run("aws", "app").Says(6, "through the proxy")
}

func TestNoSpellingOfLoopbackGoesToAProxy(t *testing.T) {
	h := rig.NewParallel(t)
	var proxied atomic.Int32
	users := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { proxied.Add(1) }))
	defer users.Close()
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"access_token":"direct"}`)
	}))
	defer provider.Close()
	h.Set("SECRET=password", "HTTP_PROXY="+users.URL, "ALL_PROXY="+users.URL)
	for _, host := range []string{"LOCALHOST", "localhost.", "LocalHost.", "127.0.0.1."} {
		h.WriteProfile("app",
			`client_id = "app"`, `secret_env = "SECRET"`, `token_url = "`+strings.Replace(provider.URL, "127.0.0.1", host, 1)+`"`)
		if r := h.Run("token", "app"); r.Stdout != "direct\n" || proxied.Load() > 0 {
			t.Errorf("%s: %d requests at the proxy: %s", host, proxied.Load(), r)
		}
	}
}

func TestCAFileAddsToTheSystemsCertificates(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux takes its certificates from SSL_CERT_FILE")
	}
	h := rig.NewParallel(t)
	h.Set("SECRET=" + h.Client.Secret)
	unrelated := httptest.NewTLSServer(nil)
	defer unrelated.Close()
	other := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: unrelated.Certificate().Raw}))
	h.Write(h.ProfilePath("work"), `client_id = "`+h.Client.ID+`"`+"\nsecret_env = 'SECRET'\nca_file = '"+h.Write("other.pem", other)+"'\n")
	h.Run("token", "work").Says(6, "certificate", "ca_file")
	h.With("SSL_CERT_FILE=" + h.CA).Token("work")
}

// past shares the binary's cache, and so can fill it as if some time ago.
func past(h *rig.Home, ago time.Duration) *helper.Helper {
	return helper.New(helper.Config{Env: h.Env, Now: func() time.Time { return time.Now().Add(-ago) }})
}
