package signin

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestOneSessionServesBothTokens(t *testing.T) {
	for _, cache := range []string{"file", "keychain"} {
		t.Run(cache, func(t *testing.T) {
			e := newEmployee(t)
			e.login().OK()
			e.Run("set", "work", "--cache", cache, "--url", "https://git.example").OK()
			for refreshes, first := range []string{"access_token", "id_token"} {
				e.Run("clear", "work").OK()
				e.token("ada", "--use", first)
				if e.token("ada", "--use", "id_token").Aud[0] != idp.ClientID || e.token("ada").Aud[0] != "api" {
					t.Error("a caller got the other token")
				}
				e.counts(idp.Counts{SignIns: 1, Refreshes: refreshes + 1})
			}
			id := e.Run("token", "--use", "id_token").OK()
			e.Pipe(`{"use":"id_token"}`, "get").Prints(0, id)
			e.Run("kubectl", "work", "--use", "id_token").Prints(0, id)
			e.Run("exec", "--use", "id_token", "--", "puppet", "env").Prints(0, "CONDUCTORONE_ACCESS_TOKEN="+id)
			e.Run("exec", "--renew", "--", "c1cred", "token", "--use", "id_token").Prints(0, id)
			e.Run("token", "--use", "refresh_token").Says(2, "access_token, id_token")
			e.counts(idp.Counts{SignIns: 1, Refreshes: 2})
			e.Profile("machine")
			e.Run("token", "machine", "--use", "id_token").Says(2, "person's sign-in")
		})
	}
}

func TestUseForHoldsForEveryCallerWithAnAddress(t *testing.T) {
	e := newEmployee(t)
	e.login().OK()
	server := e.Provider()
	server.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"jsonrpc":"2.0","id":1,"result":{"got":%q}}`, r.Header.Get("Authorization"))
		return true
	})
	app := server.URL + "/app"
	e.Run("set", "work", "--url", app).OK()
	e.Write(e.ProfilePath("work"), e.Read(e.ProfilePath("work"))+`use_for = ["`+app+`=id_token"]`+"\n")
	id := e.Run("token", "--use", "id_token").OK()

	p := rig.StartProxy(t, e.Home, "--target", app)
	if got, _ := p.Expect(http.StatusOK, p.Request(http.MethodGet, "/app/x", nil)); !strings.Contains(got, id) {
		t.Error("the proxy did not send the ID token")
	}
	e.Run("api", app+"/x?a=b").Prints(0, id)
	e.Pipe(`{"jsonrpc":"2.0","id":1,"method":"ping"}`+"\n", "mcp", "--url", app+"/mcp").Prints(0, id)

	tokens := helper.New(helper.Config{Env: e.Env})
	defer tokens.Close()
	rig.Must(t, tokens.Erase(t.Context(), work, id))
	for req, cached := range map[helper.Request]bool{work: true, {Profile: "work", Use: "id_token"}: false, {URL: app}: false} {
		if expires, err := tokens.Cached(req, ""); err != nil || expires.IsZero() == cached {
			t.Errorf("with only the access token cached, %+v gives %v, %v", req, expires, err)
		}
	}
}

func TestSetupChoosesEachCallersToken(t *testing.T) {
	e := newEmployee(t)
	e.Install("bin")
	e.idp.Set(idp.Options{Bare: true})
	e.login().OK()
	sts := e.Provider()
	sts.ActAsSTS(e.idp.Issuer())
	e.Set("AWS_ENDPOINT_URL_STS="+sts.URL, "HTTPS_PROXY=http://127.0.0.1:1")
	setup := func(args string) rig.Result {
		return e.Exec("", e.Path("bin/c1cred"), strings.Fields("setup "+args)...)
	}
	before := e.Read(e.ProfilePath("work"))
	id := e.Run("token", "--use", "id_token").OK()

	for caller, ask := range map[string]func() rig.Result{
		"git":    func() rig.Result { return e.Pipe("protocol=https\nhost=a.example\n", "git", "get") },
		"docker": func() rig.Result { return e.Pipe("a.example", "docker", "get") },
		"bazel":  func() rig.Result { return e.Pipe(`{"uri":"grpcs://a.example/x"}`, "get") },
	} {
		setup(caller + " work https://a.example --use id_token").OK()
		setup(caller+" work https://a.example").Says(0, "Nothing to change")
		ask().Prints(0, id)
		setup(caller + " work https://a.example --undo").OK()
		if e.Read(e.ProfilePath("work")) != before {
			t.Errorf("after undoing %s:\n%s", caller, e.Read(e.ProfilePath("work")))
		}
	}

	const kubeFile = "kubeconfig"
	const awsFile = ".aws/config"
	e.Write(kubeFile, "clusters:\n- cluster:\n    server: https://k8s.example:6443\n  name: prod\n")
	setup("kubectl work").Says(0, "no iss or aud or sub", "c1cred setup kubectl work --cluster prod --use id_token")
	setup("aws work --aws-role-arn "+tenant.RoleARN).Says(0, "c1cred setup aws work --use id_token", "s3 ls")
	e.Run("doctor").Prints(0, "warning  kubectl", "warning  aws", "--use id_token")
	rig.Need(t, "kubectl")
	e.Exec("", "kubectl", "config", "use-context", "c1cred-work@prod").OK() // which writes the arguments in its own style
	for _, caller := range []string{"kubectl", "aws"} {
		if r := setup(caller + " work --use id_token"); r.Code != 0 || strings.Contains(r.Stderr, "warning") {
			t.Error(r)
		}
	}
	if !strings.Contains(e.Read(kubeFile), `"--use", "id_token"]`) || !strings.Contains(e.Read(awsFile), " aws work --use id_token\n") {
		t.Error(e.Read(kubeFile), e.Read(awsFile))
	}
	var session atomic.Value
	sts.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		body, _ := io.ReadAll(r.Body)
		form, _ := url.ParseQuery(string(body))
		session.Store(form.Get("RoleSessionName"))
		r.Body = io.NopCloser(bytes.NewReader(body))
		return false
	})
	e.Run("doctor").Prints(0, "ok       aws", "lives 10m0s")
	if session.Load() != "ada@acme.example" {
		t.Errorf("the AWS session is named %v", session.Load())
	}
	e.Run("set", "work", "--aws-role-arn", "arn:aws:iam::123456789012:role/admin").OK()
	e.Run("doctor").Prints(5, "failed   aws", "trust policy")
}

func TestWhichRefusalsEndASession(t *testing.T) {
	e := newEmployee(t)
	for _, c := range []struct {
		status int
		body   string
		ends   bool
	}{
		{400, `{"error":"invalid_request","error_description":"Refresh token is invalid or has already been claimed by another client."}`, true},
		{400, `{"error":"unauthorized_client","error_description":"token was already used"}`, true},
		{400, `{"error":"interaction_required","error_description":"AADSTS50076: you must use multi-factor authentication"}`, true},
		{401, `{"error":"invalid_client"}`, false},
		{400, `{"error":"unauthorized_client","error_description":"invalid client secret"}`, false},
		{403, `<html><title>Blocked</title>`, false},
		{400, `{"error":"invalid_scope"}`, false},
		{403, `{"error":"invalid_grant","error_description":"Unknown or invalid refresh token."}`, true},
		{403, `{"error":"Forbidden"}`, false},
		{401, `{"error":"Unauthorized","message":"token required"}`, false},
		{400, `{"error":"invalid_request","error_description":"header too large"}`, false},
	} {
		for _, keeps := range []bool{false, true} {
			e.idp.Set(idp.Options{KeepsTokens: keeps})
			e.login().OK()
			e.token("ada", "--refresh")
			e.idp.Set(idp.Options{Before: tenant.Answer(c.status, c.body)})
			r := e.Run("token", "--refresh").Says(5)
			e.idp.Set(idp.Options{})
			if again := e.Run("token", "--refresh"); strings.Contains(r.Stderr, "session has ended") != c.ends || (again.Code != 0) != c.ends {
				t.Errorf("%s: %s\n%s", c.body, r, again)
			}
		}
	}
}

func TestScopesGoWithARenewalOnlyWhereTheyAreNeeded(t *testing.T) {
	e := newEmployee(t)
	var sent atomic.Int32
	// without answers a renewal that has no scope, and with one that has.
	provider := func(with, without tenant.Interceptor) {
		e.idp.Set(idp.Options{Before: func(w http.ResponseWriter, r *http.Request) bool {
			if r.PostForm.Get("grant_type") != "refresh_token" {
				return false
			}
			instead := without
			sent.Add(1)
			if r.PostForm.Get("scope") == "openid email offline_access" {
				instead = with
			}
			return instead != nil && instead(w, r)
		}})
	}
	renewTwice := func(want int32) {
		t.Helper()
		e.login().OK()
		sent.Store(0)
		for range 2 {
			e.token("ada", "--refresh", "--use", "id_token")
		}
		if sent.Load() != want {
			t.Errorf("%d requests, want %d", sent.Load(), want)
		}
	}
	provider(tenant.Answer(400, `{"error":"invalid_request","error_description":"scope parameter not supported"}`), nil)
	renewTwice(2)
	provider(nil,
		tenant.Answer(400, `{"error":"invalid_request","error_description":"AADSTS90009: Application is requesting a token for itself."}`))
	renewTwice(3)
	provider(nil, tenant.Answer(200, `{"access_token":"only","expires_in":60}`))
	renewTwice(3)
}

func TestSignInWithoutDiscoveryOrOpenID(t *testing.T) {
	e := newEmployee(t)
	scopes := func() string {
		lines := strings.Fields(e.Read("opened"))
		address, err := url.Parse(lines[len(lines)-1])
		rig.Must(t, err)
		if scope := address.Query().Get("scope"); address.Query().Has("nonce") == strings.Contains(scope, "openid") {
			return scope
		}
		return "a nonce without openid, or the reverse"
	}
	e.Run("login", "--issuer", e.Tenant.URL+"/none", "--client-id", "cli", "--ca-file", e.CA).Says(6, "--token-url", "--authorize-url")
	plain := []string{"login", "--profile", "work", "--client-id", idp.ClientID, "--ca-file", e.CA, "--token-url", e.idp.URL + "/token"}
	e.Run(plain...).Says(2, "authorize_url")
	e.Run(append(plain, "--authorize-url", e.idp.URL+"/authorize?realm=acme", "--scope", "offline_access")...).OK()
	if scopes() != "offline_access" {
		t.Error(scopes())
	}
	e.token("ada", "--refresh")
	e.Run("login", "work").OK()
	e.Run("set", "work", "--token-url", "https://elsewhere.example").Says(2, "elsewhere")

	e.idp.Set(idp.Options{Redirect: func(q url.Values) { q.Set("error", "invalid_scope") }})
	e.login("--force", "--scope", "read_repository").Says(5, "--exact-scopes")
	e.idp.Set(idp.Options{})
	e.login("--force", "--scope", "read_repository", "--exact-scopes").Says(0, "no refresh token")
	if scopes() != "read_repository" {
		t.Error(scopes())
	}
	e.Run("doctor").Prints(0, "warning  mint", "no refresh token")
	e.login("--force").Says(0, `Keeping scopes = ["read_repository"]`)

	e.WriteProfile("hand", `sign_in = "browser"`, `client_id = "cli"`, `issuer = "`+e.idp.URL+`"`, `keychain = "secret-service"`)
	e.Run("login", "hand").OK()
	if scopes() != "openid email offline_access" {
		t.Error(scopes())
	}
}

func TestThePersonPastesTheRedirect(t *testing.T) {
	e := newEmployee(t)
	far := e.With("C1CRED_NO_PROMPT", "SSH_CONNECTION=a", "BROWSER="+e.Write("far", "#!/bin/sh\necho \"$2\" > ~/opened\n")+" --new-window")
	start := func() (*rig.Terminal, string) {
		e.Write("opened", "")
		p := rig.AtTerminal(far, "", e.loginArgs()...)
		rig.Await(t, "the browser", func() bool { return strings.HasSuffix(e.Read("opened"), "\n") })
		rig.Await(t, "the terminal's raw mode", func() bool {
			mode, err := unix.IoctlGetTermios(int(p.Keyboard.Fd()), unix.TCGETS)
			return err == nil && mode.Lflag&unix.ICANON == 0
		})
		return p, e.Exec("", "curl", "-so", os.DevNull, "--cacert", e.CA, "-w", "%{redirect_url}", strings.TrimSpace(e.Read("opened"))).OK()
	}
	p, redirect := start()
	p.Answer("", strings.Replace(redirect, "state=", "state=x", 1)+"\r"+redirect+"&padding="+strings.Repeat("x", 3000)+"\r").Wait().
		Says(0, "Paste that page's address", "not this sign-in's redirect address", "Signed in as ADA")
	p, redirect = start()
	p.Answer("", strings.Replace(redirect, "iss=", "iss=x", 1)+"\r").Wait().Says(5, "from the issuer")
	p, _ = start()
	p.Answer("", "\x03").Wait().Says(130, "Nothing was changed")
	e.token("ada", "--refresh")
}

func TestLogout(t *testing.T) {
	e := newEmployee(t)
	e.idp.Set(idp.Options{Secret: "desktop-secret"})
	e.Pipe("desktop-secret", e.loginArgs("--auth", "post")...).OK()
	e.Run("logout").Says(0, "Signed out", "c1cred login --profile work")
	e.Run("token", "--use", "id_token").Says(5, "signed out")
	e.Run("logout").Says(0, "Nobody is signed in")
	e.Run("login").OK() // with the client's secret, which has stayed
	e.counts(idp.Counts{SignIns: 2, Revocations: 1})
	e.idp.Set(idp.Options{Secret: "changed"})
	e.Run("logout").Says(5, "signed out here, but not at the provider")
	e.Run("token").Says(5, "signed out")
}

func TestTheDeviceFlowHasPKCEAndTheClientsID(t *testing.T) {
	e := newEmployee(t)
	var challenge atomic.Value
	e.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		_, password, _ := r.BasicAuth()
		sum := sha256.Sum256([]byte(r.PostFormValue("code_verifier")))
		switch known := password == "password" && r.PostFormValue("client_id") == "cli"; {
		case r.Method == http.MethodGet:
			fmt.Fprintf(w,
				`{"issuer":%[1]q,"token_endpoint":"%[1]s/token","device_authorization_endpoint":"%[1]s/device","code_challenge_methods_supported":["S256"]}`, e.Tenant.URL)
		case known && r.URL.Path == "/device" && r.PostFormValue("code_challenge_method") == "S256":
			challenge.Store(r.PostFormValue("code_challenge"))
			fmt.Fprintf(w, `{"device_code":"d","user_code":"u","verification_uri":%q,"interval":0.01}`, e.Tenant.URL)
		case known && challenge.Load() == base64.RawURLEncoding.EncodeToString(sum[:]):
			fmt.Fprint(w, `{"access_token":"opaque","refresh_token":"r","expires_in":600}`)
		default:
			http.Error(w, `{"error":"invalid_request"}`, http.StatusBadRequest)
		}
		return true
	})
	e.Pipe("password",
		"login", "--issuer", e.Tenant.URL, "--client-id", "cli", "--ca-file", e.CA, "--device", "--auth", "basic", "--no-browser").OK()
	if r := e.Run("token", "--claims").Says(0, "opaque"); r.Stdout != "" {
		t.Error(r)
	}
}

func TestACommandAsksForThePassphraseOnce(t *testing.T) {
	e := newEmployee(t)
	e.With("C1CRED_PASSPHRASE=p").Run(e.loginArgs("--keychain", "file")...).OK()
	e.Set("C1CRED_NO_PROMPT")
	for _, command := range []string{"whoami", "doctor"} {
		e.Run("clear", "work").OK()
		p := rig.AtTerminal(e.Home, "", command).Answer("Passphrase", "p\r")
		p.Wait().OK()
		if strings.Count(e.Read(p.Screen), "Passphrase") != 1 {
			t.Errorf("%s: %s", command, e.Read(p.Screen))
		}
	}
}
