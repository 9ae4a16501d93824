package test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

// Nothing that the user gave is ignored in silence. Package cli walks the grammar for that, and package issuer the keys.

func TestAnEmptyNameOrVariableIsNamed(t *testing.T) {
	h := home(t)
	h.Profile("default")
	h.Profile("prod")
	for _, line := range [][]string{
		{"exec", "", "--", "puppet", "echo"}, {"token", ""}, {"token", "-p", "", "--debug"},
		{"api", "--profile=", "echo"}, {"show", " "}, {"clear", ""},
	} {
		h.Run(line...).Warns(0, "name is empty", `using profile "default"`)
	}
	h.Pipe(`{"profile":null}`, "get").Warns(0, "profile is empty", `using profile "default"`)
	h.With("C1CRED_PROFILE=").Run("token").Warns(0, `C1CRED_PROFILE is empty; using profile "default"`)
	h.With("C1CRED_HOME=").Run("token").Warns(0, "C1CRED_HOME is empty")
	h.With("CONDUCTORONE_ACCESS_TOKEN=").Run("token").Warns(0, "CONDUCTORONE_ACCESS_TOKEN is empty")
	h.With("CONDUCTORONE_CLIENT_ID=" + h.Client.ID).Run("token").Silent()
	other := h.With("CONDUCTORONE_CLIENT_ID="+h.NewClient().ID, "CONDUCTORONE_CLIENT_SECRET=")
	other.Run("token").Warns(0, `CONDUCTORONE_CLIENT_SECRET is empty; using profile "default"`)
	other.With("C1CRED_HOME="+h.Path("none")).Run("token").Says(3, "CONDUCTORONE_CLIENT_SECRET is empty")
	other.Pipe("protocol=https\nhost=git.example\n", "git", "get").Silent()
}

func TestARequestsStrayFieldsAreNamed(t *testing.T) {
	h := apiUser(t)
	h.Pipe(`{"url":"https://a.test"}`, "get").Warns(0, `"url"; did you mean "uri"?`)
	h.Pipe(`{"profle":"prod"}`, "erase").Warns(0, `did you mean "profile"?`)
	request, err := json.Marshal(protocol.StoreRequest{
		Profile:      "new",
		ClientID:     h.Client.ID,
		ClientSecret: h.Client.Secret,
		Keychain:     "file",
		NoVerify:     true,
		DPoP:         true,
		URLs:         &[]string{"https://a.test"},
	})
	rig.Must(t, err)
	h.With("C1CRED_PASSPHRASE=p").Pipe(string(request), "store").Silent()
	h.Run("show", "new").Prints(0, "dpop = true", `urls = ["https://a.test"]`)
	h.Pipe(`{"urls":"a"}`, "store").Prints(2, "must be a list")
}

func TestFalseAndIdleSettings(t *testing.T) {
	h := home(t)
	for _, command := range [][]string{{"set"}, {"add", "--force"}} {
		h.Profile("work", "dpop = true")
		h.Run(append(command, "work", "--dpop=false", "--timeout", "1m", "--subject-audience", "a", "--url", "g.test/Team Two?x")...).
			Says(0, "subject_audience has no effect without subject_github", "read as https://g.test/Team%20Two")
		if shown := h.Run("show", "work").OK(); strings.Contains(shown, "dpop") {
			t.Error(shown)
		}
	}
	h.Run("doctor").Prints(0, "--unset subject_audience")
	h.Run("set", "work", "--username", "", "--timeout", "2m").Says(0, "--username is empty", "--unset username")

	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	h.With("P=hunter2").Run("add",
		"app", "--client-id", "app", "--secret-env", "P", "--ca-file", h.CA, "--issuer", provider.URL+"/.well-known/openid-configuration").OK()
	h.Run("show", "app").Prints(0, `issuer = "`+provider.URL+`"`)
}

func TestMistakesInAndAroundAProfileFile(t *testing.T) {
	h := home(t)
	for line, want := range map[string]string{
		`ca_file = "C:\temp\new.pem"`:             "single quotes",
		`subject_command = "C:\tools\run.exe -x"`: "single quotes",
		"dpop = True":           "in lower case",
		"timeout = 5m":          `in quotes, such as "30s"`,
		"username = me":         "a string in quotes",
		"urls = https://a.test": "a list of strings",
	} {
		h.WriteProfile("bad")
		rig.Must(t, os.WriteFile(h.ProfilePath("bad"), []byte(line), 0o600))
		h.Run("token", "bad").Says(2, want)
	}
	dir := filepath.Dir(h.ProfilePath("work"))
	for name, path := range map[string]string{
		"work":    h.ProfilePath("work") + ".txt",
		"my-prod": filepath.Join(dir, "My Prod.toml"),
		"up":      filepath.Join(dir, "..", "up.toml"),
	} {
		rig.Must(t, os.WriteFile(path, nil, 0o600))
		h.Run("token", name).Says(3, filepath.Base(path)+" is not read as a profile")
		h.Run("list").Warns(0, "rename it to "+h.ProfilePath(name))
	}
}

func TestSetupAllowsTheWholeRepositoryAndNoOther(t *testing.T) {
	s := newSettler(t)
	rig.Need(t, "git")
	for pasted, path := range map[string]string{"org/Team Two/_git/app": "org/Team%20Two/_git/app", "team/app.git": "team/app"} {
		before := s.content(gitFile)
		s.setup("git", "work", "https://g.test/"+pasted).Says(0, "Allowed in the profile: https://g.test/"+path+"\n")
		for asked, code := range map[string]int{path: 0, path + ".git": 0, path + "2": 128, "org/Team/x": 128} {
			s.Exec("url=https://g.test/"+asked+"\n", "git", "credential", "fill").Warns(code)
		}
		s.setup("git", "work", "https://g.test/"+pasted, "--undo").OK()
		s.holds(gitFile, before)
	}
	s.setup("git", "work", "https://g.test/org/Team").OK() // what the last release made of the address below
	s.setup("git", "work", "https://g.test/org/Team Two/_git/app", "--undo").Says(0, "Changed")
}

func TestTheNullDeviceIsAnEmptyFile(t *testing.T) {
	s := newSettler(t)
	s.Write(kubeFile, clusters)
	s.Set("KUBECONFIG="+os.DevNull+string(filepath.ListSeparator)+s.Path(kubeFile),
		"AWS_SHARED_CREDENTIALS_FILE="+os.DevNull, "GIT_CONFIG_SYSTEM="+os.DevNull)
	s.setup("kubectl", "work", "--cluster=prod").OK()
	s.has(kubeFile, "c1cred-work@prod")
	s.setup("aws", "work").OK()
	s.Set("AWS_CONFIG_FILE=" + os.DevNull)
	s.setup("aws", "work").Says(2, "discards what is written")
}

func TestABodyOfJSONIsSentAsJSON(t *testing.T) {
	h := apiUser(t)
	h.Tenant.Handle("/api/v1/mirror", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) }))
	const wide = "\xff\xfe{\x00}\x00"
	for kind, want := range map[string]string{"application/json": "{}", "application/scim+json; charset=UTF-8": "{}", "text/csv": wide} {
		if got := h.Pipe(wide, "api", "mirror", "-H", "Content-Type: "+kind, "-d", "@-").Silent(); got != want {
			t.Errorf("%s: sent %q", kind, got)
		}
	}
	h.Run("api", "mirror", "-d", "{a:1}").Prints(0, "{a:1}").Warns(0, "not JSON")
}

func TestTheGraphHasPagesAndReadsAreRepeated(t *testing.T) {
	h := apiUser(t)
	const start = `{"nodes":[1],"edges":[],"hasMore":true,"pageToken":"two"}`
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if body, _ := io.ReadAll(r.Body); strings.Contains(string(body), "two") {
			return asJSON(`{"nodes":[2],"edges":[],"hasMore":false,"pageToken":"three"}`)(w, r)
		}
		return asJSON(start)(w, r)
	})
	if got := h.Run("api", "search/graph", "-d", "{}", "--paginate", "--list-key", "nodes").Silent(); got != "1\n2" {
		t.Errorf("got %q", got)
	}
	for _, path := range []string{"grants/feed", "systemlog/exports/id/events"} {
		h.Tenant.Intercept(first(1, answer(503, "")))
		h.Run("api", path, "-d", "{}").Prints(1, "404")
	}
}

func TestTheProxyKeepsEscapesAndTakesOtherNames(t *testing.T) {
	h := apiUser(t)
	h.Run("proxy", "--target", h.Tenant.Host+"/base", "--allow-host", "*").Says(2, "the path in --target", "one host name")
	p := startProxy(t, h, "--allow-host", "Host.Docker.Internal")
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool { return answer(200, r.RequestURI)(w, r) })
	req := p.request("GET", "/", nil)
	req.URL.Opaque = "/a%2Fb/c|d"
	req.Host = "host.docker.internal:9"
	if got, _ := p.expect(200, req); got != "/a%2Fb/c%7Cd" {
		t.Errorf("sent %s", got)
	}
	req.Host = "other.internal"
	p.expect(403, req)
}

func TestAProofCoversABareQuestionMark(t *testing.T) {
	h := home(t)
	h.Profile("work", "dpop = true")
	h.Run("api", "echo?").OK()
	h.Run("exec", "--with-secret", "--", "puppet", "echo").Warns(0, "send no proof")
}

func TestAPrefixGetsTheOnlyCopyOfTheSecret(t *testing.T) {
	h := home(t)
	h.Set("C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file").OK()
	j := startJob(t, h, "--with-secret", "--prefix", "BATON_")
	if j.getenv("BATON_CLIENT_ID") != h.Client.ID || j.getenv("BATON_CLIENT_SECRET") != h.Client.Secret ||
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

func TestHabitsFromOtherTools(t *testing.T) {
	h := home(t)
	h.Profile("work", `urls = ["https://g.test/team"]`)
	h.Pipe("protocol=https\nhost=g.test\npath=/team/app.git\n", "git", "get").Prints(0, "password=eyJ")
	for _, word := range []string{"eval", "A=b", "puppet echo"} {
		h.Run("exec", "--", word).Says(127, "sh -c")
	}
}

// Each flag that says which token is wanted has an effect, or is refused or named, whatever makes the tokens.
func TestTheFlagsOfATokenCountForEveryKind(t *testing.T) {
	h := home(t)
	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	h.Set("PASSWORD=hunter2", "JWT="+workload(provider, "job", "127.0.0.1", 0))
	h.Profile("key")
	h.WriteProfile("password", `client_id = "app"`, `token_url = "`+provider.TokenURL()+`"`, `secret_env = "PASSWORD"`)
	h.WriteProfile("exchange", `client_id = "`+h.Tenant.NewTrust(provider.Issuer()).ID+`"`, `subject_env = "JWT"`)
	for _, choice := range []string{
		"C1CRED_PROFILE=key", "C1CRED_PROFILE=password", "C1CRED_PROFILE=exchange", "CONDUCTORONE_ACCESS_TOKEN=" + h.Token("key"),
	} {
		for _, flag := range []string{"--refresh", "--min-ttl=99h", "--use=id_token", "--url=https://other.test"} {
			user := h.With(choice)
			usual := strings.TrimSpace(user.Run("token").OK())
			r := user.Run("token", flag)
			if strings.TrimSpace(r.Stdout) == usual && r.Stderr == "" {
				t.Errorf("%.25s: %s is ignored", choice, flag)
			}
		}
	}
}
