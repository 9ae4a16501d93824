package mint

import (
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// federated gives the home an issuer of workload tokens, and a trust for it at the tenant.
func federated(t *testing.T) (h *rig.Home, issuer *tenant.Server, trustID string) {
	t.Helper()
	h = rig.NewParallel(t)
	issuer = h.Provider()
	return h, issuer, h.Tenant.NewTrust(issuer.Issuer()).ID
}

func TestWorkloadsNeverShareAToken(t *testing.T) {
	h, issuer, trust := federated(t)
	h.Set("C1CRED_CA_FILE=" + h.CA)
	id := `client_id = "` + trust + `"`
	h.WriteProfile("env", id, `subject_env = "JWT"`)
	h.WriteProfile("file", id, `subject_file = "~/jwt"`)
	h.WriteProfile("command", id, `subject_command = 'echo "$JWT"'`)
	h.WriteProfile("github", id, `subject_github = true`)
	for _, name := range []string{"first", "second"} {
		jwt := rig.WorkloadToken(issuer, name, "127.0.0.1", 0)
		h.Write("jwt", jwt+"\n")
		address, bearer := issuer.GitHubJob(name)
		job := h.With("ACTIONS_ID_TOKEN_REQUEST_URL="+address, "ACTIONS_ID_TOKEN_REQUEST_TOKEN="+bearer)
		for way, h := range map[string]*rig.Home{
			"subject_env":     h.With("C1CRED_PROFILE=env", "JWT="+jwt),
			"subject_file":    h.With("C1CRED_PROFILE=file"),
			"subject_command": h.With("C1CRED_PROFILE=command", "JWT="+jwt),
			"subject_github":  job.With("C1CRED_PROFILE=github"),
			"OIDC variable":   h.With("CONDUCTORONE_CLIENT_ID="+trust, "CONDUCTORONE_OIDC_TOKEN="+jwt),
			"HCP Terraform":   h.With("CONDUCTORONE_CLIENT_ID="+trust, "TFC_WORKLOAD_IDENTITY_TOKEN="+jwt),
			"GitHub Actions":  job.With("CONDUCTORONE_CLIENT_ID=" + trust),
		} {
			if way == "subject_command" && runtime.GOOS == "windows" {
				continue
			}
			if token := h.Token(); tenant.Decode(token).Sub != name || h.Token() != token {
				t.Errorf("%s: the %s workload got the token of %q, or no hit", way, name, tenant.Decode(token).Sub)
			}
		}
	}
}

func TestARefusedSubjectTokenIsExplained(t *testing.T) {
	h, issuer, trust := federated(t)
	h.WriteProfile("ci", `client_id = "`+trust+`"`, `subject_env = "JWT"`)
	for jwt, cause := range map[string]string{
		rig.WorkloadToken(issuer, "job", "https://github.com/acme", 0): `wrong audience: "https://github.com/acme", where "127.0.0.1" is needed`,
		rig.WorkloadToken(issuer, "job", "127.0.0.1", 11*time.Minute):  "too old: it was issued 11m",
		rig.WorkloadToken(issuer, "job", "127.0.0.1", 2*time.Hour):     "too old: it expired",
		rig.WorkloadToken(h.Provider(), "job", "127.0.0.1", 0):         "trusts issuer",
		"opaque": "not a JWT",
	} {
		h.With("JWT="+jwt).Run("token", "ci").Says(5, cause)
	}
	h.With("CONDUCTORONE_CLIENT_ID="+trust, "GITHUB_ACTIONS=true").Run("token").Says(3, "id-token: write")
	h.Run("add", "bare", "--client-id", trust).Says(2, "federation trust")
}

func TestChains(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("root")
	middle := h.Provider()
	last := h.Provider()
	link := func(name string, at *tenant.Server, from tenant.Issuer, parent string) {
		at.Register(tenant.Client{ID: "bridge", Trusts: &from, SubjectType: "access_token"})
		h.Run("add", name, "--no-verify", "--client-id", "bridge", "--issuer", at.URL, "--ca-file", h.CA, "--subject-profile", parent).OK()
	}
	link("middle", middle, h.Tenant.Issuer(), "root")
	link("last", last, middle.Issuer(), "middle")
	expect := func(want [3]int) {
		t.Helper()
		token := h.Run("token", "last").Silent()
		if got := [3]int{h.Tenant.Mints(), middle.Mints(), last.Mints()}; got != want || !last.Accepts(token) {
			t.Errorf("mints %v, want %v", got, want)
		}
	}
	expect([3]int{1, 1, 1})
	expect([3]int{1, 1, 1})
	h.Run("clear", "last").OK()
	expect([3]int{1, 1, 2})
	h.Run("clear", "root").OK()
	expect([3]int{2, 2, 3})
	h.Profile("root", `audience = "changed"`)
	expect([3]int{3, 3, 4})

	h.Run("remove", "root").OK()
	if left := h.Files(".token"); len(left) > 0 {
		t.Errorf("derived tokens stayed: %v", left)
	}
	h.Run("token", "last").Says(3, `no profile "root"`)
	link("root", middle, last.Issuer(), "last")
	h.Run("token", "last").Says(2, "cycle: last -> middle -> root -> last")
	h.Run("clear", "last").OK()
}

func TestWhatASubjectCommandCanReadIsInTheKey(t *testing.T) {
	h, issuer, trust := federated(t)
	line := `echo "$CONDUCTORONE_ACCESS_TOKEN"`
	if runtime.GOOS == "windows" {
		line = "echo %CONDUCTORONE_ACCESS_TOKEN%"
	}
	h.WriteProfile("ci", `client_id = "`+trust+`"`, "subject_command = '"+line+"'", `subject_run = "mint"`)
	for _, name := range []string{"first", "second"} {
		got := tenant.Decode(h.With("CONDUCTORONE_ACCESS_TOKEN=" + rig.WorkloadToken(issuer, name, "127.0.0.1", 0)).Token("ci")).Sub
		if got != name {
			t.Errorf("%s got the token of %s", name, got)
		}
	}

	// What is not in the key is kept from the command, so callers and exec still share a token.
	h.Write("jwt", rig.WorkloadToken(issuer, "third", "127.0.0.1", 0))
	h.WriteProfile("ci", `client_id = "`+trust+`"`, "subject_command = 'puppet cat "+h.Path("jwt")+" && puppet env > "+h.Path("seen")+"'")
	token := h.With("GIT_DIR=a", "KUBERNETES_EXEC_INFO=b").Token("ci")
	seen := h.Read("seen")
	if !strings.Contains(seen, "C1CRED_NO_PROMPT=") || strings.Contains(seen, "GIT_DIR") || strings.Contains(seen, "KUBERNETES_EXEC_INFO") {
		t.Errorf("the command saw:\n%s", seen)
	}
	path := rig.Job{Home: h}.Getenv("PATH")
	underGit := h.With("GIT_EXEC_PATH="+h.Path("git-core"), "PATH="+h.Path("git-core")+string(filepath.ListSeparator)+path)
	if underGit.Token("ci") != token || h.Run("exec", "ci", "--", "c1cred", "token").Silent() != token {
		t.Error("a caller caused a mint")
	}
}

func TestExecRemovesTheSubjectOfEveryLink(t *testing.T) {
	h, issuer, trust := federated(t)
	next := h.Provider()
	trusted := h.Tenant.Issuer()
	next.Register(tenant.Client{ID: "bridge", Trusts: &trusted, SubjectType: "access_token"})
	h.WriteProfile("ci", `client_id = "`+trust+`"`, `subject_env = "JWT"`)
	h.WriteProfile("cloud", `client_id = "bridge"`, `issuer = "`+next.URL+`"`, `subject_profile = "ci"`)
	h.Set("JWT=" + rig.WorkloadToken(issuer, "job", "127.0.0.1", 0))
	for _, args := range [][]string{{"cloud"}, {"--renew", "cloud"}} {
		j := rig.StartJob(t, h, args...)
		if j.Getenv("JWT") != "" || !next.Accepts(j.Run("token").Silent()) {
			t.Errorf("below exec %s, JWT is %q", args, j.Getenv("JWT"))
		}
		j.End().OK()
	}
}
