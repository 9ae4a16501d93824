package rig

import (
	"bufio"
	"io"
	"net/http"
	"os/exec"
	"testing"
)

// Proxy is a client of a running c1cred proxy.
type Proxy struct {
	Version          int
	URL, Key, Socket string

	Cmd    *exec.Cmd    `json:"-"`
	Client *http.Client `json:"-"`

	t testing.TB
}

// ProxyAt is a client of a proxy that is already running.
func ProxyAt(t testing.TB, address, key string) *Proxy {
	return &Proxy{URL: address, Key: key, Client: http.DefaultClient, t: t}
}

// StartProxy runs c1cred proxy until the test ends.
func StartProxy(t *testing.T, h *Home, args ...string) *Proxy {
	t.Helper()
	cmd := h.Command("c1cred", append([]string{"proxy"}, args...)...)
	stdout, err := cmd.StdoutPipe()
	Must(t, err)
	h.Daemon(cmd)
	line, err := bufio.NewReader(stdout).ReadString('\n')
	Must(t, err)
	p := Decode[*Proxy](t, line)
	p.t = t
	p.Cmd = cmd
	p.Client = &http.Client{
		Transport:     &http.Transport{MaxIdleConnsPerHost: 32},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	t.Cleanup(p.Client.CloseIdleConnections)
	return p
}

// Request prepares a request with the proxy's key.
func (p *Proxy) Request(method, path string, body io.Reader) *http.Request {
	req, err := http.NewRequestWithContext(p.t.Context(), method, p.URL+path, body)
	Must(p.t, err)
	req.Header.Set("Authorization", "Bearer "+p.Key)
	return req
}

// Expect requires a status, and returns the body and the headers.
func (p *Proxy) Expect(status int, req *http.Request) (string, http.Header) {
	p.t.Helper()
	resp, err := p.Client.Do(req)
	if err != nil {
		p.t.Errorf("%s %s: %v", req.Method, req.URL.Path, err)
		return "", nil
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil || resp.StatusCode != status {
		p.t.Errorf("%s %s: %s, %v; want %d: %.300s", req.Method, req.URL.Path, resp.Status, err, status, body)
	}
	return string(body), resp.Header
}

// Echo posts to the tenant's echo endpoint, and requires a status.
func (p *Proxy) Echo(status int, body io.Reader) string {
	p.t.Helper()
	reply, _ := p.Expect(status, p.Request(http.MethodPost, "/api/v1/echo", body))
	return reply
}
