//go:build unix

package setup

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestAChangeOfDefaultIsTold(t *testing.T) {
	h := rig.NewParallel(t)
	add := func(name string) rig.Result {
		return h.Run("add", name, "--client-id", h.Client.ID, "--secret-env", "SECRET", "--no-verify")
	}
	h.Profile("reader")
	add("default").Says(0, `was "reader", and is now "default"`)
	h.Profile("third")
	h.Run("switch", "reader").OK()
	h.Run("remove", "reader").Says(0, `was "reader", and is now "default"`)
	if r := add("fourth"); strings.Contains(r.Stderr, "default profile") {
		t.Error(r)
	}
	h.Run("remove", "default").Says(0, "now there is none", "c1cred switch")
}

func TestSwitchNamesTheSetupsThatStayAndItsCommandsMoveThem(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "git")
	h.Profile("default")
	h.Profile("prod")
	h.Run("setup", "git", "default", "https://git.example/team").OK()
	said := h.Run("switch", "prod").Says(0, `git https://git.example/team still uses profile "default"`).Stderr
	for _, command := range regexp.MustCompile(`c1cred setup .*`).FindAllString(said, -1) {
		h.Exec("", "sh", "-c", command).OK()
	}
	h.Exec("url=https://git.example/team/app\n", "git", "credential", "fill").Prints(0, h.Token("prod"))
}

func TestUndoSparesADockerLinkThatAnotherHomeShares(t *testing.T) {
	h := rig.NewParallel(t)
	shared := t.TempDir()
	binary := filepath.Join(shared, "c1cred")
	h.CopyBinary(binary)
	h.Set("PATH=" + shared)
	h.Profile("work")
	h.Exec("", binary, "setup", "docker", "work", "registry.example").OK()
	h.Exec("", binary, "setup", "--undo", "--all").Says(0, "other users may need it")
	_, err := os.Stat(filepath.Join(shared, "docker-credential-c1cred"))
	rig.Must(t, err)
}

// randomPaths are made of all that a URL's path may hold, plain or escaped.
func randomPaths(n int) (paths []string) {
	pieces := strings.Split("a B 7 é - _ ~ . ! $ & ' ( ) * + , ; = : @ [ ] ^ | { } / .git", " ")
	for _, c := range []byte("\x00\t\n\r \"#%+/:<>?@A\\`\x7f\xff") {
		pieces = append(pieces, fmt.Sprintf("%%%02x", c))
	}
	for _, piece := range pieces {
		paths = append(paths, "/x"+piece+"y")
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range n {
		path := "/"
		for range 1 + random.IntN(4) {
			path += pieces[random.IntN(len(pieces))]
		}
		paths = append(paths, strings.TrimRight(path, ".,;")) // setup takes those for the end of a sentence
	}
	return append(paths, "/a//b", "/a/./b", "/a/../b", "/a%20b:c", "/a:b%20c")
}

func TestSetupGitSucceedsExactlyWhereGitThenSendsTheToken(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "git")
	h.Set("GIT_TERMINAL_PROMPT=0")
	h.Profile("work")
	token := h.Token()
	var succeeded int
	for _, path := range randomPaths(40) {
		h.Profile("work")
		h.Write(".gitconfig", "")
		address := "https://git.example" + path
		setUp := h.Run("setup", "git", "work", address)
		for _, git := range []string{"git", rig.Tool(t, "git")} {
			filled := h.Exec("url="+strings.TrimSuffix(address, "/")+"/app.git\n", git, "credential", "fill")
			if sends := strings.Contains(filled.Stdout, token); sends != (setUp.Code == 0) {
				t.Errorf("%s\n%s", setUp, filled)
			}
		}
		if setUp.Code == 0 {
			succeeded++
		}
	}
	if succeeded < 50 {
		t.Errorf("only %d setups succeeded", succeeded)
	}
}

func TestAnEarlierReleasesSpellingForGitIsMendedAndUndone(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "git")
	const address = "https://git.example/c++"
	h.Profile("work")
	h.Run("setup", "git", "work", address).OK()
	mended := h.Read(".gitconfig")
	old := strings.ReplaceAll(mended, "%2B", "+")

	h.Write(".gitconfig", old)
	h.Run("doctor").Prints(2, "c1cred setup git work")
	h.Run("setup", "git", "work", address).OK()
	if got := h.Read(".gitconfig"); got != mended {
		t.Errorf("after setup:\n%s", got)
	}
	h.Write(".gitconfig", old)
	h.Run("setup", "--undo", "--all").OK()
	if got := h.Read(".gitconfig"); got != "" {
		t.Errorf("after the undo:\n%s", got)
	}
}
