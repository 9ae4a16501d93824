//go:build unix

package files

import (
	"os"
	"path/filepath"
	"testing"
)

func TestRootGivesAwayOnlyWhatIsInTheUsersFolders(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away")
	}
	root := owner{0, os.Getegid()}
	user := owner{4242, 4343}
	stranger := owner{5252, 5252}
	top := t.TempDir()
	in := func(name string) string { return filepath.Join(top, name) }
	for name, o := range map[string]owner{"home": user, "runtime": user, "etc": root, "home2": stranger} {
		must(t, os.Mkdir(in(name), 0o755))
		must(t, os.Chown(in(name), o.user, o.group))
	}
	must(t, os.Mkdir(in("home/roots"), 0o755))
	must(t, os.Symlink(in("etc"), in("home/out")))
	must(t, os.Symlink(in("etc/target"), in("home/link")))
	t.Setenv("HOME", in("home"))

	for _, name := range []string{
		"home/a/b/file", "home/roots/file", "runtime/a/file", "etc/file", "home2/file", "home/out/through", "home/link",
	} {
		must(t, Replace(in(name), nil))
	}
	must(t, Symlink(in("etc/file"), in("home/ours")))
	must(t, os.Link(in("etc/file"), in("home/hard")))
	GiveToHomeOwner(in("home/hard"))

	for name, want := range map[string]owner{
		"home/a":          user,
		"home/a/b":        user,
		"home/a/b/file":   user,
		"home/roots/file": user,
		"runtime/a":       user,
		"runtime/a/file":  user,
		"home/ours":       user,
		"home/roots":      root,
		"etc/file":        root,
		"etc/through":     root,
		"etc/target":      root,
		"home2/file":      root,
		"home2":           stranger,
	} {
		info, err := os.Lstat(in(name))
		must(t, err)
		if got := ownerOf(info); got != want || IsMine(info) != (want != stranger) {
			t.Errorf("%s belongs to %v, want %v; mine: %t", name, got, want, IsMine(info))
		}
	}
}
