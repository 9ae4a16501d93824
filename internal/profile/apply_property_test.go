package profile

import (
	"flag"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	// Another seed can be given on the command line.
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.checks", "500") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		os.Exit(2)
	}
	m.Run()
}

var (
	someClients = []string{
		"tenant = 'a.test'", "tenant = 'b.test'", appAtA, personAtA, personAtB,
		"client_id = 'other'; issuer = 'https://a.test'",
		"client_id = 'app'; token_url = 'https://a.test/token'",
		"client_id = 'cli'; token_url = 'https://a.test/token'; sign_in = 'browser'; authorize_url = 'https://b.test/auth'",
	}
	someKeys = [][]string{
		{"auth = 'post'", "auth = 'assertion'", "auth = ''"},
		{"assertion_audience = 'a'", "assertion_audience = 'b'"},
		{"dpop = true", "dpop = false"},
		{"scopes = ['a']", "scopes = ['a', 'b']", "scopes = []"},
		{"params = ['resource=a']", "params = ['login_hint=me', 'resource=b', 'resource=a']", "params = []"},
		{"urls = ['https://a.test']", "urls = ['https://b.test/x', 'https://A.test/']", "urls = []"},
		{"use_for = ['https://a.test=id_token']", "use_for = ['https://a.test=access_token', 'https://b.test=id_token']"},
		{"timeout = '5s'", "timeout = 90"},
		{"aws_session_name = 'me'", "aws_session_name = '{person}'"},
	}
)

func drawKeys(t *rapid.T) (lines []string) {
	for _, choices := range someKeys {
		if rapid.IntRange(0, 2).Draw(t, "has key") == 0 {
			lines = append(lines, rapid.SampledFrom(choices).Draw(t, "key"))
		}
	}
	return lines
}

func drawLines(t *rapid.T) string {
	return strings.Join(append(drawKeys(t), rapid.SampledFrom(someClients).Draw(t, "client")), "; ")
}

// drawStored returns a profile with a secret: in a record, or named by the file.
func drawStored(t *rapid.T, outer *testing.T) *Profile {
	lines := drawLines(t)
	if rapid.Bool().Draw(t, "shared") {
		return withSecret(outer, lines)
	}
	p := withSecret(outer, lines)
	return stored(outer, render("", p.Settings))
}

func drawPatch(t *rapid.T, outer *testing.T, modes ...Mode) Patch {
	mode := rapid.SampledFrom(modes).Draw(t, "mode")
	if mode == Import {
		return teamPatch(outer, drawLines(t))
	}
	lines := strings.Join(drawKeys(t), "; ")
	if mode == NewClient || rapid.Bool().Draw(t, "names a client") {
		lines = drawLines(t)
	}
	patch := Patch{Mode: mode}
	spans, _ := patch.Set.decode(strings.ReplaceAll(lines, "; ", "\n"))
	for _, key := range keys {
		if _, given := spans[key.Name]; given && !key.IsSet(&patch.Set) {
			patch.Clear = append(patch.Clear, key)
		}
	}
	if mode.bringsSecret() {
		patch.Set.Keychain = "file"
		patch.Set.KeychainItem = "new"
	}
	return patch
}

func TestApplyingTwiceChangesNothingMore(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		old := drawStored(t, outer)
		patch := drawPatch(t, outer, Edit, NewSecret, NewClient, Import)
		first, err := Apply(old, patch)
		if err != nil {
			return
		}
		second, err := Apply(reload(outer, first), patch)
		if err != nil || second.Diffs != nil || second.Document != first.Document {
			t.Fatalf("the second time: %v, %v", second.Diffs, err)
		}
	})
}

func TestApplyLeavesItsArgumentsAlone(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		old := drawStored(t, outer)
		patch := drawPatch(t, outer, Edit, NewSecret, NewClient, Import)
		patch.Set.URLs = append(patch.Set.URLs, " https://padded.test ")
		patch.Remove = old.Items()[:1]
		oldBefore := old.clone()
		patchBefore := patch.Set.clone()
		_, _ = Apply(old, patch) // a refusal must leave them alone too
		if !reflect.DeepEqual(old.Settings, oldBefore) || !reflect.DeepEqual(patch.Set, patchBefore) {
			t.Fatal("an argument has changed")
		}
	})
}

func TestExportAndImportRoundTrip(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		mine := drawStored(t, outer)
		shared, _, err := mine.ForTeam()
		if err != nil {
			t.Fatal(err)
		}
		exported := Table("p", shared, nil)
		team, err := parseTeam(exported)
		if err != nil {
			t.Fatal(err)
		}
		if back, err := Apply(mine, team[0].Patch); err != nil || back.Diffs != nil || !back.SecretApplies {
			t.Fatalf("importing my own export: %v, %v", back.Diffs, err)
		}
		theirs := reload(outer, mustApply(outer, Folder("profiles").Blank("p"), team[0].Patch))
		again, leftOut, err := theirs.ForTeam()
		if err != nil || leftOut != nil || Table("p", again, nil) != exported {
			t.Fatalf("a colleague exports\n%s\nwithout %v: %v", Table("p", again, nil), leftOut, err)
		}
	})
}

func TestNoPatchesSendAStoredSecretElsewhere(outer *testing.T) {
	// Not from the table of keys, so that a key which loses its tie is noticed.
	destination := func(p *Profile) []string {
		return []string{p.Provider(), p.ClientID, p.Issuer, p.AuthorizeURL, p.DeviceURL, p.AssertionAudience, p.Auth, p.Grant, p.SignIn}
	}
	rapid.Check(outer, func(t *rapid.T) {
		p := drawStored(t, outer)
		storedFor := destination(p)
		for range 4 {
			change, err := Apply(p, drawPatch(t, outer, Edit, Import, Import))
			if err != nil {
				continue
			}
			p = reload(outer, change)
			if change.SecretApplies != (p.KeychainItem == "item") {
				t.Fatalf("the secret is said to apply: %t", change.SecretApplies)
			}
			if change.SecretApplies && !slices.Equal(destination(p), storedFor) {
				t.Fatalf("the secret for %q goes to %q", storedFor, destination(p))
			}
		}
	})
}
