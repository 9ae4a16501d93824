package setup

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestWhatTheFirstReleaseSetUp(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("these files are of Unix; TestWhatTheFirstReleaseSetUpOnWindows has the others")
	}
	s := newSettler(t, "git")
	s.moveTo("bin")
	files := map[string]string{
		"gitconfig":   gitFile,
		"config.json": dockerFile,
		"kubeconfig":  kubeFile,
		"aws-config":  awsFile,
		"bazelrc":     bazelFile,
		"work.toml":   s.ProfilePath("work"),
	}
	local := strings.NewReplacer("/opt/bin/c1cred",
		s.binary, `"strange-hydra-68836@acme.conductor.one/pcc"`, `"`+s.Client.ID+"\"\nca_file = '"+s.CA+"'")
	stage := func(stage, name string) string {
		return local.Replace(rig.ReadFile(t, filepath.Join("../testdata/format-1/setup", stage, name)))
	}
	for name, path := range files {
		s.Write(path, stage("after", name))
	}
	link := s.Path("bin/docker-credential-c1cred")
	rig.Must(t, os.Symlink(s.binary, link))

	token := s.Token("work")
	s.Exec("url=https://code.example/team/app.git\n", "git", "credential", "fill").Prints(0, token)
	s.Exec("registry.example", link, "get").Prints(0, token)
	s.Pipe(`{"uri":"grpcs://cache.example/x"}`, "get").Prints(0, token)
	s.Run("kubectl", "work").Prints(0, token)
	s.doctor().Prints(0, "ok       git", "ok       docker", "kubectl    user c1cred-work", "ok       aws", "ok       bazel")

	commands := []string{
		"git work https://git.example", "git work https://code.example/team", "docker work docker.io", "kubectl work",
		"aws work", "bazel work grpcs://cache.example",
	}
	s.setup(strings.Fields(commands[1])...).Says(0, "Allowed in the profile: https://code.example/team.git")
	for _, command := range commands {
		s.setup(strings.Fields(command)...).Says(0, "Nothing to change")
	}
	for _, command := range append(commands, "docker work registry.example:443") {
		s.setup(append(strings.Fields(command), "--undo")...).Says(0, "Changed")
	}
	for name, path := range files {
		s.holds(path, stage("before", name))
	}
	s.holds(link, noFile)
}

func TestFormat2Receipts(t *testing.T) {
	s := newSettler(t)
	path := strings.ReplaceAll(s.Path(dockerFile), `\`, `\\`)
	receipts := filepath.Join(s.ConfigDir(), "setup.json")
	s.Write(receipts, strings.ReplaceAll(rig.ReadFile(t, "../testdata/format-2/setup/setup.json"), "/home/me/.docker/config.json", path))
	s.Write(dockerFile, rig.ReadFile(t, "../testdata/format-2/setup/config.json"))
	s.setup("docker", "work", "registry.example", "--undo").OK()
	s.holds(dockerFile, `{"credHelpers":null}`)
	s.holds(receipts, noFile)
}
