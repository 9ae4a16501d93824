package source

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// changes has another value for each key of a profile.
var changes = map[string]string{
	"client_id":          `"other"`,
	"tenant":             `"other.test"`,
	"auth":               `"post"`,
	"dpop":               "true",
	"token_url":          `"https://b.test/token"`,
	"issuer":             `"https://b.test"`,
	"keychain":           `"pass"`,
	"keychain_item":      `"other"`,
	"secret_env":         `"OTHER"`,
	"secret_file":        `"other"`,
	"secret_command":     `"other"`,
	"public_key":         `"other"`,
	"sign_command":       `"other"`,
	"ssh_agent":          "true",
	"ssh_agent_socket":   `"other"`,
	"scopes":             `["other"]`,
	"audience":           `"other"`,
	"params":             `["a=b"]`,
	"assertion_audience": `"other"`,
	"key_id":             `"other"`,
	"assertion_alg":      `"PS256"`,
	"sign_in":            `"device"`,
	"redirect_url":       `"http://localhost/other"`,
	"use":                `"id_token"`,
	"grant":              `"jwt-bearer"`,
	"use_for":            `["https://other.test=id_token"]`,
	"authorize_url":      `"https://b.test"`,
	"device_url":         `"https://b.test"`,
	"exact_scopes":       "true",
	"subject_env":        `"OTHER"`,
	"subject_file":       `"other"`,
	"subject_command":    `"other"`,
	"subject_github":     "true",
	"subject_profile":    `"other"`,
	"subject_audience":   `"other"`,
	"subject_token_type": `"saml2"`,
	"subject_as":         `"assertion"`,
	"subject_run":        `"mint"`,
	"urls":               `["https://other.test"]`,
	"username":           `"other"`,
	"ca_file":            `"other"`,
	"timeout":            `"9s"`,
	"min_ttl":            `"9s"`,
	"cache":              `"keychain"`,
	"aws_role_arn":       `"arn:aws:iam::123456789012:role/other"`,
	"aws_region":         `"eu-west-1"`,
	"aws_session_name":   `"other"`,
	"aws_duration":       `"2h"`,
	"token_lifetime":     `"2h"`,
	"read_only":          "true",
}

// keyFor is the key of a profile with those lines, of which the last for each key counts.
func keyFor(t *testing.T, env []string, lines ...string) string {
	t.Helper()
	settings := map[string]string{}
	for _, line := range lines {
		name, _, _ := strings.Cut(line, " ")
		settings[name] = line + "\n"
	}
	h := host.New(host.Config{Env: env})
	folder, _ := profile.Open(h)
	p, err := profile.Parse("p", folder.Path("p"), []byte(strings.Join(slices.Collect(maps.Values(settings)), "")))
	if err != nil {
		t.Fatal(err)
	}
	compile := NewFactory(h).For
	if p.AWSRoleARN != "" && settings["#aws"] != "" {
		compile = NewFactory(h).ForAWS
	}
	src, err := compile(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return src.Key()
}

func testEnv(t *testing.T) []string {
	t.Helper()
	home := t.TempDir()
	const link = "client_id = 'link'\ntoken_url = 'https://a.test/token'\nsecret_env = 'LINK'\n"
	for name, content := range map[string]string{"usual": "usual", "other": "other", "usual.toml": link, "other.toml": link} {
		if err := files.Replace(filepath.Join(home, "profiles", name), []byte(content)); err != nil {
			t.Fatal(err)
		}
	}
	return []string{"C1CRED_HOME=" + home, "USUAL=usual", "OTHER=other", "LINK=link", "PATH=/bin"}
}

func TestAKeyChangesWithAllThatShapesATokenAndNothingElse(t *testing.T) {
	const (
		endpoint = `token_url = "https://a.test/token"`
		client   = "client_id scopes audience params assertion_audience key_id assertion_alg use "
	)
	const incidental = " urls username ca_file timeout min_ttl cache redirect_url use_for aws_region read_only"
	env := testEnv(t)
	tried := map[string]bool{}
	for _, kind := range []struct {
		lines           []string
		shaping, others string
	}{
		{
			[]string{endpoint, `secret_env = "USUAL"`},
			client + "grant auth dpop token_url token_lifetime secret_env subject_env subject_file subject_command subject_profile",
			"aws_role_arn aws_duration",
		},
		{[]string{endpoint, `public_key = "usual"`, `sign_command = "usual"`}, client + "public_key", "sign_command"},
		{[]string{endpoint, `public_key = "usual"`, `ssh_agent = true`}, client + "public_key", "ssh_agent ssh_agent_socket"},
		{[]string{`client_id = "a@other.test/pcc"`, `keychain = "file"`}, "", "tenant"},
		{[]string{endpoint, `secret_file = "usual"`}, "secret_file", ""},
		{[]string{endpoint, `secret_command = "usual"`}, "secret_command", ""},
		{[]string{`issuer = "https://a.test"`, `keychain = "file"`}, client + "issuer keychain keychain_item sign_in", ""},
		{
			[]string{`issuer = "https://a.test"`, `keychain = "file"`, `sign_in = "browser"`},
			client + "auth dpop issuer keychain keychain_item", "sign_in authorize_url device_url exact_scopes",
		},
		{[]string{endpoint, `subject_env = "USUAL"`}, client + "token_url secret_env subject_env subject_token_type subject_as", ""},
		{[]string{endpoint, `subject_env = "USUAL"`, `subject_as = "assertion"`}, client + "subject_env", ""},
		{[]string{endpoint, `subject_env = "USUAL"`, `grant = "jwt-bearer"`}, client + "subject_env", ""},
		{[]string{endpoint, `subject_file = "usual"`}, "subject_file", ""},
		{[]string{endpoint, `subject_command = "usual"`}, "subject_command", "subject_run"},
		{[]string{endpoint, `subject_profile = "usual"`}, "subject_profile", ""},
		{[]string{endpoint, `secret_env = "USUAL"`, `subject_audience = "usual"`}, "subject_github", ""},
		{[]string{endpoint, `subject_github = true`, `subject_audience = "usual"`}, "subject_audience", ""},
		{
			[]string{endpoint, `secret_env = "USUAL"`, `aws_role_arn = "arn:aws:iam::123456789012:role/usual"`, "#aws"},
			"client_id secret_env aws_role_arn aws_region aws_session_name aws_duration", "",
		},
	} {
		lines := append([]string{`client_id = "app"`}, kind.lines...)
		usual := keyFor(t, env, lines...)
		shaping := strings.Fields(kind.shaping)
		for _, name := range strings.Fields(kind.shaping + " " + kind.others + incidental) {
			tried[name] = true
			changed := keyFor(t, env, append(slices.Clone(lines), name+" = "+changes[name])...) != usual
			if changed != slices.Contains(shaping, name) {
				t.Errorf("%q: a change of %s changes the key: %t", kind.lines, name, changed)
			}
		}
	}
	for _, name := range profile.KeyNames() {
		if !tried[name] {
			t.Errorf("this test does not say whether %s shapes a token", name)
		}
	}
}

func TestAKeyChangesWithTheVariablesThatATokenIsMadeFrom(t *testing.T) {
	env := testEnv(t)
	for _, c := range []struct {
		line            string
		shaping, others string
	}{
		{`secret_env = "USUAL"`, "USUAL", "OTHER"},
		{`secret_command = "vault read $ROLE"`, "ROLE", "OTHER"},
		{`subject_profile = "usual"`, "LINK", "OTHER"},
		{`subject_github = true`, c1.EnvGitHubURL + " " + c1.EnvGitHubToken, "OTHER"},
		{
			`subject_command = "cat $GIT_DIR/token"`,
			"OTHER PATH GIT_DIR C1CRED_PROFILE SSL_CERT_FILE " + strings.Join(c1.SetByExec(), " "), "PWD SHLVL GITHUB_ACTION C1CRED_DEBUG",
		},
	} {
		lines := []string{`client_id = "app"`, `token_url = "https://a.test/token"`, `subject_audience = "a"`, c.line}
		usual := keyFor(t, env, lines...)
		for _, name := range strings.Fields(c.shaping + " " + c.others) {
			if changed := keyFor(t, append(env, name+"=changed"), lines...) != usual; changed != slices.Contains(strings.Fields(c.shaping), name) {
				t.Errorf("%s: a change of %s changes the key: %t", c.line, name, changed)
			}
		}
	}
}
