package mint

import (
	"encoding/json"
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
	h := rig.NewParallel(t)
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
	other.Run("token").Says(2, "CONDUCTORONE_CLIENT_SECRET is empty")
	other.With("C1CRED_HOME="+h.Path("none")).Run("token").Says(2, "CONDUCTORONE_CLIENT_SECRET is empty")
	other.Pipe("protocol=https\nhost=git.example\n", "git", "get").Silent()
}

func TestARequestsStrayFieldsAreNamed(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Token()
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
	h := rig.NewParallel(t)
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
	h := rig.NewParallel(t)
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

func TestAProofCoversABareQuestionMark(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", "dpop = true")
	h.Run("api", "echo?").OK()
	h.Run("exec", "--with-secret", "--", "puppet", "echo").Warns(0, "send no proof")
}

func TestHabitsFromOtherTools(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `urls = ["https://g.test/team"]`)
	h.Pipe("protocol=https\nhost=g.test\npath=/team/app.git\n", "git", "get").Prints(0, "password=eyJ")
	for _, word := range []string{"eval", "A=b", "puppet echo"} {
		h.Run("exec", "--", word).Says(127, "sh -c")
	}
}

// Each flag that says which token is wanted has an effect, or is refused or named, whatever makes the tokens.
func TestTheFlagsOfATokenCountForEveryKind(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "hunter2", Method: "basic"})
	h.Set("PASSWORD=hunter2", "JWT="+rig.WorkloadToken(provider, "job", "127.0.0.1", 0))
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
