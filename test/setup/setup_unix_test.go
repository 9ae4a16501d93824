//go:build unix

package setup

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestSetupKeepsLinksAndModes(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "git")
	h.Profile("work")
	target := h.Write("dotfiles/gitconfig", "[user]\n")
	rig.Must(t, os.Chmod(target, 0o640))
	rig.Must(t, os.Symlink(target, h.Path(".gitconfig")))
	// As package managers install: a stable link to a versioned folder.
	versioned := h.Install("cellar/1.0")
	stable := h.Path("stable/c1cred")
	h.Write("stable/other", "")
	rig.Must(t, os.Symlink(versioned, stable))
	h.Set("PATH=" + filepath.Dir(stable) + ":" + os.Getenv("PATH"))
	h.Exec("", versioned, "setup", "git", "work", "git.example").OK()
	if info, err := os.Stat(target); err != nil || info.Mode().Perm() != 0o640 || !strings.Contains(h.Read(target), stable+" git") {
		t.Errorf("%v, %v:\n%s", info.Mode(), err, h.Read(target))
	}
}

func TestSetupGitAmongOtherSettings(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "git")
	h.Profile("work")
	h.Profile("other")
	h.Run("setup", "git", "work", "https://git.example").OK()
	h.Run("setup", "git", "other", "https://git.example").Says(2, `profile "work"`)
	h.Run("setup", "git", "other", "https://git.example", "--undo").Says(2, `profile "work"`)
	h.Run("setup", "git", "other", "https://git.example/team/").OK()
	fill := func(address string) string { return h.Exec("url="+address+"\n", "git", "credential", "fill").OK() }
	if !strings.Contains(fill("https://git.example/team/repo.git"), h.Token("other")) ||
		!strings.Contains(fill("https://git.example/teams/x"), h.Token("work")) {
		t.Error("the wrong profile answered")
	}

	// A helper added later would be handed our tokens, until setup moves our lines behind it.
	h.Exec("", "git", "config", "--global", "credential.helper", "store").OK()
	h.Run("doctor", "work").Prints(2, "a later helper")
	h.Run("setup", "git", "work", "https://git.example").Says(0, "Changed")
	h.Exec(fill("https://git.example/x")+"\n", "git", "credential", "approve").OK()
	h.Exec("url=https://me:mine@elsewhere.example\n", "git", "credential", "approve").OK()
	if saved := h.Read(".git-credentials"); saved != "https://me:mine@elsewhere.example\n" {
		t.Errorf("the other helper saved: %s", saved)
	}

	// Undoing spares the user's settings in our section, and works without the profile.
	h.Exec("", "git", "config", "--global", "credential.https://git.example.username", "me").OK()
	h.Run("remove", "work").OK()
	h.Run("setup", "git", "work", "https://git.example", "--undo").OK()
	h.Run("setup", "git", "other", "https://git.example/team", "--undo").OK()
	left := h.Exec("", "git", "config", "--global", "--list").OK()
	if left != "credential.helper=store\ncredential.https://git.example.username=me" {
		t.Errorf("left:\n%s", left)
	}
}

func TestSetupLeavesAnotherInstallationsLinkAlone(t *testing.T) {
	h := rig.NewParallel(t)
	other := h.Write("other/c1cred", "#!/bin/sh\n")
	theirs := h.Path("other/docker-credential-c1cred")
	rig.Must(t, os.Symlink(other, theirs))
	binary := h.Install("bin")
	h.Set("PATH=" + h.Path("bin") + ":" + h.Path("other"))
	h.Profile("work")
	h.Exec("", binary, "setup", "docker", "work", "registry.example").Says(0, "Changed "+h.Path("bin/docker-credential-c1cred"))
	h.Exec("", binary, "setup", "docker", "work", "registry.example", "--undo").OK()
	if target, err := os.Readlink(theirs); target != other {
		t.Errorf("it leads to %q, %v", target, err)
	}
}

func TestSetupDockerSaysWhoWillNotFindTheLink(t *testing.T) {
	s := newSettler(t)
	s.setup("docker", "work", "registry.example").Says(0, "cron", "lack "+filepath.Dir(s.binary)+" on their PATH")
	s.Set("PATH=" + s.Path("nowhere"))
	s.setup("docker", "work", "registry.example").Says(2, "is not on PATH", "export PATH=")
	s.doctor().Prints(2, "is not on PATH")
}

func TestSetupKubectlKeepsWhatKubectlAdded(t *testing.T) {
	s := newSettler(t, "kubectl")
	s.moveTo("a folder whose name is long enough for kubectl to fold the line")
	s.Write(kubeFile, clusters)
	s.setup("kubectl", "work", "--api-version", "v1beta1").OK()
	kubectl := func(args ...string) string {
		return s.Exec("", "kubectl", append([]string{"config", "--context", "none"}, args...)...).OK()
	}
	kubectl("set-credentials", "c1cred-work", "--exec-env", "A=1")
	s.setup("kubectl", "work").Says(0, "Nothing to change") // though kubectl has made the command relative
	s.moveTo("bin")
	s.setup("kubectl", "work").Says(0, "Changed")
	if got := kubectl("view", "-o", "jsonpath={..exec.env[0].name} {..exec.command}"); got != "A "+s.binary {
		t.Error(got)
	}
}

func TestSetupsByURLAreNotKnownWhileAProfileCannotBeRead(t *testing.T) {
	s := newTeammate(t)
	s.importTeam(everySetup, "--setup", "--yes").OK()
	s.WriteProfile("other", `tenant = "other.example"`)
	rig.Must(t, os.Remove(s.ProfilePath("work")))
	rig.Must(t, os.Symlink("work.toml", s.ProfilePath("work"))) // a loop, which even root cannot read
	s.Run("export", "other").Warns(0, "the setups of git are not known", "work.toml")
}
