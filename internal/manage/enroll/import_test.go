package enroll

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// table is a profile of a team's file, with more lines.
func table(name string, lines ...string) string {
	return "[profiles." + name + "]\n" + appLines + strings.Join(lines, "\n") + "\n"
}

func (u user) plan(file TeamFile, document string) (*ImportPlan, error) {
	u.T.Helper()
	readName := func(_ *profile.Settings, entry string) (string, string, error) { return entry, "", nil }
	var err error
	file.Profiles, err = profile.ParseTeam(file.Path, []byte(document), []profile.SetupKey{{Caller: "kubectl", Read: readName}})
	rig.Must(u.T, err)
	return u.registry.PlanImport(u.T.Context(), file)
}

// imports carries out an import, and returns what it named as dropped.
func (u user) imports(file TeamFile, document string) string {
	u.T.Helper()
	plan, err := u.plan(file, document)
	rig.Must(u.T, err)
	rig.Must(u.T, u.registry.Import(u.T.Context(), plan, file.Prune))
	var named []string
	for _, p := range plan.Profiles {
		for _, dropped := range p.Dropped {
			what := dropped.Item.String()
			if dropped.IsSetup() {
				what = dropped.Setup.Target
			}
			named = append(named, strings.TrimSuffix(what+": "+dropped.Stays, ": "))
		}
	}
	for _, dropped := range plan.Dropped {
		named = append(named, strings.TrimSuffix(dropped.Profile.Name+": "+dropped.Stays, ": "))
	}
	return strings.Join(named, "; ")
}

func (u user) wantDropped(file TeamFile, document, want string) {
	u.T.Helper()
	if got := u.imports(file, document); got != want {
		u.T.Errorf("named as dropped: %s\nwant:             %s", got, want)
	}
}

func (u user) wantProfiles(want ...string) {
	u.T.Helper()
	if got, _ := u.registry.folder.Names(); !slices.Equal(got, want) {
		u.T.Errorf("the profiles are %v, want %v", got, want)
	}
}

var (
	team   = TeamFile{Path: "/team.toml"}
	pruned = TeamFile{Path: "/team.toml", Prune: true}
)

func TestWhatAFileDropsIsNamedUntilItIsPruned(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p", "urls = ['https://a.test', 'https://b.test']", "username = 'team'"))
	u.set("p", profile.Settings{URLs: []string{"https://a.test", "https://b.test", "https://own.test"}})
	shorter := table("p", "urls = ['https://a.test']")
	const dropped = `"https://b.test" in urls; username = "team"`
	u.wantDropped(team, shorter, dropped)
	u.wantDropped(team, shorter, dropped)
	u.wantDropped(pruned, shorter, dropped)
	if p := u.load("p"); p.Username != "" || !slices.Equal(p.URLs, []string{"https://a.test", "https://own.test"}) {
		t.Error(p.Text)
	}
	u.set("p", profile.Settings{Username: "team"}) // which makes it the user's own
	u.wantDropped(pruned, shorter, "")
}

func TestPruningLeavesWhatTheUserHadBefore(t *testing.T) {
	u := newUser(t)
	u.WriteProfile("p", appLines, "urls = ['https://own.test']")
	u.imports(team, table("p", "urls = ['https://own.test']"))
	u.wantDropped(pruned, table("p"), `"https://own.test" in urls: you had it before`)
	u.wantDropped(pruned, table("p"), "")
	if p := u.load("p"); len(p.URLs) != 1 {
		t.Error(p.Text)
	}
}

func TestPruningLeavesAValueThatTheUserChanged(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p", "username = 'team'"))
	u.set("p", profile.Settings{Username: "me"})
	u.wantDropped(pruned, table("p"), "")
	if p := u.load("p"); p.Username != "me" {
		t.Error(p.Text)
	}
}

func TestPruningLeavesAKeyThatASecretWasStoredWith(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p", "auth = 'post'")+table("q", "auth = 'post'"))
	rig.Must(t, u.add(profile.Settings{Keychain: "file"}, false, func() {}))
	u.wantDropped(pruned, table("p")+table("q"), `auth = "post": your secret was stored with it; auth = "post"`)
	if u.load("p").Auth != "post" || u.load("q").Auth != "" {
		t.Error(u.load("p").Text, u.load("q").Text)
	}
}

func TestOnlySetupsThatAnImportBroughtArePruned(t *testing.T) {
	u := newUser(t)
	file := pruned
	file.InPlace = map[string][]profile.Setup{"p": {{Caller: "kubectl", Target: "own"}}}
	u.imports(file, table("p", "setup.kubectl = ['own', 'run', 'never']"))
	file.InPlace["p"] = append(file.InPlace["p"], profile.Setup{Caller: "kubectl", Target: "run"})
	u.wantDropped(file, table("p"), "run; own: you had it before")
}

func TestWhichDroppedProfilesArePruned(t *testing.T) {
	u := newUser(t)
	u.WriteProfile("earlier", appLines)
	chain := func(name, link string) string {
		return "[profiles." + name + "]\ntoken_url = 'https://b.test'\nsubject_profile = '" + link + "'\n"
	}
	u.imports(team, table("kept")+table("bare")+table("p")+table("edited")+table("earlier")+table("setup")+
		table("link")+chain("middle", "link")+chain("chain", "bare"))
	rig.Must(t, u.add(profile.Settings{Keychain: "file"}, false, func() {}))
	u.set("edited", profile.Settings{Username: "me"})
	u.WriteProfile("user", "token_url = 'https://b.test'", "subject_profile = 'middle'")
	file := team
	file.InPlace = map[string][]profile.Setup{"setup": {{Caller: "kubectl", Target: "own"}}}

	const named = `bare; chain; earlier: you had it before; edited: you have added to it; link: profile "middle" exchanges its token; ` +
		`middle: profile "user" exchanges its token; p: it has a secret or a sign-in; setup: you have added to it`
	u.wantDropped(file, table("kept"), named)
	u.wantProfiles("bare", "chain", "earlier", "edited", "kept", "link", "middle", "p", "setup", "user")
	file.Prune = true
	u.wantDropped(file, table("kept"), named)
	u.wantProfiles("earlier", "edited", "kept", "link", "middle", "p", "setup", "user")
	u.wantItems(1)
}

func TestWhichEarlierImportAFileContinues(t *testing.T) {
	for name, c := range map[string]struct{ first, second, document, want string }{
		"the same path":                    {"/a", "/a", table("new"), "p; q"},
		"a profile in common":              {"/a", "/b", table("p"), "q"},
		"another team's file":              {"/a", "/b", table("new"), ""},
		"a pipe after a pipe":              {"", "", table("q"), "p"},
		"another team's pipe":              {"", "", table("new"), ""},
		"my own export, piped, after it":   {"/a", "", table("p"), ""},
		"a file after it has been in pipe": {"", "/a", table("p"), "q"},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.imports(TeamFile{Path: c.first}, table("p")+table("q"))
			u.wantDropped(TeamFile{Path: c.second}, c.document, c.want)
			u.wantDropped(TeamFile{Path: c.second}, c.document, c.want)
		})
	}
}

func TestAPipeDoesNotTakeAProfileFromItsFile(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p")+table("q"))
	u.imports(TeamFile{}, table("q"))
	u.wantDropped(team, table("p"), "q")
}

func TestAProfileThatWasMadeAgainIsTheUsersOwn(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p")+table("q"))
	rig.Must(t, os.Remove(u.ProfilePath("p")))
	rig.Must(t, u.add(app, false, func() {}))
	u.wantDropped(pruned, table("q"), "")
}

// A file that named its keychain, and came back without those lines, has a secret and no record.
func TestASecretWithoutARecordIsProtectedToo(t *testing.T) {
	u := newUser(t)
	rig.Must(t, u.add(app, false, func() {}))
	u.WriteProfile("p", appLines)
	refused := func() {
		t.Helper()
		if _, err := u.plan(team, table("p", "auth = 'post'")); !strings.Contains(fmt.Sprint(err), "yours has another auth") {
			t.Error(err)
		}
	}
	refused()
	u.imports(team, strings.Replace(table("p"), "'app'", "'other'", 1))
	refused()
}

func TestTheVaultDoesNotFindAnOutdatedSecret(t *testing.T) {
	u := newUser(t)
	u.WriteProfile("p", appLines)
	rig.Must(t, u.add(profile.Settings{Keychain: "file"}, false, func() {}))
	u.WriteProfile("p", appLines, "auth = 'post'")
	if _, err := u.registry.vault.Load(t.Context(), u.load("p")); !strings.Contains(fmt.Sprint(err), "names another auth") {
		t.Error(err)
	}
	rig.Must(t, u.add(profile.Settings{Keychain: "file"}, false, func() {}))
	u.wantItems(1)
}

func TestAnImportStoresNothingThatWasNotShown(t *testing.T) {
	u := newUser(t)
	u.WriteProfile("p", appLines, "username = 'team'")
	plan, err := u.plan(team, table("p", "username = 'team'", "timeout = '5s'"))
	rig.Must(t, err)
	u.set("p", profile.Settings{Username: "me"})
	if err := u.registry.Import(t.Context(), plan, false); !strings.Contains(fmt.Sprint(err), "changed by another process") {
		t.Error(err)
	}
}

func TestPruningSparesAProfileThatGotASecretMeanwhile(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p")+table("q"))
	plan, err := u.plan(pruned, table("q"))
	rig.Must(t, err)
	rig.Must(t, u.add(profile.Settings{Keychain: "file"}, false, func() {}))
	if err := u.registry.Import(t.Context(), plan, true); err == nil {
		t.Error("no error")
	}
	u.wantProfiles("p", "q")
}

func TestAnImportStopsAtASecretThatCameAfterThePreview(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p"))
	plan, err := u.plan(team, table("p", "urls = ['https://new.test']"))
	rig.Must(t, err)
	rig.Must(t, u.add(profile.Settings{Keychain: "file"}, false, func() {}))
	if err := u.registry.Import(t.Context(), plan, false); !strings.Contains(fmt.Sprint(err), "changed by another process") {
		t.Error(err)
	}
}

func TestPruningSparesAProfileThatWasEditedMeanwhile(t *testing.T) {
	u := newUser(t)
	u.imports(team, table("p")+table("q"))
	plan, err := u.plan(pruned, table("q"))
	rig.Must(t, err)
	u.set("p", profile.Settings{Username: "me"})
	if err := u.registry.Import(t.Context(), plan, true); err == nil {
		t.Error("no error")
	}
	u.wantProfiles("p", "q")
}

func TestPruningSparesAProfileWhoseKeychainCannotBeSearched(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it takes a file in a folder's place for a missing folder")
	}
	u := newUser(t)
	u.imports(team, table("p")+table("q"))
	u.Write(filepath.Join(u.ConfigDir(), "keychain"), "no folder")
	u.wantDropped(pruned, table("q"), "p: it has a secret or a sign-in")
	u.wantProfiles("p", "q")
}

func TestURLConflicts(t *testing.T) {
	u := newUser(t)
	u.WriteProfile("mine", appLines, "urls = ['https://a.test', 'https://b.test', 'https://c.test/x']")
	plan, err := u.plan(team, table("p", "urls = ['https://a.test/x', 'https://b.test', 'https://c.test']"))
	rig.Must(t, err)
	got := plan.Profiles[0].URLConflicts
	if len(got) != 2 || !strings.HasPrefix(got[0], "takes over https://a.test/x") || !strings.HasPrefix(got[1], `ties with profile "mine"`) {
		t.Error(got)
	}
}

func TestADamagedReceiptStopsAnImport(t *testing.T) {
	u := newUser(t)
	u.Write(u.ConfigDir()+"/imports/p.json", `{"version":5}`)
	if _, err := u.plan(team, table("p")); !strings.Contains(fmt.Sprint(err), "p.json says what imports brought") {
		t.Error(err)
	}
}

// BenchmarkReimport imports a file again, with 10 URLs for each profile.
func BenchmarkReimport(b *testing.B) {
	for _, profiles := range []int{20, 200} {
		b.Run(fmt.Sprint(profiles), func(b *testing.B) {
			var document strings.Builder
			for p := range profiles {
				var urls []string
				for i := range 10 {
					urls = append(urls, fmt.Sprintf("'https://git.test/%d/%d'", p, i))
				}
				document.WriteString(table(fmt.Sprint("p", p), "urls = ["+strings.Join(urls, ", ")+"]"))
			}
			u := newUser(b)
			u.imports(team, document.String())
			for b.Loop() {
				u.imports(team, document.String())
			}
		})
	}
}
