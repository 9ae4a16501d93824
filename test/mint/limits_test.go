package mint

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestProfilesHaveLimits(t *testing.T) {
	h := rig.NewParallel(t)
	for content, problem := range map[string]string{
		"urls = " + strings.Repeat("[", 1_000_000):    "10000 levels",
		"urls = " + strings.Repeat("{a=", 300_000):    "10000 levels",
		"urls = [" + strings.Repeat("1,", 500_000):    "not valid TOML",
		"a" + strings.Repeat(".a", 500_000) + " = 1":  "unknown key",
		rig.Numbered(100_000, "k%d=1\n"):              `work.toml:1: unknown key "k0"`,
		strings.Repeat("# a long comment\n", 100_000): "limit of 1 MiB",
	} {
		h.Write(h.ProfilePath("work"), content)
		h.Capped("", "token", "work").Says(2, problem)
	}
}

func TestRequestsAndRepliesHaveLimits(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `aws_role_arn = "`+tenant.RoleARN+`"`)
	deep := `{"a":` + strings.Repeat("[", 20_000)
	h.Capped(deep, "get").Prints(2, "limit of 10000 levels")
	h.Capped(deep, "docker", "store").Prints(2, "limit of 10000 levels")
	h.Capped(deep, "bazel", "get").Says(2, "not a JSON object")
	h.With("KUBERNETES_EXEC_INFO="+deep).Capped("", "kubectl", "work").Says(2, "limit of 10000 levels")
	h.Capped(strings.Repeat("wwwauth[]=,,,,,,\n", 100_000), "git", "get").Warns(2, "limit of 1 MiB")
	sts := h.Provider()
	sts.Intercept(tenant.Answer(200, strings.Repeat("<a>", 300_000)))
	h.With("AWS_ENDPOINT_URL_STS="+sts.URL).Capped("", "aws", "work").Says(6, "limit of 1000 tags")
}

func TestWhatProvidersSendHasLimits(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	h.Set("SECRET=password")
	h.WriteProfile("direct", `client_id = "a"`, `secret_env = "SECRET"`, `token_url = "`+provider.TokenURL()+`"`)
	h.WriteProfile("discovered", `client_id = "a"`, `secret_env = "SECRET"`, `issuer = "`+provider.URL+`"`)
	deep := `{"a":` + strings.Repeat("[", 500_000)
	wide := "{" + rig.Numbered(60_000, `"%d":0,`) + `"z":0}`
	for _, body := range []string{deep, wide, wide + wide} {
		provider.Intercept(tenant.Answer(200, body, "Content-Type", "application/json"))
		for _, name := range []string{"direct", "discovered"} {
			if r := h.Capped("", "token", name, "--refresh"); r.Code < 2 || r.Stdout != "" || len(r.Stderr) > 1000 {
				t.Errorf("%.20s: %.1000s", body, r)
			}
		}
	}
	// A token is opaque to its client, so claims that cannot be read do it no harm.
	for _, claims := range []string{deep, wide} {
		token := "e30." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".c2ln"
		provider.Intercept(tenant.Answer(200, `{"token_type":"Bearer","access_token":"`+token+`"}`, "Content-Type", "application/json"))
		if h.Capped("", "token", "direct", "--refresh").OK() != token {
			t.Errorf("%.20s: another token", claims)
		}
	}
	h.Write(".conductorone/config.yaml", "profiles: "+strings.Repeat("[", 100_000))
	h.Capped("", "import", "cone").Says(2, "limit of 100 levels")
}
