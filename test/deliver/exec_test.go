package deliver

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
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

func certificatesOf(j rig.Job, variable string) (certificates []*x509.Certificate) {
	for block, rest := pem.Decode([]byte(j.Read(j.Getenv(variable)))); block != nil; block, rest = pem.Decode(rest) {
		if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			certificates = append(certificates, certificate)
		}
	}
	return certificates
}

func TestExecPrefersATokenWithHalfItsLife(t *testing.T) {
	h := rig.NewParallel(t)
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
	h := rig.NewParallel(t)
	h.Profile("work")
	j := rig.StartJob(t, h, "--renew", "--env", "API_TOKEN", "work")
	h.Search("the environment", strings.Join(j.Env, "\n"))
	key := j.Getenv("CONDUCTORONE_ACCESS_TOKEN")
	address := j.Getenv("CONE_API_ENDPOINT")
	name, _, _ := strings.Cut(h.Client.ID, "@")
	if h.Tenant.Accepts(key) || j.Getenv("API_TOKEN") != key || address == h.Tenant.Host || j.Getenv("NO_PROXY") != "" ||
		j.Getenv("CONDUCTORONE_CLIENT_ID") != name+"@"+address+"/pcc" || j.Getenv("C1CRED_API_ROOT") != "https://"+address+"/api/v1" {
		t.Errorf("the environment: %q", j.Env)
	}
	own := certificatesOf(j, "C1CRED_PROXY_CERT")[0]
	if own.IsCA || !own.BasicConstraintsValid || own.KeyUsage&x509.KeyUsageCertSign != 0 || len(own.DNSNames) > 0 ||
		len(own.IPAddresses) != 1 || own.IPAddresses[0].String() != "127.0.0.1" {
		t.Errorf("the certificate: %+v", own)
	}
	dir := filepath.Dir(j.Getenv("C1CRED_PROXY_CERT"))
	for _, path := range h.Files(".pem") {
		if content := h.Read(path); strings.Contains(content, "PRIVATE KEY") || strings.Contains(content, key) {
			t.Errorf("%s holds a key", path)
		}
	}

	roots := x509.NewCertPool()
	roots.AddCert(own)
	p := rig.ProxyAt(t, "https://"+address, key)
	p.Client = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	p.Echo(http.StatusOK, nil)
	p.Expect(http.StatusNotFound, p.Request(http.MethodPost, "/.c1cred/exec", strings.NewReader("{}"))) // the key gets no token

	j.End().Silent()
	if _, err := os.Stat(dir); err == nil {
		t.Errorf("%s is left", dir)
	}
	if resp, err := p.Client.Do(p.Request(http.MethodGet, "/api/v1/echo", nil)); err == nil {
		t.Errorf("the proxy outlived its program: %v", resp.Body.Close())
	}
	// A daemon that is left behind falls back on its own means.
	j.Run("token").Says(3, "exec removed SECRET")
	j.With("SECRET=" + h.Client.Secret).Token()
	j.With("C1CRED_PROFILE").Run("token").Says(6, "has ended")
}

func TestRenewAddsToWhatWasTrusted(t *testing.T) {
	h := rig.NewParallel(t)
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
		j := rig.StartJob(t, h.With(setting, "PATH="+filepath.Dir(rig.Puppet)), "--renew", "work")
		for _, variable := range all {
			content := j.Read(j.Getenv(variable))
			wantsMine := strings.Contains(reaches, variable)
			// A list that the user chose gains only our certificate, and a default stays whole.
			chosen := (wantsMine && !strings.HasPrefix(setting, "SSL_CERT_DIR")) || variable == "NODE_EXTRA_CA_CERTS"
			if count := len(certificatesOf(j, variable)); strings.Contains(content, tenant.CA()) != wantsMine || chosen != (count <= 2) ||
				!strings.Contains(content, j.Read(j.Getenv("C1CRED_PROXY_CERT"))) || strings.Contains(content, "PRIVATE") {
				t.Errorf("with %s, %s has the wrong %d certificates", setting, variable, count)
			}
		}
		j.End().OK()
	}
	h.With("SSL_CERT_FILE="+h.Path("gone.pem")).Run("exec", "--renew", "work", "--", "puppet", "exit", "0").
		Says(0, "lacks the certificates in")
	rig.Must(t, os.Truncate(mine, 1<<30))
	h.With("NODE_EXTRA_CA_CERTS="+mine).Capped("", "exec", "--renew", "work", "--", "puppet", "exit", "0").Says(2, "limit of 16 MiB")
	rig.Must(t, os.Remove(mine))
}

func TestRenewBypassesTheUsersProxy(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	for before, want := range map[string]string{"": "127.0.0.1", ".acme.example": ".acme.example,127.0.0.1", "*": "*"} {
		j := rig.StartJob(t, h.With("HTTPS_PROXY=http://127.0.0.1:1", "no_proxy="+before, "PATH="+filepath.Dir(rig.Puppet)), "--renew", "work")
		if j.Getenv("NO_PROXY") != want || (runtime.GOOS != "windows" && j.Getenv("no_proxy") != want) {
			t.Errorf("from %q: %q", before, j.Env)
		}
		j.End().OK()
	}
}

func TestBelowRenewNoPassphraseIsNeeded(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=planted passphrase")
	h.Plant("planted passphrase")
	h.Add("work", "--keychain", "file", "--url", "https://git.example").OK()
	h.Token("work")
	h.With("C1CRED_PASSPHRASE").Run("exec", "--renew", "work", "--", "puppet", "exit", "0").Says(4, "could not be renewed", "locked")
	h.Run("exec", "work", "--", "c1cred", "token", "--refresh").Says(4, "cannot refresh", "exec removed C1CRED_PASSPHRASE", "--renew")

	j := rig.StartJob(t, h, "--renew", "work")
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
	j.End().OK()
}

func TestBelowRenewTheParentSignsProofs(t *testing.T) {
	h := rig.NewParallel(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Tenant.RequireNonce("nonce")
	h.Profile("work", "dpop = true")
	h.Run("exec", "work", "--", "puppet", "env").Says(2, "DPoP", "--renew")
	j := rig.StartJob(t, h, "--renew", "work")
	j.Run("api", "/echo?a=b").Prints(0, "a=b")
	j.With("C1CRED_PROFILE").Run("api", "/echo?a=b").Prints(0, "a=b")
	j.Pipe(`{"uri":"`+h.Tenant.URL+`/api/v1/echo","method":"GET"}`, "get").Prints(0, `"DPoP":["eyJ`)
	j.Run("token").Says(2, "DPoP")
	j.End().OK()
	h.Mints(1)
}

func TestAChainTakesItsSubjectFromExec(t *testing.T) {
	h := rig.NewParallel(t)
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
		j := rig.StartJob(t, h, args...)
		if token := j.Run("token", "cloud").Silent(); !provider.Accepts(token) {
			t.Errorf("below exec %s: %q", args, token)
		}
		j.Run("aws", "cloud").Prints(0, "ASIA")
		j.End().OK()
	}
}

func TestAnInheritedTokenOutlivesItsCacheEntry(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	j := rig.StartJob(t, h, "work")
	h.Token("work", "--refresh")
	if token := j.Token(); token != j.Getenv("CONDUCTORONE_ACCESS_TOKEN") {
		t.Errorf("got %s", token)
	}
	h.Tenant.RevokeTokens()
	j.Run("api", "/auth/introspect").Says(3, "--renew")
	j.End().OK()
}

func TestAReadyTokenReportsItsEnd(t *testing.T) {
	h := rig.NewParallel(t)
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
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Set("CONDUCTORONE_ACCESS_TOKEN=stale", "CONDUCTORONE_OIDC_TOKEN=stale", "TFC_WORKLOAD_IDENTITY_TOKEN=stale", "C1CRED_PASSPHRASE=stale")
	// The vendor's parsers take neither quotes nor a secret without its version.
	j := rig.StartJob(t, h.With(`SECRET="`+strings.Replace(h.Client.Secret, ":v1:", ":", 1)+`"`), "--with-secret", "work")
	for _, tool := range []string{"CONDUCTORONE", "CONE", "C1I"} {
		if j.Getenv(tool+"_CLIENT_ID") != h.Client.ID || j.Getenv(tool+"_CLIENT_SECRET") != h.Client.Secret {
			t.Errorf("the %s variables are not the credential", tool)
		}
	}
	if strings.Contains(strings.Join(j.Env, "\n"), "stale") || j.Getenv("C1I_URL") != h.Tenant.URL {
		t.Error("a token or the passphrase is there, or c1i's URL is not")
	}
	h.Mints(0)
	j.Token()
	j.End().Silent()

	h.Run("exec", "--with-secret", "--renew", "work", "--", "puppet", "env").Says(2, "cannot be used together")
	h.Run("exec", "--with-secret", "--env", "A", "work", "--", "puppet", "env").Says(2, "gives no token")
	h.Run("exec", "--with-secret", "--", "puppet", "env").Says(2, "no ConductorOne client secret", "--renew")
}

func TestAJobOutlastsARotation(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file").OK()
	j := rig.StartJob(t, h, "--renew", "work")
	h.Run("rotate", "work").OK()
	j.Token("--refresh")
	j.End().OK()
}

func TestAJobGetsNothingFromAnotherTenant(t *testing.T) {
	h := rig.NewParallel(t)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Profile("work", "dpop = true")
	j := rig.StartJob(t, h, "--renew", "work")
	other := h.Provider()
	moved := other.NewClient()
	moved.RequireDPoP = true
	other.Register(moved)
	h.WriteProfile("work", `client_id = "`+moved.ID+`"`, "dpop = true", `secret_file = '`+h.Write("secret", moved.Secret)+`'`)
	// Without a profile's name, it goes by what exec has told it.
	j.With("C1CRED_PROFILE").Run("api", "/echo").Says(2, "moved to another provider or tenant")
	j.End().OK()
}

func TestATokenFromExecServesOnlyItsOwnProfile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `cache = "none"`)
	h.Profile("other", `cache = "none"`)
	j := rig.StartJob(t, h, "work")
	j.Token("work")
	j.Run("token", "other").Says(3, "SECRET")
	j.With("CONDUCTORONE_ACCESS_TOKEN=replaced").Run("token", "work").Says(3, "SECRET")
	j.End().OK()
}

func TestAPrefixGetsTheOnlyCopyOfTheSecret(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file").OK()
	j := rig.StartJob(t, h, "--with-secret", "--prefix", "BATON_")
	if j.Getenv("BATON_CLIENT_ID") != h.Client.ID || j.Getenv("BATON_CLIENT_SECRET") != h.Client.Secret ||
		strings.Count(fmt.Sprint(j.Env), h.Client.Secret) != 1 {
		t.Error("the program has other variables")
	}
	h.Run("exec", "--prefix", "BATON_", "--", "puppet").Says(2, "needs --with-secret")
	h.Run("exec", "--with-secret", "--prefix", "A=", "--", "puppet").Says(2, "variable's name")
}

func TestALauncherIsToldThatAccessEnds(t *testing.T) {
	h := apiUser(t)
	stdin, keep, err := os.Pipe()
	rig.Must(t, err)
	defer stdin.Close()
	defer keep.Close() // which ends what was launched
	cmd := h.Command("c1cred", "exec", "--renew", "--", "puppet", "launch", "puppet", "echo", "running", "++", "cat")
	cmd.Stdin = stdin
	h.Start(cmd)().Says(0, "processes that it left running", "c1cred proxy")
	h.Run("exec", "--renew", "--", "puppet", "run", "puppet", "echo").Silent()
}
