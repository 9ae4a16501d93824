//go:build unix

package files

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestReplaceWritesWhereADanglingLinkLeads(t *testing.T) {
	for name, links := range map[string]map[string]string{
		"relative":              {"home/config": "../dotfiles/real"},
		"a chain":               {"home/config": "next", "home/next": "../dotfiles/real"},
		"below a linked folder": {"home": "dotfiles/app", "dotfiles/app/config": "../real"},
		"through a linked one":  {"home/app": "../dotfiles/app", "home/config": "app/../real"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			err := os.MkdirAll("dotfiles/app", 0o700)
			for link, target := range links {
				err = errors.Join(err, os.MkdirAll(filepath.Dir(link), 0o700), os.Symlink(target, link))
			}
			if err = errors.Join(err, Replace("home/config", []byte("new"))); err != nil {
				t.Fatal(err)
			}
			if got, err := os.ReadFile("dotfiles/real"); string(got) != "new" {
				t.Errorf("the target has %q: %v", got, err)
			}
		})
	}
}

func TestReplaceLeavesALinkThatLeadsInACircle(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config")
	if err := os.Symlink("config", path); err != nil {
		t.Fatal(err)
	}
	err := Replace(path, nil)
	if target, _ := os.Readlink(path); err == nil || target != "config" {
		t.Errorf("the link is now %q: %v", target, err)
	}
}
