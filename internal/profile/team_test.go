package profile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestEveryKeyIsForTeamsOrIsOneMachines(t *testing.T) {
	const local = "keychain keychain_item secret_env secret_file secret_command public_key sign_command ssh_agent ssh_agent_socket " +
		"subject_env subject_file subject_command subject_github subject_audience subject_run ca_file cache"
	for _, key := range Keys() {
		_, err := ParseTeam("team.toml", []byte("[profiles.a]\n"+key+" = true"))
		isLocal := slices.Contains(strings.Fields(local), key)
		if refused := strings.Contains(fmt.Sprint(err), "team.toml:2: a team's file may not have"); refused != isLocal || ForTeams(key) == isLocal {
			t.Errorf("%s: %v", key, err)
		}
	}
}

func TestABadTeamFileNamesItsLine(t *testing.T) {
	const good = "[profiles.a]\ntenant = 'acme.conductor.one'\n"
	for rest, want := range map[string]string{
		"url = []":                 ":3: unknown key",
		"urls = ['http://a.test']": ":3: urls has an entry",
		"tenant = 'b.test'":        ":3: tenant is set twice",
		"dpop = True":              ":3: not valid TOML",
		"[profiles.A]":             `:3: profile "A" is there twice`,
		"[profile.b]":              ":3: that is not a table",
		"[profiles.'../b']":        ":3: \"../b\" is not a profile name",
		"[[profiles.b]]":           ":3: that is not a table",
		"\n[profiles.b]":           ":4: client_id is missing",
		"[profiles.b]\nclient_id = 'me@acme.conductor.one/pcc'":                ":4: client_id belongs to one person",
		"[profiles.b]\ntoken_url = 'https://b.test'\nsubject_profile = 'mine'": ":5: subject_profile must lead",
		"[profiles.b]\ntoken_url = 'https://b.test'\nsubject_profile = 'b'":    ":5: subject_profile must lead",
	} {
		if _, err := ParseTeam("team.toml", []byte(good+rest)); !strings.Contains(fmt.Sprint(err), "team.toml"+want) {
			t.Errorf("%q: %v", rest, err)
		}
	}
	for _, saved := range []string{
		"\ufeff" + strings.ReplaceAll(good, "\n", "\r\n"), strings.ReplaceAll(good, "\n", "\r"), "\xff\xfe" + strings.Join(strings.Split(good, ""), "\x00") + "\x00",
		"# ours\n[profiles]\n\ta.tenant = 'https://acme.conductor.one/' # note",
	} {
		if team, err := ParseTeam("team.toml", []byte(saved)); err != nil || team[0].Tenant.Host != "acme.conductor.one" {
			t.Errorf("%q: %v", saved, err)
		}
	}
}

func FuzzParseTeam(f *testing.F) {
	f.Add("[profiles.a]\ntenant = 'acme.conductor.one'\nurls = ['https://a.test']\n[profiles.b]\ntoken_url = 'https://b.test'\nsubject_profile = 'a'")
	f.Fuzz(func(t *testing.T, document string) {
		team, _ := ParseTeam("team.toml", []byte(document))
		for _, p := range team {
			stored := p.InFile(p.Settings)
			if _, err := Parse(p.Name, "", []byte(Render("", stored))); err != nil || slices.ContainsFunc(stored.Entries(), func(e Entry) bool { return !ForTeams(e.Key) }) {
				t.Errorf("%v, %v", stored.Entries(), err)
			}
		}
	})
}
