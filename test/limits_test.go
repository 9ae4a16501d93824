package test

import (
	"encoding/base64"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func TestCallersFilesHaveLimits(t *testing.T) {
	s := newSettler(t)
	const (
		git     = 0
		docker  = 1
		kubectl = 2
		aws     = 3
		bazel   = 4
	)
	deep := strings.Repeat("[", 100_000)
	for _, c := range []struct {
		caller         int
		content, limit string
	}{
		{kubectl, "preferences: " + deep, "100 levels"},
		{kubectl, "preferences: [" + strings.Repeat("a,", 4<<20), "250000 entries"},
		{kubectl, numbered(249_000, "k%d: v\n"), "1000 keys"},
		{docker, `{"a":` + deep, "10000 levels"},
		{docker, "{" + numbered(100_000, `"%d":0,`) + `"z":0}`, "10000 keys"},
		{git, strings.Repeat("[a]", 2<<20), "100000 sections"},
		{git, strings.Repeat("\n", 1<<20), "500000 lines"},
		{git, "[include]\npath = .gitconfig\n", "10 levels"},
		{aws, strings.Repeat("#", 8<<20+1), "8 MiB"},
		{aws, "[a]\n" + strings.Repeat("k", 1<<20) + " =\n" + strings.Repeat(" a=b\n", 100_000), "200 bytes"},
		{bazel, strings.Repeat("import a a a a a a a a a a\n", 200_000), "100000 words"},
		{bazel, strings.Repeat(`import "`+filepath.ToSlash(s.Path(bazelFile))+"\"\n", 10), "10 levels"},
	} {
		s.Write(setups[c.caller].file, c.content)
		s.Capped("", append([]string{"setup"}, setups[c.caller].args...)...).Says(2, "limit of "+c.limit)
	}
	// This one needs some 60 MiB, well inside the cap.
	s.Write(awsFile, numbered(200_000, "[profile p%d]\na=b\n"))
	s.Capped("", "setup", "aws", "work", "--undo").Says(0, "Nothing to change")
}

func TestProfilesHaveLimits(t *testing.T) {
	h := home(t)
	for content, problem := range map[string]string{
		"urls = " + strings.Repeat("[", 1_000_000):    "10000 levels",
		"urls = " + strings.Repeat("{a=", 300_000):    "10000 levels",
		"urls = [" + strings.Repeat("1,", 500_000):    "not valid TOML",
		"a" + strings.Repeat(".a", 500_000) + " = 1":  "unknown key",
		numbered(100_000, "k%d=1\n"):                  `work.toml:1: unknown key "k0"`,
		strings.Repeat("# a long comment\n", 100_000): "limit of 1 MiB",
	} {
		h.Write(h.ProfilePath("work"), content)
		h.Capped("", "token", "work").Says(2, problem)
	}
}

func TestRequestsAndRepliesHaveLimits(t *testing.T) {
	h := home(t)
	h.Profile("work", `aws_role_arn = "`+tenant.RoleARN+`"`)
	deep := `{"a":` + strings.Repeat("[", 20_000)
	h.Capped(deep, "get").Prints(2, "limit of 10000 levels")
	h.Capped(deep, "docker", "store").Prints(2, "limit of 10000 levels")
	h.Capped(deep, "bazel", "get").Says(2, "not a JSON object")
	h.With("KUBERNETES_EXEC_INFO="+deep).Capped("", "kubectl", "work").Says(2, "limit of 10000 levels")
	h.Capped(strings.Repeat("wwwauth[]=,,,,,,\n", 100_000), "git", "get").Warns(2, "limit of 1 MiB")
	sts := h.Provider()
	sts.Intercept(answer(200, strings.Repeat("<a>", 300_000)))
	h.With("AWS_ENDPOINT_URL_STS="+sts.URL).Capped("", "aws", "work").Says(6, "limit of 1000 tags")
}

func TestWhatProvidersSendHasLimits(t *testing.T) {
	h := home(t)
	provider := h.Provider()
	h.Set("SECRET=password")
	h.WriteProfile("direct", `client_id = "a"`, `secret_env = "SECRET"`, `token_url = "`+provider.TokenURL()+`"`)
	h.WriteProfile("discovered", `client_id = "a"`, `secret_env = "SECRET"`, `issuer = "`+provider.URL+`"`)
	deep := `{"a":` + strings.Repeat("[", 500_000)
	wide := "{" + numbered(60_000, `"%d":0,`) + `"z":0}`
	for _, body := range []string{deep, wide, wide + wide} {
		provider.Intercept(answer(200, body, "Content-Type", "application/json"))
		for _, name := range []string{"direct", "discovered"} {
			if r := h.Capped("", "token", name, "--refresh"); r.Code < 2 || r.Stdout != "" || len(r.Stderr) > 1000 {
				t.Errorf("%.20s: %.1000s", body, r)
			}
		}
	}
	// A token is opaque to its client, so claims that cannot be read do it no harm.
	for _, claims := range []string{deep, wide} {
		token := "e30." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".c2ln"
		provider.Intercept(answer(200, `{"token_type":"Bearer","access_token":"`+token+`"}`, "Content-Type", "application/json"))
		if h.Capped("", "token", "direct", "--refresh").OK() != token {
			t.Errorf("%.20s: another token", claims)
		}
	}
	h.Write(".conductorone/config.yaml", "profiles: "+strings.Repeat("[", 100_000))
	h.Capped("", "import", "cone").Says(2, "limit of 100 levels")
}

// largeKubeconfig has 5,000 clusters, each with its certificate, user and context: 9 MB.
func largeKubeconfig() string {
	const n = 5000
	return "apiVersion: v1\nclusters:\n" +
		numbered(n,
			"- cluster:\n    certificate-authority-data: "+strings.Repeat("QUJD", 375)+"\n    server: https://c%[1]d.example\n  name: c%[1]d\n") +
		"contexts:\n" + numbered(n,
		"- context:\n    cluster: c%[1]d\n    user: u%[1]d\n  name: x%[1]d\n") + "current-context: x1\nkind: Config\n" +
		"users:\n" + numbered(n, "- name: u%d\n  user:\n    token: "+strings.Repeat("t", 64)+"\n")
}

func TestSetupEditsALargeKubeconfig(t *testing.T) {
	h := home(t)
	h.Profile("work")
	h.Write(kubeFile, largeKubeconfig())
	h.Run("setup", "kubectl", "work").Says(0, "c1cred-work@c1")
}
