package manage

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// A changeCase is one command on the stored profile p. Settings are lines of TOML, joined by "; ".
type changeCase struct {
	stored, command, stdin string
	// sets and unsets are how the settings differ afterwards. All others must stay.
	sets, unsets string
	// refusal is on stderr if the command fails, which changes nothing.
	refusal string
}

const (
	machineKeys = `client_id = "app"; token_url = "https://a.test/token"; secret_env = "SECRET"`
	usualKeys   = `; scopes = ["read"]; key_id = "k1"; urls = ["https://git.test"]; timeout = "1m0s"; ` +
		`aws_role_arn = "arn:aws:iam::123456789012:role/r"`
	exchangeKeys = `token_url = "https://a.test/token"; subject_command = "puppet echo jwt"; subject_run = "mint"`
	signerKeys   = `client_id = "app"; token_url = "https://a.test/token"; public_key = "/key.pub"; ssh_agent = true`
	sharedKeys   = `client_id = "app"; issuer = "https://a.test"`
	teamTable    = "[profiles.p]\nclient_id = 'app'\ntoken_url = 'https://a.test/token'\n"
	addForce     = "add p --force --no-verify "
	importFile   = "import file - --yes"
)

func TestAddWithForce(t *testing.T) {
	runChanges(t, map[string]changeCase{
		"without a client ID all else stays": {stored: machineKeys + usualKeys, command: addForce + "--auth post", sets: `auth = "post"`},
		"a new client keeps its destinations and machine": {
			stored: machineKeys + usualKeys, command: addForce + "--client-id new --token-url https://a.test/token --secret-env SECRET",
			sets: `client_id = "new"`, unsets: "scopes key_id",
		},
		"a new client elsewhere keeps nothing": {
			stored: machineKeys + usualKeys, command: addForce + "--client-id new --issuer https://b.test --secret-env SECRET",
			sets: `client_id = "new"; issuer = "https://b.test"`, unsets: "token_url scopes key_id urls timeout aws_role_arn",
		},
		"an issuer replaces a token URL": {
			stored: machineKeys + usualKeys, command: addForce + "--issuer https://b.test", sets: `issuer = "https://b.test"`, unsets: "token_url",
		},
		"a source replaces the other": {
			stored: machineKeys, command: addForce + "--secret-command x", sets: `secret_command = "x"`, unsets: "secret_env",
		},
		"a secret replaces a signer and its key": {
			stored: signerKeys, command: addForce + "--secret-env S", sets: `secret_env = "S"`, unsets: "ssh_agent public_key",
		},
		"a signer keeps the public key": {
			stored:  signerKeys,
			command: addForce + "--sign-command x",
			sets:    `sign_command = "x"`,
			unsets:  "ssh_agent",
		},
		"false turns a key off": {stored: machineKeys + "; dpop = true", command: addForce + "--dpop=false", unsets: "dpop"},
		"a list is replaced": {
			stored:  machineKeys + usualKeys,
			command: addForce + "--url https://b.test",
			sets:    `urls = ["https://b.test"]`,
		},
		"without force": {stored: machineKeys, command: "add p --no-verify --auth post", refusal: "already exists"},
		"another client for a shared file": {
			stored: sharedKeys, command: "add p --client-id new --no-verify", refusal: "with another provider or client",
		},
	})
}

func TestSet(t *testing.T) {
	runChanges(t, map[string]changeCase{
		"one key":              {stored: machineKeys + usualKeys, command: "set p --username me", sets: `username = "me"`},
		"a list is replaced":   {stored: machineKeys + usualKeys, command: "set p --scope a --scope b", sets: `scopes = ["a", "b"]`},
		"unset by flag's name": {stored: machineKeys + usualKeys, command: "set p --unset url --unset key-id", unsets: "urls key_id"},
		"a value beats unset":  {stored: machineKeys + usualKeys, command: "set p --unset timeout --timeout 5s", sets: `timeout = "5s"`},
		"false turns off":      {stored: machineKeys + "; dpop = true", command: "set p --dpop=false", unsets: "dpop"},
		"a subject replaces the other, and its subject_run": {
			stored: exchangeKeys, command: "set p --subject-env JWT", sets: `subject_env = "JWT"`, unsets: "subject_command subject_run",
		},
		"a new command keeps subject_run": {stored: exchangeKeys, command: "set p --subject-command x", sets: `subject_command = "x"`},
		"a first command runs always": {
			stored: `token_url = "https://a.test/token"; subject_env = "JWT"`, command: "set p --subject-command x",
			sets: `subject_command = "x"; subject_run = "always"`, unsets: "subject_env",
		},
		"a source for a shared file": {stored: sharedKeys, command: "set p --secret-env S", sets: `secret_env = "S"`},
		"the same provider again":    {stored: machineKeys, command: "set p --token-url https://a.test/token"},
		"another provider":           {stored: machineKeys, command: "set p --issuer https://b.test", refusal: "would send the secret elsewhere"},
		"another method":             {stored: machineKeys, command: "set p --auth post", refusal: "would send the secret in another way"},
		"a keychain":                 {stored: machineKeys, command: "set p --keychain file", refusal: "would move the secret"},
		"no source left":             {stored: machineKeys, command: "set p --unset secret_env", refusal: "does not say where its secret is"},
		"an unknown key":             {stored: machineKeys, command: "set p --unset usrname", refusal: "did you mean username?"},
	})
}

func TestStore(t *testing.T) {
	const stored = `client_id = "old@a.test/pcc"; secret_env = "SECRET"; dpop = true; urls = ["https://git.test"]; timeout = "1m0s"`
	request := func(members string) string {
		return `{"profile":"p","client_secret":"$SECRET","keychain":"file","no_verify":true,` + members + `}`
	}
	runChanges(t, map[string]changeCase{
		"a new client keeps its destinations and machine": {
			stored: stored, command: "store", stdin: request(`"client_id":"new@a.test/pcc","force":true`),
			sets: `client_id = "new@a.test/pcc"; keychain = "file"`, unsets: "secret_env dpop",
		},
		"urls are replaced": {
			stored: stored, command: "store", stdin: request(`"client_id":"old@a.test/pcc","force":true,"dpop":true,"urls":["https://b.test"]`),
			sets: `keychain = "file"; urls = ["https://b.test"]`, unsets: "secret_env",
		},
		"empty urls and a false dpop are values": {
			stored: stored, command: "store", stdin: request(`"client_id":"old@a.test/pcc","force":true,"dpop":false,"urls":[]`),
			sets: `keychain = "file"`, unsets: "secret_env dpop urls",
		},
		"another tenant keeps nothing": {
			stored: stored, command: "store", stdin: request(`"client_id":"new@b.test/pcc","force":true`),
			sets: `client_id = "new@b.test/pcc"; keychain = "file"`, unsets: "secret_env dpop urls timeout",
		},
		"without force": {stored: stored, command: "store", stdin: request(`"client_id":"new@a.test/pcc"`), refusal: "already exists"},
	})
}

func TestImport(t *testing.T) {
	runChanges(t, map[string]changeCase{
		"its keys go over mine": {
			stored:  machineKeys + usualKeys,
			command: importFile,
			stdin:   teamTable + "timeout = '5s'\nscopes = ['a']",
			sets:    `timeout = "5s"; scopes = ["a"]`,
		},
		"urls are added to mine": {
			stored: machineKeys + usualKeys, command: importFile, stdin: teamTable + "urls = ['https://b.test', 'https://git.test']",
			sets: `urls = ["https://git.test", "https://b.test"]`,
		},
		"my client ID names its tenant": {
			stored: `client_id = "me@a.test/pcc"; secret_env = "SECRET"`, command: importFile, stdin: "[profiles.p]\ntenant = 'a.test'",
		},
		"a shared file follows it to another provider": {
			stored: sharedKeys, command: importFile, stdin: teamTable, sets: `token_url = "https://a.test/token"`, unsets: "issuer",
		},
		"another method": {stored: machineKeys, command: importFile, stdin: teamTable + "auth = 'post'", refusal: "yours has another auth"},
		"another client": {
			stored: machineKeys, command: importFile, stdin: strings.Replace(teamTable, "app", "new", 1), refusal: "yours has another client_id",
		},
		"a subject beside my secret": {
			stored: machineKeys, command: importFile, stdin: teamTable + "subject_profile = 'q'\n[profiles.q]\ntenant = 'a.test'",
			refusal: "yours has another subject_profile",
		},
	})
}

func runChanges(t *testing.T, cases map[string]changeCase) {
	t.Helper()
	t.Parallel()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { c.run(rig.NewParallel(t)) })
	}
}

func (c changeCase) run(h *rig.Home) {
	h.T.Helper()
	h.Set("C1CRED_PASSPHRASE=p")
	h.Write(h.ProfilePath("p"), strings.ReplaceAll(c.stored, "; ", "\n"))
	result := h.Pipe(strings.ReplaceAll(c.stdin, "$SECRET", h.Client.Secret), strings.Fields(c.command)...)
	if (result.Code == 0) != (c.refusal == "") || !strings.Contains(result.Stderr, c.refusal) {
		h.T.Errorf("want the refusal %q: %s", c.refusal, result)
	}
	wantChanged(h, "p", settingsIn(c.stored, "; "), c.sets, c.unsets)
}

// wantChanged requires that a profile has the settings before, but for sets and unsets.
func wantChanged(h *rig.Home, name string, before map[string]string, sets, unsets string) {
	h.T.Helper()
	want := maps.Clone(before)
	maps.Copy(want, settingsIn(sets, "; "))
	maps.DeleteFunc(want, func(key, _ string) bool { return slices.Contains(strings.Fields(unsets), key) })
	if got := settingsOf(h, name); !maps.Equal(got, want) {
		h.T.Errorf("the settings are\n%v, want\n%v", got, want)
	}
}

// settingsOf leaves out keychain_item, which is new each time.
func settingsOf(h *rig.Home, name string) map[string]string {
	h.T.Helper()
	settings := settingsIn(h.Run("show", name).Silent(), "\n")
	delete(settings, "keychain_item")
	return settings
}

func settingsIn(lines, separator string) map[string]string {
	settings := map[string]string{}
	for line := range strings.SplitSeq(lines, separator) {
		if key, value, ok := strings.Cut(line, " = "); ok {
			settings[key] = value
		}
	}
	return settings
}
