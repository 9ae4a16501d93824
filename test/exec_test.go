package test

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// job is a program that waits below c1cred exec. Its home has the program's
// environment, so that what runs there runs as if the program had started it.
type job struct {
	*rig.Home
	end func() rig.Result
}

func startJob(t *testing.T, h *rig.Home, args ...string) job {
	t.Helper()
	cmd := h.Command("c1cred", append(append([]string{"exec"}, args...), "--", "puppet", "env", "+", "echo", "ready", "+", "cat")...)
	stdin, err := cmd.StdinPipe()
	rig.Must(t, err)
	stdout, err := cmd.StdoutPipe()
	rig.Must(t, err)
	wait := h.Start(cmd)
	inside := h.With()
	inside.Env = nil
	lines := bufio.NewScanner(stdout)
	for lines.Scan() && lines.Text() != "ready" {
		inside.Env = append(inside.Env, lines.Text())
	}
	if inside.Env == nil {
		t.Fatal(wait())
	}
	t.Cleanup(func() { _ = stdin.Close() })
	return job{inside, func() rig.Result { _ = stdin.Close(); return wait() }}
}

func (j job) getenv(name string) string {
	for _, entry := range j.Env {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}

func (j job) certificates(variable string) (certificates []*x509.Certificate) {
	for block, rest := pem.Decode([]byte(j.Read(j.getenv(variable)))); block != nil; block, rest = pem.Decode(rest) {
		if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			certificates = append(certificates, certificate)
		}
	}
	return certificates
}

func TestExecPrefersATokenWithHalfItsLife(t *testing.T) {
	h := home(t)
	h.Profile("work")
	h.Tenant.SetLife(time.Hour)
	for age, wantsOld := range map[time.Duration]bool{25 * time.Minute: true, 35 * time.Minute: false} {
		h.Tenant.SetSkew(-age)
		earlier := helper.New(helper.Config{Env: h.Env, Now: func() time.Time { return time.Now().Add(-age) }})
		old, err := earlier.Get(t.Context(), helper.Request{Profile: "work", Refresh: true})
		rig.Must(t, err)
		h.Tenant.SetSkew(0)
		if gotOld := strings.Contains(h.Run("exec", "work", "--", "puppet", "env").Silent(), old.AccessToken); gotOld != wantsOld {
			t.Errorf("at an age of %s, the old token was used: %t", age, gotOld)
		}
	}
}

func TestRenewGivesOnlyAKeyAndCleansUp(t *testing.T) {
	h := home(t)
	h.Profile("work")
	j := startJob(t, h, "--renew", "--env", "API_TOKEN", "work")
	h.Search("the environment", strings.Join(j.Env, "\n"))
	key := j.getenv("CONDUCTORONE_ACCESS_TOKEN")
	address := j.getenv("CONE_API_ENDPOINT")
	name, _, _ := strings.Cut(h.Client.ID, "@")
	if h.Tenant.Accepts(key) || j.getenv("API_TOKEN") != key || address == h.Tenant.Host || j.getenv("NO_PROXY") != "" ||
		j.getenv("CONDUCTORONE_CLIENT_ID") != name+"@"+address+"/pcc" || j.getenv("C1CRED_API_ROOT") != "https://"+address+"/api/v1" {
		t.Errorf("the environment: %q", j.Env)
	}
	own := j.certificates("C1CRED_PROXY_CERT")[0]
	if own.IsCA || !own.BasicConstraintsValid || own.KeyUsage&x509.KeyUsageCertSign != 0 || len(own.DNSNames) > 0 ||
		len(own.IPAddresses) != 1 || own.IPAddresses[0].String() != "127.0.0.1" {
		t.Errorf("the certificate: %+v", own)
	}
	dir := filepath.Dir(j.getenv("C1CRED_PROXY_CERT"))
	for _, path := range h.Files(".pem") {
		if content := h.Read(path); strings.Contains(content, "PRIVATE KEY") || strings.Contains(content, key) {
			t.Errorf("%s holds a key", path)
		}
	}

	roots := x509.NewCertPool()
	roots.AddCert(own)
	p := &proxied{
		URL:    "https://" + address,
		Key:    key,
		t:      t,
		client: &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}},
	}
	p.echo(http.StatusOK, nil)
	p.expect(http.StatusNotFound, p.request(http.MethodPost, "/.c1cred/exec", strings.NewReader("{}"))) // the key gets no token

	j.end().Silent()
	if _, err := os.Stat(dir); err == nil {
		t.Errorf("%s is left", dir)
	}
	if resp, err := p.client.Do(p.request(http.MethodGet, "/api/v1/echo", nil)); err == nil {
		t.Errorf("the proxy outlived its program: %v", resp.Body.Close())
	}
	// A daemon that is left behind falls back on its own means.
	j.Run("token").Says(3, "exec removed SECRET")
	j.With("SECRET=" + h.Client.Secret).Token()
	j.With("C1CRED_PROFILE").Run("token").Says(6, "has ended")
}

func TestRenewAddsToWhatWasTrusted(t *testing.T) {
	h := home(t)
	h.Profile("work")
	mine := h.Write("certs/mine.pem", tenant.CAKey()+tenant.CA())
	all := []string{"SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"}
	for setting, reaches := range map[string]string{
		"SSL_CERT_FILE=" + mine:                    "SSL_CERT_FILE CURL_CA_BUNDLE",
		"SSL_CERT_DIR=" + filepath.Dir(mine):       "CURL_CA_BUNDLE",
		"CURL_CA_BUNDLE=" + mine:                   "CURL_CA_BUNDLE REQUESTS_CA_BUNDLE",
		"REQUESTS_CA_BUNDLE=" + filepath.Dir(mine): "REQUESTS_CA_BUNDLE",
		"NODE_EXTRA_CA_CERTS=" + mine:              "NODE_EXTRA_CA_CERTS",
	} {
		j := startJob(t, h.With(setting, "PATH="+filepath.Dir(rig.Puppet)), "--renew", "work")
		for _, variable := range all {
			content := j.Read(j.getenv(variable))
			wantsMine := strings.Contains(reaches, variable)
			// A list that the user chose gains only our certificate, and a default stays whole.
			chosen := wantsMine && !strings.HasPrefix(setting, "SSL_CERT_DIR") || variable == "NODE_EXTRA_CA_CERTS"
			if count := len(j.certificates(variable)); strings.Contains(content, tenant.CA()) != wantsMine || chosen != (count <= 2) ||
				!strings.Contains(content, j.Read(j.getenv("C1CRED_PROXY_CERT"))) || strings.Contains(content, "PRIVATE") {
				t.Errorf("with %s, %s has the wrong %d certificates", setting, variable, count)
			}
		}
		j.end().OK()
	}
	h.With("SSL_CERT_FILE="+h.Path("gone.pem")).Run("exec", "--renew", "work", "--", "puppet", "exit", "0").
		Says(0, "lacks the certificates in")
	rig.Must(t, os.Truncate(mine, 1<<30))
	h.With("NODE_EXTRA_CA_CERTS="+mine).Capped("", "exec", "--renew", "work", "--", "puppet", "exit", "0").Says(2, "limit of 16 MiB")
	rig.Must(t, os.Remove(mine))
}

func TestRenewBypassesTheUsersProxy(t *testing.T) {
	h := home(t)
	h.Profile("work")
	for before, want := range map[string]string{"": "127.0.0.1", ".acme.example": ".acme.example,127.0.0.1", "*": "*"} {
		j := startJob(t, h.With("HTTPS_PROXY=http://127.0.0.1:1", "no_proxy="+before, "PATH="+filepath.Dir(rig.Puppet)), "--renew", "work")
		if j.getenv("NO_PROXY") != want || runtime.GOOS != "windows" && j.getenv("no_proxy") != want {
			t.Errorf("from %q: %q", before, j.Env)
		}
		j.end().OK()
	}
}

func TestBelowRenewNoPassphraseIsNeeded(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_PASSPHRASE=planted passphrase")
	h.Plant("planted passphrase")
	h.Add("work", "--keychain", "file", "--url", "https://git.example").OK()
	h.Token("work")
	h.With("C1CRED_PASSPHRASE").Run("exec", "--renew", "work", "--", "puppet", "exit", "0").Says(4, "could not be renewed", "locked")
	h.Run("exec", "work", "--", "c1cred", "token", "--refresh").Says(4, "cannot refresh", "exec removed C1CRED_PASSPHRASE", "--renew")

	j := startJob(t, h, "--renew", "work")
	h.Search("the environment", strings.Join(j.Env, "\n"))
	h.Tenant.RevokeTokens()
	j.Run("api", "/auth/introspect").Prints(0, "userId")
	j.Run("clear", "work").OK()
	_, password, _ := strings.Cut(j.Pipe("protocol=https\nhost=git.example\n\n", "git", "get").Silent(), "password=")
	password, _, _ = strings.Cut(password, "\n")
	if !h.Tenant.Accepts(password) {
		t.Errorf("git got %q", password)
	}
	// A profile of the same name in another folder is not the parent's.
	h.Write("elsewhere/profiles/work.toml", h.Read(h.ProfilePath("work")))
	j.With("C1CRED_HOME="+h.Path("elsewhere")).Run("token", "work").Says(3)
	j.end().OK()
}

func TestBelowRenewTheParentSignsProofs(t *testing.T) {
	h := home(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Tenant.RequireNonce("nonce")
	h.Profile("work", "dpop = true")
	h.Run("exec", "work", "--", "puppet", "env").Says(2, "DPoP", "--renew")
	j := startJob(t, h, "--renew", "work")
	j.Run("api", "/echo?a=b").Prints(0, "a=b")
	j.With("C1CRED_PROFILE").Run("api", "/echo?a=b").Prints(0, "a=b")
	j.Pipe(`{"uri":"`+h.Tenant.URL+`/api/v1/echo","method":"GET"}`, "get").Prints(0, `"DPoP":["eyJ`)
	j.Run("token").Says(2, "DPoP")
	j.end().OK()
	h.Mints(1)
}

func TestAChainTakesItsSubjectFromExec(t *testing.T) {
	h := home(t)
	h.Profile("work")
	provider := h.Provider()
	trusted := h.Tenant.Issuer()
	provider.Register(tenant.Client{ID: "bridge", Trusts: &trusted, SubjectType: "access_token"})
	provider.ActAsSTS(provider.Issuer())
	h.Set("AWS_ENDPOINT_URL_STS=" + provider.URL)
	h.WriteProfile("cloud",
		`client_id = "bridge"`, `issuer = "`+provider.URL+`"`, `subject_profile = "work"`, `aws_role_arn = "`+tenant.RoleARN+`"`)
	for _, args := range [][]string{{"work"}, {"cloud"}, {"--renew", "work"}, {"--renew", "cloud"}} {
		h.Run("clear", "work").OK()
		j := startJob(t, h, args...)
		if token := j.Run("token", "cloud").Silent(); !provider.Accepts(token) {
			t.Errorf("below exec %s: %q", args, token)
		}
		j.Run("aws", "cloud").Prints(0, "ASIA")
		j.end().OK()
	}
}

func TestAnInheritedTokenOutlivesItsCacheEntry(t *testing.T) {
	h := home(t)
	h.Profile("work")
	j := startJob(t, h, "work")
	h.Token("work", "--refresh")
	if token := j.Token(); token != j.getenv("CONDUCTORONE_ACCESS_TOKEN") {
		t.Errorf("got %s", token)
	}
	h.Tenant.RevokeTokens()
	j.Run("api", "/auth/introspect").Says(3, "--renew")
	j.end().OK()
}

func TestAReadyTokenReportsItsEnd(t *testing.T) {
	h := home(t)
	ending := func(in time.Duration) (*rig.Home, string) {
		end := time.Now().Add(in).UTC()
		return h.With("CONDUCTORONE_ACCESS_TOKEN=" + h.Tenant.Issue(tenant.Claims{Sub: "me", Exp: end.Unix()})), end.Format(time.RFC3339)
	}
	for _, in := range []time.Duration{45 * time.Second, time.Hour} {
		ready, end := ending(in)
		ready.Run("token", "--format", "json").Prints(0, end)
		ready.Run("token", "--min-ttl", "2h").Warns(0, "less than the 2h0m0s asked for")
	}
	expired, end := ending(-time.Minute)
	expired.Run("token").Says(5, "CONDUCTORONE_ACCESS_TOKEN expired at "+end)
}

func TestWithSecretGivesEachToolItsOwnVariables(t *testing.T) {
	h := home(t)
	h.Profile("work")
	h.Set("CONDUCTORONE_ACCESS_TOKEN=stale", "CONDUCTORONE_OIDC_TOKEN=stale", "TFC_WORKLOAD_IDENTITY_TOKEN=stale", "C1CRED_PASSPHRASE=stale")
	// The vendor's parsers take neither quotes nor a secret without its version.
	j := startJob(t, h.With(`SECRET="`+strings.Replace(h.Client.Secret, ":v1:", ":", 1)+`"`), "--with-secret", "work")
	for _, tool := range []string{"CONDUCTORONE", "CONE", "C1I"} {
		if j.getenv(tool+"_CLIENT_ID") != h.Client.ID || j.getenv(tool+"_CLIENT_SECRET") != h.Client.Secret {
			t.Errorf("the %s variables are not the credential", tool)
		}
	}
	if strings.Contains(strings.Join(j.Env, "\n"), "stale") || j.getenv("C1I_URL") != h.Tenant.URL {
		t.Error("a token or the passphrase is there, or c1i's URL is not")
	}
	h.Mints(0)
	j.Token()
	j.end().Silent()

	h.Run("exec", "--with-secret", "--renew", "work", "--", "puppet", "env").Says(2, "cannot be used together")
	h.Run("exec", "--with-secret", "--env", "A", "work", "--", "puppet", "env").Says(2, "gives no token")
	h.Run("exec", "--with-secret", "--", "puppet", "env").Says(2, "no ConductorOne client secret", "--renew")
}

func TestAJobOutlastsARotation(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file").OK()
	j := startJob(t, h, "--renew", "work")
	h.Run("rotate", "work").OK()
	j.Token("--refresh")
	j.end().OK()
}

func TestAJobGetsNothingFromAnotherTenant(t *testing.T) {
	h := home(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Profile("work", "dpop = true")
	j := startJob(t, h, "--renew", "work")
	other := h.Provider()
	moved := other.NewClient()
	moved.RequireDPoP = true
	other.Register(moved)
	h.WriteProfile("work", `client_id = "`+moved.ID+`"`, "dpop = true", `secret_file = '`+h.Write("secret", moved.Secret)+`'`)
	// Without a profile's name, it goes by what exec has told it.
	j.With("C1CRED_PROFILE").Run("api", "/echo").Says(2, "moved to another tenant")
	j.end().OK()
}

func TestATokenFromExecServesOnlyItsOwnProfile(t *testing.T) {
	h := home(t)
	h.Profile("work", `cache = "none"`)
	h.Profile("other", `cache = "none"`)
	j := startJob(t, h, "work")
	j.Token("work")
	j.Run("token", "other").Says(3, "SECRET")
	j.With("CONDUCTORONE_ACCESS_TOKEN=replaced").Run("token", "work").Says(3, "SECRET")
	j.end().OK()
}
