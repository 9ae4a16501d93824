package deliver

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

// unsized hides a body's length, so that it is sent in chunks.
func unsized(body string) io.Reader { return io.MultiReader(strings.NewReader(body)) }

func hasErrorCode(t *testing.T, body string, code protocol.Code) {
	t.Helper()
	if status := rig.Decode[protocol.Status](t, body); status.Error == nil || status.Error.Code != code {
		t.Errorf("want the code %s: %s", code, body)
	}
}

func TestProxyPassesARequestOnAsItCame(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Handle("/seen/", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(w, r.Method, r.Host, r.RequestURI)
		_ = r.Header.Write(w)
	}))
	p := rig.StartProxy(t, h, "work")
	if p.Version != 1 || !strings.HasPrefix(p.URL, "http://127.0.0.1:") || len(p.Key) < 26 {
		t.Errorf("the first line: %+v", p)
	}
	req := p.Request(http.MethodPatch, "/seen/a%2Fb?x=1;y=%zz", strings.NewReader("body"))
	req.Header.Set("X-Extra", "kept")
	req.Header.Set("DPoP", "forged")
	seen, _ := p.Expect(http.StatusOK, req)
	if !strings.HasPrefix(seen, "PATCH "+h.Tenant.Host+" /seen/a%2Fb?x=1;y=%zz\n") || !strings.Contains(seen, "X-Extra: kept") ||
		strings.Contains(seen, p.Key) || strings.Contains(seen, "forged") {
		t.Errorf("the server saw:\n%s", seen)
	}
	h.Mints(1)
}

func TestProxyRefusesStrangers(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	p := rig.StartProxy(t, h, "work")
	token := h.Token("work")
	before := h.Tenant.Requests()
	for name, c := range map[string]struct {
		status int
		change func(*http.Request)
	}{
		"no key":            {401, func(r *http.Request) { r.Header.Del("Authorization") }},
		"an empty key":      {401, func(r *http.Request) { r.Header.Set("Authorization", "Bearer ") }},
		"most of the key":   {401, func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+p.Key[:len(p.Key)-1]) }},
		"a real token":      {401, func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+token) }},
		"a foreign Host":    {403, func(r *http.Request) { r.Host = "rebound.example:" + r.URL.Port() }},
		"the tenant's Host": {403, func(r *http.Request) { r.Host = h.Tenant.Host }},
		"TRACE":             {405, func(r *http.Request) { r.Method = http.MethodTrace }},
		"key in the query":  {400, func(r *http.Request) { r.URL.RawQuery = "access_token=" + p.Key }},
		"key in a header":   {400, func(r *http.Request) { r.Header.Set("X-Api-Key", p.Key) }},
		"exec's own path":   {401, func(r *http.Request) { r.URL.Path = "/.c1cred/exec"; r.Header.Set("Authorization", "Bearer ") }},
	} {
		req := p.Request(http.MethodGet, "/api/v1/echo", nil)
		c.change(req)
		if body, _ := p.Expect(c.status, req); rig.Decode[protocol.Status](t, body).Error == nil {
			t.Errorf("%s: %s", name, body)
		}
	}
	if extra := h.Tenant.Requests() - before; extra > 0 {
		t.Errorf("%d of them reached the tenant", extra)
	}
	for _, address := range []string{
		":0", "0.0.0.0:0", "[::]:0", "192.0.2.1:0", "localhost.example:0", "127.0.0.1", "99999", "unix:@abstract",
	} {
		h.Run("proxy", "work", "--listen", address).Says(2, "hint")
	}
	h.Run("proxy", "work", "--listen", strings.TrimPrefix(p.URL, "http://")).Says(2, "another port")
}

func TestProxyToATarget(t *testing.T) {
	h := rig.NewParallel(t)
	other := h.Provider()
	other.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		fmt.Fprint(w, strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
		return true
	})
	h.Profile("work", `urls = ["`+other.URL+`/allowed"]`)
	h.Run("proxy", "work", "--target", other.URL).Says(3, "may not send its token")
	h.Mints(0)
	p := rig.StartProxy(t, h, "--target", other.URL+"/allowed", "--listen", "localhost:0")
	if token, _ := p.Expect(http.StatusOK, p.Request(http.MethodGet, "/allowed/x", nil)); !h.Tenant.Accepts(token) {
		t.Errorf("the target got %q", token)
	}
	for _, path := range []string{"/other", "/allowed/../other", "/allowed/%2e%2e/other"} {
		p.Expect(http.StatusForbidden, p.Request(http.MethodGet, path, nil))
	}
}

func TestProxyKeepsRedirectsToTheServerOnItself(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	elsewhere := h.Provider()
	h.Tenant.Handle("/moved", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Link", "<"+h.Tenant.URL+`/page/2>; rel="next"`)
		w.Header().Set("Location", r.Header.Get("X-To"))
		w.WriteHeader(http.StatusFound)
	}))
	p := rig.StartProxy(t, h, "work")
	for to, want := range map[string]string{
		h.Tenant.URL + "/a%2Fb?c=d#e": p.URL + "/a%2Fb?c=d#e", "//" + h.Tenant.Host + "/a": p.URL + "/a", h.Tenant.URL: p.URL,
		"/a": "/a", elsewhere.URL + "/a": elsewhere.URL + "/a",
	} {
		req := p.Request(http.MethodGet, "/moved", nil)
		req.Header.Set("X-To", to)
		_, header := p.Expect(http.StatusFound, req)
		if header.Get("Location") != want || !strings.HasPrefix(header.Get("Link"), "<"+p.URL+"/page/2>") {
			t.Errorf("%s: %v", to, header)
		}
	}
	if elsewhere.Requests() > 0 {
		t.Error("the proxy followed a redirect")
	}
}

func TestProxyRepeatsOnlyASmallBody(t *testing.T) {
	h := rig.NewParallel(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Profile("work", "dpop = true")
	// A server that reads all before it refuses, so that the client is sure to see the refusal.
	h.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		return false
	})
	p := rig.StartProxy(t, h, "work")
	small := strings.Repeat("s", 1<<20)
	large := strings.Repeat("l", 2<<20)
	for i, body := range []io.Reader{strings.NewReader(small), unsized(small)} {
		h.Tenant.RevokeTokens()
		h.Tenant.RequireNonce(fmt.Sprint("nonce", i))
		if !strings.Contains(p.Echo(http.StatusOK, body), `"`+small+`"`) {
			t.Errorf("body %d did not arrive whole", i)
		}
	}
	for _, body := range []io.Reader{strings.NewReader(large), unsized(large)} {
		h.Tenant.RevokeTokens()
		p.Echo(http.StatusUnauthorized, body)
		if !strings.Contains(p.Echo(http.StatusOK, unsized(large)), `"`+large+`"`) {
			t.Error("the next large body did not arrive whole")
		}
	}
	h.Mints(5)
}

func TestProxyStreamsBothWaysAtOnce(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Handle("/talk", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		control := http.NewResponseController(w)
		_ = control.EnableFullDuplex()
		w.Header().Set("Content-Length", "12")
		for lines := bufio.NewScanner(r.Body); lines.Scan(); _ = control.Flush() {
			fmt.Fprintln(w, strings.ToUpper(lines.Text()))
		}
	}))
	p := rig.StartProxy(t, h, "work")
	from, to := io.Pipe()
	defer to.Close()
	go fmt.Fprintln(to, "one")
	resp, err := p.Client.Do(p.Request(http.MethodPost, "/talk", from))
	rig.Must(t, err)
	defer resp.Body.Close()
	replies := bufio.NewScanner(resp.Body)
	for _, turn := range [][2]string{{"ONE", "two\n"}, {"TWO", "end\n"}, {"END", ""}} {
		replies.Scan()
		if replies.Text() != turn[0] {
			t.Fatalf("got %q, %v; want %s", replies.Text(), replies.Err(), turn[0])
		}
		_, _ = io.WriteString(to, turn[1])
	}
}

func TestProxysOwnFailures(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `timeout = "2s"`)
	h.Tenant.Intercept(tenant.Answer(http.StatusServiceUnavailable, "", "Retry-After", "3600"))
	p := rig.StartProxy(t, h, "work")
	hasErrorCode(t, p.Echo(http.StatusServiceUnavailable, nil), protocol.CodeUnavailable)
	h.Tenant.Intercept(nil)
	rig.Await(t, "a mint without a request", func() bool { return h.Tenant.Mints() > 0 })
	p.Echo(http.StatusOK, nil)

	h.Tenant.Intercept(func(http.ResponseWriter, *http.Request) bool { panic(http.ErrAbortHandler) })
	hasErrorCode(t, p.Echo(http.StatusBadGateway, nil), protocol.CodeUnavailable)
	h.Tenant.Intercept(nil)

	h.Tenant.Revoke(h.Client.ID)
	h.Tenant.RevokeTokens()
	hasErrorCode(t, p.Echo(http.StatusBadGateway, nil), protocol.CodeRejected)
	h.Run("proxy", "work").Says(5, "work")
}

func TestAnIdleProxyRenews(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.SetLife(time.Second)
	p := rig.StartProxy(t, h, "work")
	rig.Await(t, "three mints", func() bool { return h.Tenant.Mints() >= 3 })
	p.Echo(http.StatusOK, nil)
}

// Tokens live a second. A revocation comes after the second mint, and then an
// outage of the token endpoint that outlasts a token and a mint's own retries.
func TestProxySoak(t *testing.T) {
	const (
		clients          = 32
		mostRequestsEach = 2000
		outage           = 2500 * time.Millisecond
	)
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.SetLife(time.Second)
	start := time.Now()
	p := rig.StartProxy(t, h, "work")

	var done atomic.Bool
	var served atomic.Int64
	var all sync.WaitGroup
	for client := range clients {
		all.Go(func() {
			for i := 0; i < mostRequestsEach && !done.Load() && !t.Failed(); i++ {
				body := fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, client, i)))
				sent := []io.Reader{strings.NewReader(body), unsized(body)}[client%2]
				if reply := p.Echo(http.StatusOK, sent); !strings.Contains(reply, body) {
					t.Errorf("client %d got %s", client, reply)
				}
				served.Add(1)
				time.Sleep(30 * time.Millisecond)
			}
		})
	}
	moreMints := func(n int) {
		n += h.Tenant.Mints()
		rig.Await(t, "more mints", func() bool { return h.Tenant.Mints() >= n || t.Failed() })
	}
	moreMints(2)
	h.Tenant.RevokeTokens()
	moreMints(2)
	back := time.Now().Add(outage)
	down := tenant.Answer(http.StatusServiceUnavailable, "")
	var refusedMints atomic.Int64
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/auth/v1/token" || time.Now().After(back) {
			return false
		}
		refusedMints.Add(1)
		return down(w, r)
	})
	moreMints(4)
	done.Store(true)
	all.Wait()

	// A renewal starts with a quarter of the life left. The first mint and the revocation's are extra.
	lives := (time.Since(start) - outage).Seconds()
	t.Logf("%d requests and %d mints in %.1f token lives; %d tries during the outage",
		served.Load(), h.Tenant.Mints(), lives, refusedMints.Load())
	if most := int(lives*4/3) + 3; h.Tenant.Mints() > most || refusedMints.Load() > 12 {
		t.Errorf("want at most %d mints, and 12 tries", most)
	}
}

func TestProxyWaitsOutAShortOutage(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	p := rig.StartProxy(t, h, "work")
	h.Tenant.Intercept(tenant.Only("POST /auth", tenant.First(2, tenant.Answer(http.StatusServiceUnavailable, "", "Retry-After", "3600"))))
	h.Tenant.RevokeTokens()
	p.Echo(http.StatusOK, nil)
}

func TestTheProxyKeepsEscapesAndTakesOtherNames(t *testing.T) {
	h := apiUser(t)
	h.Run("proxy", "--target", h.Tenant.Host+"/base", "--allow-host", "*").Says(2, "the path in --target", "one host name")
	p := rig.StartProxy(t, h, "--allow-host", "Host.Docker.Internal")
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool { return tenant.Answer(200, r.RequestURI)(w, r) })
	req := p.Request("GET", "/", nil)
	req.URL.Opaque = "/a%2Fb/c|d"
	req.Host = "host.docker.internal:9"
	if got, _ := p.Expect(200, req); got != "/a%2Fb/c%7Cd" {
		t.Errorf("sent %s", got)
	}
	req.Host = "other.internal"
	p.Expect(403, req)
}
