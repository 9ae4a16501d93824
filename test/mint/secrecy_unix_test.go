//go:build unix

package mint

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// echo is the worst server: it puts all that it was sent into its reply.
func echo(status int, format string) tenant.Interceptor {
	return func(w http.ResponseWriter, r *http.Request) bool {
		_ = r.ParseForm()
		_, password, _ := r.BasicAuth()
		for _, field := range []string{"client_secret", "client_assertion", "subject_token", "WebIdentityToken"} {
			password += r.PostForm.Get(field)
		}
		w.Header().Set("Location", "https://elsewhere.example/"+password)
		w.Header().Set("Retry-After", "999")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, fmt.Sprintf(format, password+" "+r.Header.Get("Authorization")))
		return true
	}
}

// The rig searches every test's output and files. This one drives each kind of
// secret down each failure path with --debug on, and adds tokens to the search.
func TestNoFailureLeaksASecret(t *testing.T) {
	h := rig.NewParallel(t)
	const (
		password   = "planted-pass word+&"
		passphrase = "planted-passphrase"
		subject    = "planted-subject-token"
	)
	key := tenant.PEM(tenant.NewKey("ES256"))
	for _, secret := range []string{"planted-", "YXBwOnBsYW50ZWQ", strings.Split(key, "\n")[2]} { // the second is app:planted in Basic
		h.Plant(secret)
	}
	h.Set("C1CRED_DEBUG=1",
		"C1CRED_PASSPHRASE="+passphrase, "PASSWORD="+password, "KEY="+key, "SUBJECT="+subject, "CONDUCTORONE_CLIENT_SECRET="+h.Client.Secret)
	app := []string{`client_id = "app"`, `token_url = "` + h.Tenant.TokenURL() + `"`}
	h.Profile("assertion")
	h.Profile("post", `auth = "post"`)
	h.WriteProfile("basic", append(app, `secret_env = "PASSWORD"`)...)
	h.WriteProfile("key", append(app, `secret_env = "KEY"`)...)
	h.WriteProfile("exchange", append(app, `subject_env = "SUBJECT"`)...)
	check := func(r rig.Result) {
		t.Helper()
		if r.Code == 0 || strings.Contains(r.Stdout+r.Stderr, "eyJ") {
			t.Errorf("it should fail, and show no JWT: %s", r)
		}
	}
	for _, reply := range []tenant.Interceptor{
		echo(401, `{"error":"invalid_client","error_description":"%s"}`), echo(400, "%s"),
		echo(503, "<title>%s</title>"), echo(302, "%s"), echo(200, `{"access_token":"%s`),
	} {
		h.Tenant.Intercept(reply)
		for _, name := range []string{"assertion", "post", "basic", "key", "exchange"} {
			check(h.Pipe(`{"profile":"`+name+`"}`, "get"))
		}
		check(h.Run("doctor", "basic"))
	}

	// Secrets where they do not belong.
	for _, secret := range []string{h.Client.Secret, password, key} {
		h.Write(h.ProfilePath("misplaced"), "client_secret = "+secret)
		check(h.Run("token", "misplaced"))
		h.Run("list").OK()
		check(h.Pipe(secret, "get"))
		check(h.Pipe(secret, "docker", "store"))
		check(h.Pipe(secret[:len(secret)-9]+"\nmore", "add", "cut", "--client-id", h.Client.ID, "--keychain", "file"))
		check(h.Run("add", "swapped", "--client-id="+secret, "--keychain", "file"))
	}
	check(h.Pipe(`{"uri":"https://user:planted-in-url@elsewhere.example/?key=planted-in-query"}`, "get"))

	// What our own children see.
	h.Tenant.Intercept(nil)
	h.Set("SECRET", "PASSWORD", "KEY", "SUBJECT")
	h.WriteProfile("command", `client_id = "`+h.Client.ID+`"`, `secret_command = "env > ~/seen; cat '`+h.Write("secret", h.Client.Secret)+`'"`)
	h.Run("exec", "command", "--", "env").OK()
	if !strings.Contains(h.Read("seen"), "HOME=") {
		t.Error("the command did not run")
	}
}

func TestAnAssertionNeverSendsTheKey(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		body, _ := io.ReadAll(r.Body)
		h.Search("the request", string(body)+fmt.Sprint(r.Header))
		return tenant.Answer(400, `{"error":"invalid_request","error_description":"send client_secret"}`)(w, r)
	})
	h.Run("token", "work").Says(5)
}
