package profile

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// userWith is a user with those profiles, each with its urls, and with more variables.
func userWith(t *testing.T, profiles map[string]string, env ...string) *host.Host {
	t.Helper()
	home := t.TempDir()
	for name, urls := range profiles {
		content := fmt.Sprintf("client_id = 'a@%s.test/pcc'\nsecret_env = 'S'\nurls = [%s]\n", name, urls)
		if err := files.Replace(filepath.Join(home, "profiles", name+".toml"), []byte(content)); err != nil {
			t.Fatal(err)
		}
	}
	return host.New(host.Config{Env: append(env, "C1CRED_HOME="+home)})
}

func chosen(h *host.Host, name, address string) string {
	p, err := Choose(h, name, address)
	if err != nil {
		return err.Error()
	}
	return p.Name
}

func TestTheLongestMatchChooses(t *testing.T) {
	h := userWith(t, map[string]string{
		"wild":  "'https://*.git.test/a/b/c'",
		"host":  "'https://x.git.test'",
		"path":  "'https://x.git.test/a', 'https://x.git.test/z/y/x', 'https://x.git.test/z'",
		"zpath": "'https://x.git.test/z/y'",
		"guest": "'https://host.test'",
	})
	for address, want := range map[string]string{
		"https://y.git.test/a/b/c": "wild",
		"https://x.git.test/b":     "host",
		"https://x.git.test/a/b/c": "path",
		"https://x.git.test/z/y/x": "path",
		"https://x.git.test/z/y":   "zpath",
		"https://path.test/api":    "path",
		"https://host.test":        "guest",
	} {
		if got := chosen(h, "", address); got != want {
			t.Errorf("%s: %s, want %s", address, got, want)
		}
	}
}

func TestATieIsAnErrorUnlessTheVariableSettlesIt(t *testing.T) {
	profiles := map[string]string{"a": "'https://git.test'", "b": "'https://git.test'"}
	if got := chosen(userWith(t, profiles), "", "https://git.test"); !strings.Contains(got, "equally well") {
		t.Error(got)
	}
	if got := chosen(userWith(t, profiles, "C1CRED_PROFILE=b"), "", "https://git.test"); got != "b" {
		t.Error(got)
	}
}

func TestANamedProfileGoesOnlyWhereItSays(t *testing.T) {
	h := userWith(t, map[string]string{"a": "'https://git.test/a'", "b": "'https://git.test/b'"})
	if _, err := Choose(h, "a", "https://git.test/b"); !errors.Is(err, ErrNoMatch) {
		t.Error(err)
	}
}

func TestTheOrderOfChoosingByName(t *testing.T) {
	all := map[string]string{"default": "", "switched": "", "variable": "", "named": ""}
	for _, c := range []struct {
		profiles                 map[string]string
		name, variable, switched string
		want                     string
	}{
		{all, "named", "variable", "switched", "named"},
		{all, "", "variable", "switched", "variable"},
		{all, "", "", "switched", "switched"},
		{all, "", "", "", "default"},
		{all, "", "", "gone", "c1cred switch chose a profile that cannot be read"},
		{map[string]string{"only": ""}, "", "", "", "only"},
		{map[string]string{"a": "", "b": ""}, "", "", "", "no profile was named"},
	} {
		h := userWith(t, c.profiles, "C1CRED_PROFILE="+c.variable)
		folder, _ := Open(h)
		if err := folder.Switch(c.switched); err != nil {
			t.Fatal(err)
		}
		if got := chosen(h, c.name, ""); !strings.HasPrefix(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestUseForGoesByTheLongestMatch(t *testing.T) {
	entries := []string{"https://git.test=id_token", "https://git.test/a=access_token", "https://git.test/a/b=id_token"}
	for _, useFor := range [][]string{entries, {entries[2], entries[1], entries[0]}} {
		p := &Profile{Settings: Settings{UseFor: useFor}}
		for address, want := range map[string]string{
			"https://git.test/x": UseIDToken, "https://git.test/a/x": UseAccessToken, "https://git.test/a/b": UseIDToken, "https://other.test": "",
		} {
			target, _ := weburl.ParseTarget(address)
			if got := p.UseAt(target); got != want {
				t.Errorf("%s in %v: %q", address, useFor, got)
			}
		}
	}
}

func TestTheVendorsVariablesAnswerOnlyForTheirTenant(t *testing.T) {
	h := userWith(t, nil, "CONDUCTORONE_CLIENT_ID=a@acme.test/pcc", "CONDUCTORONE_CLIENT_SECRET=s")
	if _, err := Choose(h, "", "https://acme.test/api"); err != nil {
		t.Error(err)
	}
	if got := chosen(h, "", "https://other.test"); !strings.Contains(got, "no profile for") {
		t.Errorf("another host is answered by %q", got)
	}
}

func TestAURLFindsItsProfileHoweverThatIsWritten(t *testing.T) {
	h := userWith(t, map[string]string{
		"capitals": "'https://Git.Test'",
		"long":     strings.Repeat(" ", 5000) + "'https://late.test'",
	})
	for address, want := range map[string]string{"https://git.test": "capitals", "https://late.test": "long"} {
		if got := chosen(h, "", address); got != want {
			t.Errorf("%s: %s, want %s", address, got, want)
		}
	}
}

func TestAProfileWithDPoPGivesNoIDToken(t *testing.T) {
	_, err := stored(t, personAtB+"; dpop = true").Using(UseIDToken)
	if err == nil || !strings.Contains(err.Error(), "binds only access tokens") {
		t.Error(err)
	}
}
