package profile

import (
	"fmt"
	"strings"
	"testing"
)

// stored is the profile p with those lines, which are joined by "; ".
func stored(t testing.TB, lines string) *Profile {
	t.Helper()
	p, err := Parse("p", "p.toml", []byte(strings.ReplaceAll(lines, "; ", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// withSecret is a shared profile whose secret is stored on this machine.
func withSecret(t testing.TB, lines string) *Profile {
	t.Helper()
	p := stored(t, lines)
	p.Keychain = "file"
	p.KeychainItem = "item"
	if p.OwnClientID {
		p.ClientID = "me@" + p.TenantHost + "/pcc"
	}
	return p
}

// teamPatch is what a team's file with those lines says about p.
func teamPatch(t testing.TB, lines string) Patch {
	t.Helper()
	team, err := parseTeam("[profiles.p]\n" + strings.ReplaceAll(lines, "; ", "\n"))
	if err != nil {
		t.Fatal(err)
	}
	return team[0].Patch
}

// reload is the profile that Load would find after a change is saved.
func reload(t testing.TB, change Change) *Profile {
	t.Helper()
	p := stored(t, change.Document)
	if record := change.New.record(); record != nil && p.Shared {
		p.complete(record)
	}
	return p
}

func mustApply(t testing.TB, old *Profile, patch Patch) Change {
	t.Helper()
	change, err := Apply(old, patch)
	if err != nil {
		t.Fatal(err)
	}
	return change
}

func inFile(p *Profile) string {
	s := p.InFile()
	var lines []string
	for _, entry := range s.Entries() {
		lines = append(lines, entry.String())
	}
	return strings.ReplaceAll(strings.Join(lines, "; "), `"`, "'")
}

const (
	appAtA    = "client_id = 'app'; issuer = 'https://a.test'"
	personAtA = "client_id = 'cli'; token_url = 'https://a.test/token'; sign_in = 'browser'; authorize_url = 'https://a.test/auth'"
	personAtB = "client_id = 'cli'; issuer = 'https://b.test'; sign_in = 'browser'"
	ownURL    = "; urls = ['https://own.test']"
)

func TestImportMerges(t *testing.T) {
	for name, c := range map[string]struct{ stored, file, want string }{
		"a new provider keeps nothing of the old, but the destinations": {
			personAtA + "; scopes = ['a']; params = ['password=x']; key_id = 'k'" + ownURL, personAtB, personAtB + ownURL,
		},
		"a tenant replaces an issuer": {appAtA + "; assertion_audience = 'https://a.test'", "tenant = 'b.test'", "tenant = 'b.test'"},
		"false and empty turn keys off": {
			appAtA + "; dpop = true; scopes = ['admin']; audience = 'a'", appAtA + "; dpop = false; scopes = []; audience = ''", appAtA,
		},
		"absent keys stay":    {appAtA + "; scopes = ['admin']", appAtA, appAtA + "; scopes = ['admin']"},
		"scopes are replaced": {appAtA + "; scopes = ['admin']", appAtA + "; scopes = ['read']", appAtA + "; scopes = ['read']"},
		"parameters are merged by name": {
			appAtA + "; params = ['login_hint=me', 'resource=old']", appAtA + "; params = ['resource=a', 'resource=b']",
			appAtA + "; params = ['login_hint=me', 'resource=a', 'resource=b']",
		},
		"use_for is merged by address": {
			appAtA + "; use_for = ['https://own.test=id_token', 'https://both.test=id_token']",
			appAtA + "; use_for = ['https://both.test=access_token']",
			appAtA + "; use_for = ['https://own.test=id_token', 'https://both.test=access_token']",
		},
		"an empty list leaves my own urls": {appAtA + ownURL, appAtA + "; urls = []", appAtA + ownURL},
		"one URL in two spellings": {
			appAtA + ownURL, appAtA + "; urls = ['https://OWN.test/']", appAtA + "; urls = ['https://OWN.test/']",
		},
		"a setup's address is allowed":     {appAtA, appAtA + "; setup.git = ['git.test']", appAtA + "; urls = ['https://git.test']"},
		"an empty client_id leaves my own": {"tenant = 'a.test'", "tenant = 'a.test'; client_id = ''", "tenant = 'a.test'"},
	} {
		t.Run(name, func(t *testing.T) {
			change := mustApply(t, withSecret(t, c.stored), teamPatch(t, c.file))
			if got := inFile(reload(t, change)); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestANewEndpointResetsTheProvidersKeys(t *testing.T) {
	old := stored(t, appAtA+"; secret_env = 'S'; assertion_audience = 'https://a.test'; scopes = ['read']")
	change := mustApply(t, old, Patch{Mode: NewSecret, Set: Settings{TokenURL: "https://b.test/token"}})
	got := inFile(change.New)
	want := "client_id = 'app'; secret_env = 'S'; token_url = 'https://b.test/token'; scopes = ['read']"
	if got != want {
		t.Errorf("got %s", got)
	}
	change = mustApply(t, old, Patch{Mode: NewSecret, Set: Settings{Issuer: "https://a.test/.well-known/openid-configuration"}})
	if change.Diffs != nil {
		t.Errorf("the same provider changes %v", change.Diffs)
	}
}

func TestImportJudgesByWhatTheSecretWasStoredFor(t *testing.T) {
	away := mustApply(t, withSecret(t, appAtA), teamPatch(t, "client_id = 'other'; issuer = 'https://a.test'"))
	if away.SecretApplies || !away.New.Unstored() {
		t.Fatal("the secret goes to another client")
	}
	for name, keepsTied := range map[string]bool{"format 4": true, "format 3": false} {
		t.Run(name, func(t *testing.T) {
			old := reload(t, away)
			if !keepsTied {
				old.Outdated = &Record{Provider: "https://a.test", ClientID: "app", Keychain: "file", Item: "item"}
			}
			if _, err := Apply(old, teamPatch(t, appAtA+"; auth = 'post'")); !strings.Contains(fmt.Sprint(err), "yours has another auth") {
				t.Errorf("back, in another way: %v", err)
			}
			if back := mustApply(t, old, teamPatch(t, appAtA)); !back.SecretApplies || back.New.KeychainItem != "item" {
				t.Error("back, as it was: the secret is not used")
			}
		})
	}
}

func TestImportRefusesToRedirectASecret(t *testing.T) {
	chain := "token_url = 'https://a.test/token'; subject_profile = 'q'"
	link := "; [profiles.q]; tenant = 'a.test'"
	for want, c := range map[string]struct {
		old  *Profile
		file string
	}{
		"auth":            {withSecret(t, appAtA), appAtA + "; auth = 'post'"},
		"authorize_url":   {withSecret(t, personAtA), strings.Replace(personAtA, "a.test/auth", "b.test/auth", 1)},
		"issuer":          {stored(t, appAtA+"; secret_env = 'S'"), "client_id = 'app'; issuer = 'https://b.test'"},
		"token_url":       {stored(t, chain), strings.Replace(chain, "a.test", "b.test", 1) + link},
		"subject_profile": {withSecret(t, appAtA), appAtA + "; subject_profile = 'q'" + link},
	} {
		if _, err := Apply(c.old, teamPatch(t, c.file)); !strings.Contains(fmt.Sprint(err), "yours has another "+want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestAnImportsRefusalNamesTheProviderAndNotWhatGoesWithIt(t *testing.T) {
	old := stored(t, appAtA+"; auth = 'post'; keychain = 'file'; keychain_item = 'p.1'")
	_, err := Apply(old, teamPatch(t, "client_id = 'app'; token_url = 'https://b.test/token'"))
	if !strings.Contains(fmt.Sprint(err), "yours has another token_url") {
		t.Error(err)
	}
}

func TestAFileThatIsEditedByHandLeavesItsSecret(t *testing.T) {
	record := withSecret(t, appAtA).record()
	for lines, want := range map[string]string{
		appAtA + "; auth = 'post'":                       "auth",
		"client_id = 'other'; issuer = 'https://a.test'": "provider or client",
		"client_id = 'app'; issuer = 'https://b.test'":   "provider or client",
	} {
		p := stored(t, lines)
		p.complete(record)
		if !p.Unstored() || p.OutdatedBy() != want {
			t.Errorf("%s: keychain %q", lines, p.Keychain)
		}
	}
}

func TestFormerIsWhatTheSecretWasStoredFor(t *testing.T) {
	p := reload(t, mustApply(t, withSecret(t, personAtA+"; ca_file = '/ca'"), teamPatch(t, personAtB)))
	owner := p.SessionOwner()
	if owner.Provider() != "https://a.test/token" || owner.KeychainItem != "item" || owner.CAFile != "/ca" || owner.Issuer != "" {
		t.Errorf("%+v", owner.Settings)
	}
	if stored(t, appAtA).SessionOwner() != nil {
		t.Error("a machine has a session")
	}
}

func TestRemoveSparesAValueThatTheUserChanged(t *testing.T) {
	old := stored(t, appAtA+"; username = 'mine'; audience = 'theirs'; urls = ['https://a.test', 'https://b.test']")
	brought := Settings{Username: "theirs", Audience: "theirs", URLs: []string{"https://a.test"}}
	change := mustApply(t, old, Patch{Remove: brought.Items()})
	if got := inFile(change.New); got != appAtA+"; urls = ['https://b.test']; username = 'mine'" {
		t.Error(got)
	}
}

func TestAFileThatNeedsNoChangeKeepsItsBytes(t *testing.T) {
	old := stored(t, "client_id = ' app '; issuer = 'https://a.test/.well-known/openid-configuration'")
	if change := mustApply(t, old, teamPatch(t, appAtA)); change.Document != old.Text {
		t.Error(change.Document)
	}
}

func TestADiffShowsNoPassword(t *testing.T) {
	old := stored(t, appAtA+"; params = ['password=hunter2', 'resource=a']; secret_command = 'echo hunter2'")
	patch := Patch{Set: Settings{Params: []string{"password=hunter2", "other=new"}, SecretCommand: "echo hunter2 "}}
	patch.Set.SecretCommand += "again"
	shown := fmt.Sprint(mustApply(t, old, patch).Diffs, old.Describe(keyNamed("params")))
	if strings.Contains(shown, "hunter2") || !strings.Contains(shown, "other=new") || !strings.Contains(shown, "resource=a") {
		t.Error(shown)
	}
}

func TestKinds(t *testing.T) {
	for lines, want := range map[string]Kind{
		appAtA:                            KindClient,
		personAtA:                         KindPerson,
		appAtA + "; grant = 'jwt-bearer'": KindJWTBearer,
		appAtA + "; subject_env = 'T'":    KindExchange,
		appAtA + "; subject_env = 'T'; subject_as = 'assertion'": KindWorkload,
	} {
		if got := stored(t, lines).Kind(); got != want {
			t.Errorf("%s: kind %d, want %d", lines, got, want)
		}
	}
}

func TestExportLeavesOutWhatIsPersonal(t *testing.T) {
	p := stored(t, appAtA+"; params = ['password=hunter2', 'username=me', 'sub=me', 'login_hint=me', 'resource=a']; "+
		"aws_session_name = 'me'; ca_file = '/ca'; keychain = 'file'; keychain_item = 'item'")
	shared, leftOut, err := p.ForTeam()
	if got := inFile(&Profile{Settings: shared}); err != nil || got != appAtA+"; params = ['resource=a']" {
		t.Errorf("%s, %v", got, err)
	}
	if got := strings.Join(leftOut, ", "); got != "param password, param username, param sub, param login_hint, ca_file, aws_session_name" {
		t.Error(got)
	}
	if len(p.Params) != 5 {
		t.Errorf("the profile itself now has %v", p.Params)
	}
}

func TestANewSecretDoesNotTakeTheOldItem(t *testing.T) {
	old := stored(t, appAtA+"; keychain = 'file'; keychain_item = 'old'")
	change := mustApply(t, old, Patch{Mode: NewSecret})
	if change.New.KeychainItem != "" {
		t.Errorf("the new secret would go to %q, over the old one", change.New.KeychainItem)
	}
}

func TestAnEditNamesNoStoreForASecretThatIsNotStored(t *testing.T) {
	_, err := Apply(stored(t, appAtA), Patch{Mode: Edit, Set: Settings{Keychain: "file"}})
	if err == nil || !strings.Contains(err.Error(), "changing keychain") {
		t.Error(err)
	}
}

func TestAnEmptyClientIDInATeamsFileLeavesTheOneInMyFile(t *testing.T) {
	const mine = "client_id = 'me@a.test/pcc'; secret_env = 'S'"
	change := mustApply(t, stored(t, mine), teamPatch(t, "tenant = 'a.test'; client_id = ''"))
	if got := inFile(reload(t, change)); got != mine {
		t.Error(got)
	}
}
