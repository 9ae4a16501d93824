package setup

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestEachCallerHasItsOwnHome(t *testing.T) {
	s := newSettler(t)
	s.Write("share/.kube/config", clusters)
	s.Write("msys/other", "")
	share := s.Path("share")
	s.Set("KUBECONFIG", "HOME", "HOMEDRIVE="+filepath.VolumeName(share), "HOMEPATH="+share[len(filepath.VolumeName(share)):])
	wrote := func(homes ...string) {
		t.Helper()
		for i, file := range []string{gitFile, dockerFile, ".kube/config", awsFile, bazelFile} {
			s.setup(setups[i].args...).Says(0, "Changed "+s.Path(filepath.Join(homes[i], file)))
			s.setup(append(setups[i].args, "--undo")...).OK()
		}
	}
	wrote("share", "", "share", "", "")
	s.Set("HOME=" + s.Path("msys"))
	wrote("msys", "", "share", "", "msys")
	s.Set("HOME", `HOMEPATH=\not connected`)
	wrote("", "", "", "", "")
}

func TestCredentialProcessIsPlain(t *testing.T) {
	s := newSettler(t)
	s.setup("aws", "work").OK()
	s.has(awsFile, "credential_process = c1cred aws work")

	s.Set("PATH=" + s.Path("nowhere"))
	if r := s.setup("aws", "work"); r.Code != 0 { // the disk keeps no short names
		r.Says(2, "put its folder on PATH")
	} else if line := s.Read(awsFile); !setup.IsASCII(line) || strings.ContainsAny(line, `"'`) || !strings.Contains(line, "~") {
		t.Error(line)
	}
}

func TestTheDockerShim(t *testing.T) {
	s := newSettler(t)
	runs := func(shim string) {
		t.Helper()
		if !setup.IsASCII(s.Read(shim)) {
			t.Errorf("%s holds %s", shim, s.Read(shim))
		}
		s.Start(s.Command(shim, "list"))().Prints(0, "registry.example")
	}
	s.setup("docker", "work", "registry.example").OK()
	beside := filepath.Join(filepath.Dir(s.binary), "docker-credential-c1cred.cmd")
	runs(beside)
	rig.Must(t, os.Remove(s.binary)) // as an upgrade does
	s.CopyBinary(s.binary)
	runs(beside)
	s.setup("docker", "work", "registry.example", "--undo").OK()
	s.holds(beside, noFile)

	// If the binary's folder will not do, one that every user has on PATH does.
	apps := s.Path(`local\Microsoft\WindowsApps`)
	s.Set("PATH=" + apps)
	s.setup("docker", "work", "registry.example").OK()
	runs(filepath.Join(apps, "docker-credential-c1cred.cmd"))
	s.doctor().Prints(0, "ok       docker")
}

func TestWhatTheFirstReleaseSetUpOnWindows(t *testing.T) {
	s := newSettler(t)
	s.Profile("work", `aws_role_arn = "arn:aws:iam::123456789012:role/deploy"`, `urls = ["https://registry.example", "https://cache.example"]`)
	shim := filepath.Join(filepath.Dir(s.binary), "docker-credential-c1cred.cmd")
	released := func() {
		s.Write(awsFile, "# c1cred setup aws\n[profile work]\ncredential_process = \""+s.binary+"\" aws work\n")
		s.Write(dockerFile, "{\n\t\"credHelpers\": {\n\t\t\"registry.example\": \"c1cred\"\n\t}\n}\n")
		s.Write(shim, `@"`+s.binary+"\" docker %*\r\n")
		s.Write(bazelFile, "# c1cred setup bazel https://cache.example\ncommon --credential_helper=cache.example='"+
			strings.ReplaceAll(filepath.ToSlash(s.binary), "'", `'\''`)+"'\n")
	}
	commands := [][]string{{"aws", "work"}, {"docker", "work", "registry.example"}, {"bazel", "work", "cache.example"}}
	released()
	for _, command := range commands {
		s.setup(append(command, "--undo")...).OK()
	}
	for _, name := range []string{awsFile, dockerFile, shim, bazelFile} {
		s.holds(name, noFile)
	}

	released()
	s.doctor().Prints(2, "its path has quotes", "another code page", "warning  bazel")
	for _, command := range commands {
		s.setup(command...).Says(0, "Changed")
	}
	s.doctor().Prints(0, "ok       aws", "ok       docker", "ok       bazel")
	s.Start(s.Command(filepath.Join(s.ConfigDir(), "c1cred-bazel.cmd"), "get"))().Says(2, "a JSON object with a uri")
}
