package profile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// parseTeam knows a caller with addresses, and one that is on or off.
func parseTeam(document string) ([]TeamProfile, error) {
	readAddress := func(_ *Settings, entry string) (string, string, error) {
		l, err := weburl.Pasted(entry).Location()
		return l.String(), l.String(), err
	}
	readNothing := func(*Settings, string) (string, string, error) { return "", "", nil }
	return ParseTeam("team.toml", []byte(document), []SetupKey{
		{Caller: "git", Read: readAddress}, {Caller: "aws", IsSwitch: true, Read: readNothing},
	})
}

func TestEveryKeyIsForTeamsOrIsOneMachines(t *testing.T) {
	const local = "keychain keychain_item secret_env secret_file secret_command public_key sign_command ssh_agent ssh_agent_socket " +
		"subject_env subject_file subject_command subject_github subject_audience subject_run ca_file cache"
	for _, key := range KeyNames() {
		_, err := parseTeam("[profiles.a]\n" + key + " = true")
		isLocal := slices.Contains(strings.Fields(local), key)
		refused := strings.Contains(fmt.Sprint(err), "team.toml:2: a team's file may not have")
		if refused != isLocal || keyNamed(key).Local != isLocal {
			t.Errorf("%s: %v", key, err)
		}
	}
}

func TestABadTeamFileNamesItsLine(t *testing.T) {
	const good = "[profiles.a]\ntenant = 'acme.conductor.one'\n"
	for rest, want := range map[string]string{
		"[profiles.a]":                                `:3: profile "a" is there twice`,
		"setup = {git = []}":                          ":3: setup is a table of its own",
		"[profiles.a.other]":                          ":3: that is not a table",
		"[profiles.a.setup]\nsh = ['x']":              `:4: setup has no key "sh"`,
		"[profiles.a.setup]\ngit = 'a.test'":          ":4: setup.git must be a list",
		"[profiles.a.setup]\naws = ['a']":             ":4: setup.aws must be true or false",
		"[profiles.a.setup]\ngit = ['http://a.test']": ":4: setup.git: the address",
		"[profiles.a.setup]\ngit = []\ngit = []":      ":5: setup.git is set twice",
		"[profiles.a.setup]\n[profiles.a.setup]":      ":4: [setup] is set twice",
		"dpop = true\nsetup.aws = true":               ":4: setup.aws: the profile binds its tokens with DPoP",
		"[profiles.b.setup]\naws = true":              ":3: client_id is missing",
		"url = []":                                    ":3: unknown key",
		"urls = ['http://a.test']":                    ":3: urls has an entry",
		"tenant = 'b.test'":                           ":3: tenant is set twice",
		"dpop = True":                                 ":3: not valid TOML",
		"[profiles.A]":                                `:3: profile "A" is there twice`,
		"[profiles.A.setup]":                          `:3: profile "A" is there twice`,
		"setup.git = ['a.test/secret-token:conductorone.com:v1:eyJ']": ":3: setup.git: it holds a secret",
		"[profile.b]":       ":3: that is not a table",
		"[profiles.'../b']": ":3: \"../b\" is not a profile name",
		"[[profiles.b]]":    ":3: that is not a table",
		"\n[profiles.b]":    ":4: client_id is missing",
		"[profiles.b]\nclient_id = 'me@acme.conductor.one/pcc'":                ":4: client_id belongs to one person",
		"[profiles.b]\ntoken_url = 'https://b.test'\nsubject_profile = 'mine'": ":5: subject_profile must lead",
		"[profiles.b]\ntoken_url = 'https://b.test'\nsubject_profile = 'A'":    ":5: subject_profile must lead",
		"[profiles.b]\ntoken_url = 'https://b.test'\nsubject_profile = 'b'":    ":5: subject_profile must lead",
	} {
		if _, err := parseTeam(good + rest); !strings.Contains(fmt.Sprint(err), "team.toml"+want) {
			t.Errorf("%q: %v", rest, err)
		}
	}
	for _, saved := range []string{
		"\ufeff" + strings.ReplaceAll(good, "\n", "\r\n"), strings.ReplaceAll(good, "\n", "\r"),
		"\xff\xfe" + strings.Join(strings.Split(good, ""), "\x00") + "\x00",
		"# ours\n[profiles]\n\ta.tenant = 'https://acme.conductor.one/' # note",
	} {
		if team, err := parseTeam(saved); err != nil || providerOf(team[0].Patch.Set).Tenant.Host != "acme.conductor.one" {
			t.Errorf("%q: %v", saved, err)
		}
	}
}

func FuzzParseTeam(f *testing.F) {
	f.Add("[profiles.a]\ntenant = 'acme.conductor.one'\nurls = ['https://a.test']\n[profiles.b]\ntoken_url = " +
		"'https://b.test'\nsubject_profile = 'a'")
	f.Fuzz(func(t *testing.T, document string) {
		team, _ := parseTeam(document)
		for _, p := range team {
			change, err := Apply(Folder("profiles").Blank(p.Name), p.Patch)
			if err != nil {
				t.Fatal(err)
			}
			stored, err := Parse(p.Name, "", []byte(change.Document))
			inFile := stored.InFile()
			if err != nil || slices.ContainsFunc(inFile.Entries(), func(e Entry) bool { return e.Key.Local }) {
				t.Errorf("%v, %v", inFile.Entries(), err)
			}
		}
	})
}

func TestATeamFileHasALimitOfProfiles(t *testing.T) {
	var file strings.Builder
	for i := range maxTeamProfiles + 1 {
		fmt.Fprintf(&file, "[profiles.p%d]\ntenant = 'acme.conductor.one'\n", i)
	}
	if _, err := parseTeam(file.String()); !strings.Contains(fmt.Sprint(err), "limit of 200 profiles") {
		t.Error(err)
	}
}
