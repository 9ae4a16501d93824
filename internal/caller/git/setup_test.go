package git

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func FuzzKeys(f *testing.F) {
	f.Add("[a]\n" + marker + "\n[credential \"https://a.example\"]\n\thelper =\n\thelper = /c1cred git\n\tusername = me\n[credential] " +
		"helper = store")
	f.Fuzz(func(t *testing.T, before string) {
		k := keys{scope: "https://last.example/a", hasPath: true, program: "'/a #b/c1cred'"}
		after, err := k.moveToEnd(before)
		if err != nil || strings.Contains(before, k.scope) {
			return
		}
		if undone, err := k.remove(after); err != nil || undone != before {
			t.Errorf("%q became %q (%v)", before, undone, err)
		}
	})
}

func TestFilesReadAsGitReadsThem(t *testing.T) {
	rig.Need(t, "git")
	path := filepath.Join(t.TempDir(), "config")
	for _, content := range []string{
		"\ufeff[A \"b\\\"c\"] Key = \" x \" y ; z\r\n[d.E][f]\nflag\nempty =\n", "[a]\nb = C:\\\\", "[a]\nb = \"one \\\n two\" # \\\nc = \\t\\\\",
		"[a]\nb = \\q\n", "[a]\nb = \"open\n", "[a\n", "[a b]\n", "[a]\n1b = c\n", "[a]\nb c\n", "[]\n",
	} {
		rig.Must(t, os.WriteFile(path, []byte(content), 0o600))
		cmd := exec.CommandContext(t.Context(), "git", "config", "--file", path, "--list")
		cmd.Env = []string{"GIT_CONFIG_NOSYSTEM=1"}
		want, refusal := cmd.Output()
		c, err := parseConfig(content)
		if (err != nil) != (refusal != nil) {
			t.Errorf("%q: we say %v, and git %v", content, err, refusal)
		}
		if err != nil {
			continue
		}
		got := ""
		for _, s := range c.sections {
			for _, e := range s.entries {
				got += setting{section: s.name, scope: s.scope, key: e.key}.name() + "=" + e.value + "\n"
			}
		}
		if got != strings.ReplaceAll(string(want), "flag\n", "flag=true\n") {
			t.Errorf("%q: we read %q, and git %q", content, got, want)
		}
	}
}

func TestScopesMatchAsInGit(t *testing.T) {
	rig.Need(t, "git")
	const address = "https://a.b.example/team/app"
	l, err := weburl.ParseTarget(address)
	rig.Must(t, err)
	for _, scope := range []string{
		"https://a.b.example", "https://A.b.example:443/team/", "https://*.b.example", "https://a.*.example", "a.b.example", "https://",
		"https://*.example", "http://a.b.example", "https://a.b.example:8443", "https://a.b.example/tea",
		"https://a.b.example/team/app/x", "b.example",
	} {
		cmd := exec.CommandContext(t.Context(), "git",
			"-c", "credential."+scope+".helper=!echo username=a; echo password=b #", "credential", "fill")
		cmd.Env = []string{"GIT_CONFIG_NOSYSTEM=1", "GIT_TERMINAL_PROMPT=0"}
		cmd.Stdin = strings.NewReader("url=" + address + "\n")
		cmd.Dir = t.TempDir()
		if asked := cmd.Run() == nil; applies(scope, l) != asked {
			t.Errorf("%s: git asks its helper: %t", scope, asked)
		}
	}
}
