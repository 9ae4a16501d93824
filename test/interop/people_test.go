//go:build linux

package interop

import (
	"bufio"
	"encoding/json"
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// company is a user and their company's oidc-provider.
type company struct {
	user
	issuer tenant.Issuer
}

const (
	personsClient = "cli"
	password      = "correct horse battery"
)

func newCompany(t *testing.T, programs ...string) company {
	t.Helper()
	t.Parallel()
	u := newUser(t, append(programs, "node")...)
	if _, err := os.Stat("provider/node_modules/playwright-core"); err != nil {
		rig.Missing(t, "oidc-provider and playwright-core (npm ci, in the folder provider)")
	}
	u.Keyring()
	u.Set("BROWSER=" + u.Write("browser", "#!/bin/sh\necho \"$1\" > ~/opened\n"))
	cmd := u.Command("node", providerScript(t, "people.js"))
	stdin, err := cmd.StdinPipe()
	rig.Must(t, err)
	stdout, err := cmd.StdoutPipe()
	rig.Must(t, err)
	u.Daemon(cmd)
	rig.Must(t, json.NewEncoder(stdin).Encode(struct {
		Cert       string     `json:"cert"`
		Key        string     `json:"key"`
		SigningKey tenant.JWK `json:"signingKey"`
		ClientID   string     `json:"clientID"`
		Life       float64    `json:"life"`
	}{tenant.CA(), tenant.CAKey(), tenant.PrivateJWK(signingKey()), personsClient, time.Hour.Seconds()}))
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "https://") {
			return company{u, tenant.Issuer{URL: lines.Text(), Key: signingKey().Public()}}
		}
	}
	t.Fatal("oidc-provider did not start")
	return company{}
}

func providerScript(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs("provider/" + name)
	rig.Must(t, err)
	return path
}

// login runs c1cred login for the profile me, and has browser open the address.
func (c company) login(browser func(address string), flags ...string) rig.Result {
	c.T.Helper()
	c.Write("opened", "")
	wait := c.Start(c.With("C1CRED_PROFILE=me").
		Command("c1cred", append([]string{"login", "--issuer", c.issuer.URL, "--client-id", personsClient, "--ca-file", c.CA}, flags...)...))
	rig.Await(c.T, "the browser", func() bool { return strings.HasSuffix(c.Read("opened"), "\n") })
	browser(strings.TrimSpace(c.Read("opened")))
	return wait()
}

func (c company) visit(client *http.Client, method, address string, form url.Values) (*url.URL, string) {
	c.T.Helper()
	req, err := http.NewRequestWithContext(c.T.Context(), method, address, strings.NewReader(form.Encode()))
	rig.Must(c.T, err)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	resp, err := client.Do(req)
	rig.Must(c.T, err)
	defer resp.Body.Close()
	page, err := io.ReadAll(resp.Body)
	rig.Must(c.T, err)
	return resp.Request.URL, string(page)
}

func browserClient() *http.Client {
	jar, _ := cookiejar.New(nil) // it has no options to get wrong
	return &http.Client{Jar: jar, Transport: &http.Transport{TLSClientConfig: tenant.TLSConfig(), DisableKeepAlives: true}}
}

// scripted is a browser that submits the first form of each page as ada, until a page has none.
func (c company) scripted(address string) {
	c.T.Helper()
	forms := regexp.MustCompile(`(?s)<form[^>]* action="([^"]*)".*?</form>`)
	hidden := regexp.MustCompile(`type="hidden" name="(\w+)" value="([^"]*)"`)
	client := browserClient()
	at, page := c.visit(client, http.MethodGet, address, nil)
	for range 6 {
		form := forms.FindStringSubmatch(page)
		if form == nil {
			return
		}
		values := url.Values{"login": {"ada"}, "username": {"ada"}, "user_name": {"ada"}, "password": {password}, "granted": {"true"}}
		for _, field := range hidden.FindAllStringSubmatch(form[0], -1) {
			values.Set(field[1], html.UnescapeString(field[2]))
		}
		action, err := at.Parse(html.UnescapeString(form[1]))
		rig.Must(c.T, err)
		at, page = c.visit(client, http.MethodPost, action.String(), values)
	}
	c.T.Fatalf("the forms do not end: %s", page)
}

type seen struct{ Refreshes, Refusals, Revoked int }

func (c company) seen() (s seen) {
	c.T.Helper()
	_, page := c.visit(browserClient(), http.MethodGet, c.issuer.URL+"/seen", nil)
	rig.Must(c.T, json.Unmarshal([]byte(page), &s))
	return s
}

func TestAPersonSignsInWithChromium(t *testing.T) {
	c := newCompany(t, "chromium")
	chromium, err := exec.LookPath("chromium")
	rig.Must(t, err)
	c.login(func(address string) {
		c.Exec("", "node", providerScript(t, "chromium.js"), chromium, "grace", address).Prints(0, "You can close this tab")
	}, "--url", c.issuer.URL).Says(0, "Signed in as GRACE <grace@acme.example>")

	var waits []func() rig.Result
	c.Run("clear", "me").Silent()
	for range 20 {
		waits = append(waits, c.Start(c.Command("c1cred", "api", "--profile", "me", c.issuer.URL+"/me")))
	}
	for _, wait := range waits {
		wait().Prints(0, `"sub":"grace"`)
	}
	c.Run("token", "me", "--refresh").Silent()
	if got := c.seen(); got != (seen{Refreshes: 2}) {
		t.Errorf("the provider saw %+v", got)
	}
	c.Run("whoami", "me").Prints(0, "grace@acme.example")
	c.Run("remove", "me", "--revoke").OK()
	if c.seen().Revoked != 1 {
		t.Errorf("after remove --revoke, the provider saw %+v", c.seen())
	}
}

func TestAPersonSignsInOnAnotherDevice(t *testing.T) {
	c := newCompany(t)
	c.login(c.scripted, "--device", "--use", "id_token").Says(0, "shows the code", "Signed in as ADA")
	if claims, err := c.issuer.Verify(c.Run("token", "me", "--refresh").Silent(), time.Now().Unix()); err != nil || claims.Sub != "ada" {
		t.Errorf("%+v, %v", claims, err)
	}
}

func TestAPersonsTokensCanBeBound(t *testing.T) {
	c := newCompany(t)
	c.login(c.scripted, "--dpop", "--url", c.issuer.URL).OK()
	c.Run("clear", "me").Silent()
	c.Run("--debug", "api", "--profile", "me", c.issuer.URL+"/me").Prints(0, `"sub":"ada"`).Warns(0, "DPoP nonce")
	c.Run("token", "me").Says(2, "cannot send the proof")
}
