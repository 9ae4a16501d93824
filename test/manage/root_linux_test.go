package manage

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// As under sudo -E.
func TestRootLeavesAUsersHomeUsable(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away")
	}
	rig.Need(t, "git")
	h := rig.New(t) // not parallel: a file that is being written cannot be run, and parallel tests fork
	const user = 4242
	binary := h.Write("bin/c1cred", h.Read(rig.Binary)) // not a link, as it gets another owner
	walk := func(visit func(path string)) {
		rig.Must(t, filepath.WalkDir(h.Dir, func(path string, _ fs.DirEntry, err error) error {
			visit(path)
			return err
		}))
	}
	walk(func(path string) { rig.Must(t, os.Lchown(path, user, user)) })
	h.Set("C1CRED_PASSPHRASE=passphrase", "PATH="+h.Path("bin")+":"+os.Getenv("PATH"))
	asUser := func(args ...string) rig.Result {
		cmd := h.Command(binary, args...)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}}
		return h.Start(cmd)()
	}

	h.Add("work", "--keychain", "file").OK()
	h.Add("work", "--force").OK()
	token := h.Token("work")
	h.With("XDG_RUNTIME_DIR").Token("work")
	for _, setup := range []string{"git work https://git.example", "docker work registry.example", "bazel work https://cache.example"} {
		h.Exec("", binary, strings.Fields("setup "+setup)...).OK()
	}
	walk(func(path string) {
		info, err := os.Lstat(path)
		rig.Must(t, err)
		if stat := info.Sys().(*syscall.Stat_t); stat.Uid != user || stat.Gid != user {
			t.Errorf("%s belongs to %d:%d", path, stat.Uid, stat.Gid)
		}
	})

	if got := asUser("token", "work").Silent(); got != token {
		t.Error("the user did not get the token that root cached")
	}
	if renewed := asUser("token", "work", "--refresh").Silent(); h.Token("work") != renewed {
		t.Error("root did not get the token that the user cached")
	}
	asUser("setup", "git", "work", "https://git.example", "--undo").OK()
	asUser("remove", "work").OK()
}
