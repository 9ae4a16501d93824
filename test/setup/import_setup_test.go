package setup

import (
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const everySetup = `
[profiles.work.setup]
git = ["https://git.example/team"]
docker = ["registry.example"]
kubectl = ["prod"]
aws = true
bazel = ["https://cache.example"]
`

var callerFiles = []string{gitFile, dockerFile, kubeFile, awsFile, bazelFile}

// importTeam imports the profile work with those lines after it.
func (s *settler) importTeam(lines string, flags ...string) rig.Result {
	s.T.Helper()
	work := "[profiles.work]\ntenant = '" + s.Tenant.Host + "'\naws_role_arn = '" + tenant.RoleARN + "'\n"
	return s.Exec("", s.binary, append([]string{"import", "file", s.Write("team.toml", work+lines)}, flags...)...)
}

// snapshot returns a function that requires the profile and every caller's file to be as they are now.
func (s *settler) snapshot() (unchanged func()) {
	before := map[string]string{s.ProfilePath("work"): s.Read(s.ProfilePath("work"))}
	for _, file := range callerFiles {
		before[file] = s.content(file)
	}
	return func() {
		s.T.Helper()
		for file, content := range before {
			s.holds(file, content)
		}
	}
}

func newTeammate(t *testing.T) *settler {
	t.Helper()
	s := newSettler(t)
	s.Write(kubeFile, clusters)
	return s
}

func TestImportPrintsEachCallersSetupAndRunsNone(t *testing.T) {
	s := newTeammate(t)
	r := s.importTeam(everySetup, "--yes").Says(0,
		"c1cred setup git work https://git.example/team\n",
		"c1cred setup docker work registry.example\n",
		"c1cred setup kubectl work --cluster prod\n",
		"c1cred setup aws work\n",
		"c1cred setup bazel work https://cache.example\n",
	)
	if strings.Count(r.Stderr, "setup git") != 1 {
		t.Errorf("git is offered another caller's address: %s", r)
	}
	s.holds(gitFile, noFile)
	s.holds(kubeFile, clusters)
}

func TestImportSetsUpOnlyAfterAYes(t *testing.T) {
	s := newTeammate(t)
	unchanged := s.snapshot()
	s.importTeam(everySetup, "--setup").Says(2, "These commands will run:", "c1cred setup aws work\n", "--yes")
	unchanged()

	s.importTeam(everySetup, "--setup", "--yes").Says(0, "Imported.")
	s.has(gitFile, "https://git.example/team")
	s.has(dockerFile, "registry.example")
	s.has(kubeFile, "c1cred")
	s.has(awsFile, "credential_process")
	s.has(bazelFile, "cache.example")
	s.importTeam(everySetup, "--setup").Says(0, "Nothing to change")
}

func TestExportWritesTheSetupsThatItFinds(t *testing.T) {
	s := newTeammate(t)
	s.importTeam(everySetup, "--setup", "--yes").OK()
	s.Exec("", s.binary, "export").Prints(0, strings.Split(everySetup, "\n")...)
}

func TestPruneUndoesTheSetupsThatAnImportRan(t *testing.T) {
	s := newTeammate(t)
	s.setup("docker", "work", "own.example").OK()
	unchanged := s.snapshot()
	s.importTeam(everySetup, "--setup", "--yes").OK()

	s.importTeam("").Says(0, "The file no longer has setup aws work. --prune removes it.")
	s.has(awsFile, "credential_process")
	s.importTeam("", "--prune", "--yes").Says(0, "c1cred setup aws work")
	unchanged()
}

func TestPruneLeavesASetupThatTheUserHadBefore(t *testing.T) {
	s := newTeammate(t)
	s.setup("docker", "work", "registry.example").OK()
	unchanged := s.snapshot()
	s.importTeam(everySetup, "--setup", "--yes").OK()
	s.importTeam("", "--prune", "--yes").Says(0, "It stays, because you had it before")
	unchanged()
}

func TestABadSetupTableChangesNothing(t *testing.T) {
	s := newTeammate(t)
	unchanged := s.snapshot()
	for line, cause := range map[string]string{
		`mcp = true`:                      `setup has no key "mcp"`,
		`docker = true`:                   "setup.docker",
		`aws = "yes"`:                     "setup.aws",
		`docker = ["http://plain.test"]`:  "https",
		`kubectl = ["--kubeconfig=/etc"]`: "setup.kubectl",
		`bazel = ["--undo"]`:              "setup.bazel",
		`bazel = [""]`:                    "setup.bazel",
	} {
		table := "[profiles.work.setup]\ngit = ['https://git.example']\n" + line
		s.importTeam(table, "--setup", "--yes").Says(2, "team.toml:6", cause)
		unchanged()
	}
}

func TestImportGoesOnPastASetupThatFails(t *testing.T) {
	s := newSettler(t) // with no cluster
	s.importTeam(everySetup, "--setup", "--yes").Says(2, "not every setup works")
	s.has(bazelFile, "cache.example")
	s.Write(kubeFile, clusters)
	s.importTeam(everySetup, "--setup", "--yes").OK()
	s.has(kubeFile, "c1cred")
}
