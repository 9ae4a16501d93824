package profile

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

const minimal = "client_id = \"a@acme.conductor.one/pcc\"\nsecret_env = \"S\"\n"

func TestEndpointsFollowFromTheClientID(t *testing.T) {
	for id, root := range map[string]string{
		"strange-hydra-68836@acme.conductor.one/pcc": "https://acme.conductor.one",
		"a@ACME.c1eu.ai:8443/spc":                    "https://acme.c1eu.ai:8443",
		"mailto:a\u2011b@acme.conductor.one/pcc,":    "https://acme.conductor.one",
		"a@[::1]:1/pcc":                              "https://[::1]:1",
		"a@acme.conductor.one":                       "",
		"a@b@evil.example/pcc":                       "",
		"a@https://acme.conductor.one/pcc":           "",
		"a@acme.conductor.one?x/pcc":                 "",
		"a@acme.conductor.one#/pcc":                  "",
		"a@*.conductor.one/pcc":                      "",
		"@acme.conductor.one/pcc":                    "",
	} {
		p := &Profile{Settings: Settings{ClientID: id, SecretEnv: "S"}}
		err := p.Check()
		if (err != nil) != (root == "") || (err == nil && (p.Provider() != root+"/auth/v1/token" || p.Tenant.APIRoot() != root+"/api/v1")) {
			t.Errorf("%s: %v, %s", id, err, p.Provider())
		}
	}
}

func TestErrorsGiveTheLineAndTheCause(t *testing.T) {
	for line, want := range map[string]string{
		`url = ["https://a.example"]`:   "p.toml:3: unknown key \"url\"; did you mean urls?",
		`urls = "https://a.example"`:    "p.toml:3: urls must be a list",
		`urls = ["http://a.example"]`:   "p.toml:3: urls has an entry that uses http",
		`dpop = "true"`:                 "p.toml:3: dpop must be true or false",
		`timeout = "soon"`:              "p.toml:3: timeout must be a duration",
		`secret_env = "T"`:              "p.toml:3: secret_env is set twice",
		`secret_file = "f"`:             "p.toml: only one of",
		`ca_file = "C:\Users\me"`:       "Windows path in single quotes",
		"auth\u00a0= \"post\"":          "p.toml:3: not valid TOML: the line has a non-breaking space",
		`[work]`:                        "p.toml:3: a profile has no [sections]",
		`client_secret = "hunter2"`:     "p.toml:3: client_secret holds a secret",
		`version = 2`:                   "upgrade c1cred",
		`auth = "basic"`:                `auth = "post"`,
		`username = "<token>"`:          "p.toml:3: username must be",
		`params = ["client_secret=x"]`:  "cannot set client_secret",
		`aws_duration = "5m"`:           "between 15m and 12h",
		`keychain_item = "../../other"`: "p.toml:3: keychain_item",
	} {
		_, err := Parse("p", "p.toml", []byte(minimal+line))
		if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestNames(t *testing.T) {
	for name, valid := range map[string]bool{
		"work":                  true,
		"a.b_c-1":               true,
		"console":               true,
		"":                      false,
		"..":                    false,
		".x":                    false,
		"-x":                    false,
		"a/b":                   false,
		`a\b`:                   false,
		"a@b":                   false,
		"NUL":                   false,
		"com1.x":                false,
		"é":                     false,
		strings.Repeat("x", 65): false,
	} {
		if (CheckName(name) == nil) != valid {
			t.Errorf("%q: want %t", name, valid)
		}
	}
}

func TestEveryFieldHasOneRow(t *testing.T) {
	var s Settings
	rows := map[any]int{}
	for _, key := range keys {
		rows[key.Field(&s)]++
		if key.Group == 0 || key.Help == "" {
			t.Errorf("%s needs a group and help", key.Name)
		}
	}
	for field, value := range reflect.ValueOf(&s).Elem().Fields() {
		if n := rows[value.Addr().Interface()]; n != 1 {
			t.Errorf("%s has %d rows in the table of keys", field.Name, n)
		}
	}
}

func TestRenderKeepsWhatItDoesNotChange(t *testing.T) {
	before := "# mine\r\nclient_id  = 'a@acme.conductor.one/pcc' # kept\r\nurls = [\r\n  'https://a.example',\r\n]\r\nsecret_env = 'S' # " +
		"also kept\r\n"
	after := render(before, Settings{ClientID: "a@acme.conductor.one/pcc", SecretEnv: "T", DPoP: true})
	if want := "# mine\r\nclient_id  = 'a@acme.conductor.one/pcc' # kept\r\nsecret_env = \"T\" # also kept\r\ndpop = true\r\n"; after != want {
		t.Errorf("got %q", after)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(minimal)
	f.Add(minimal + "urls = ['https://G\u0049T.example/x', \"https://\\u0061.example\"] # é\ntimeout = 5\n")
	f.Add("client_id = \"\"\"a@acme.\n> example/pcc\"\"\"\nsecret_file = 'C:\\s'")
	f.Fuzz(func(t *testing.T, document string) {
		p, err := Parse("p", "p.toml", []byte(document))
		// Choosing by URL must never pass over a profile that would match.
		for _, address := range append([]string{p.Tenant.String()}, p.URLs...) {
			if target, err := weburl.ParseTarget(address); err == nil {
				if _, matches := p.Match(target); matches && !mayName([]byte(document), []byte(target.Host)) {
					t.Errorf("%s would be missed", target)
				}
			}
		}
		if err != nil {
			return
		}
		p.Username = "changed"
		for _, rendered := range []string{render("", p.Settings), render(p.Text, p.Settings)} {
			if again, err := Parse("p", "p.toml", []byte(rendered)); err != nil || !reflect.DeepEqual(again.Settings, p.Settings) {
				t.Errorf("%q reads as %+v, %v", rendered, again.Settings, err)
			}
		}
		if err := toml.Unmarshal([]byte(render("", p.Settings)), &struct{}{}); err != nil {
			t.Errorf("what we write is not TOML: %v", err)
		}
	})
}

func TestFindKeyTakesNamesAndFlags(t *testing.T) {
	for word, want := range map[string]string{"url": "urls", "urls": "urls", "--min-ttl": "min_ttl", "scope": "scopes", "use-for": "use_for"} {
		if key := FindKey(word); key == nil || key.Name != want {
			t.Errorf("%s: %v", word, key)
		}
	}
	if err := new(Patch).Unset("usrname"); err == nil || !strings.Contains(err.Error(), "did you mean username?") {
		t.Error(err)
	}
}
