package enroll

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// user has a registry in a home of its own.
type user struct {
	*rig.Home
	registry *Registry
}

func newUser(t testing.TB) user {
	t.Helper()
	h := rig.New(t)
	h.Set("C1CRED_PASSPHRASE=p")
	core := engine.New(host.New(host.Config{Env: h.Env}))
	t.Cleanup(core.Close)
	registry, err := Open(core)
	rig.Must(t, err)
	return user{h, registry}
}

func (u user) load(name string) *profile.Profile {
	u.T.Helper()
	p, err := u.registry.folder.Load(name)
	rig.Must(u.T, err)
	return p
}

func (u user) set(name string, s profile.Settings) {
	u.T.Helper()
	_, err := u.registry.Set(u.T.Context(), name, profile.Patch{Set: s})
	rig.Must(u.T, err)
}

// add stores a password for p. meanwhile runs while add waits for it.
func (u user) add(s profile.Settings, force bool, meanwhile func()) error {
	_, err := u.registry.Add(u.T.Context(), Addition{
		Name: "p", Patch: profile.Patch{Set: s}, Force: force, NoVerify: true,
		Secret: func(d *Draft) error {
			meanwhile()
			return d.SetSecret("a password")
		},
	})
	return err
}

func (u user) wantItems(want int) {
	u.T.Helper()
	items, _ := os.ReadDir(filepath.Join(u.ConfigDir(), "keychain")) // it may not exist yet
	if len(items) != want {
		u.T.Errorf("the keychain has %v, want %d items", items, want)
	}
}

const appLines = "client_id = 'app'\nissuer = 'https://a.test'\n"

var app = profile.Settings{ClientID: "app", Issuer: "https://a.test", Keychain: "file"}

func TestSavingKeepsWhatWasSetMeanwhile(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.WriteProfile("p", appLines, "keychain = 'file'")
	rig.Must(t, u.add(profile.Settings{Auth: "post"}, true, func() { u.set("p", profile.Settings{Username: "me"}) }))
	if p := u.load("p"); p.Username != "me" || p.Auth != "post" {
		t.Error(p.Text)
	}
}

func TestSavingRefusesAProfileThatMovedMeanwhile(t *testing.T) {
	t.Parallel()
	for name, meanwhile := range map[string]func(user){
		"to another provider": func(u user) { u.WriteProfile("p", "client_id = 'app'\nissuer = 'https://b.test'\nkeychain = 'file'") },
		"away":                func(u user) { rig.Must(u.T, os.Remove(u.ProfilePath("p"))) },
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.WriteProfile("p", appLines, "keychain = 'file'")
			err := u.add(profile.Settings{}, true, func() { meanwhile(u) })
			if !strings.Contains(fmt.Sprint(err), "changed by another process") {
				t.Error(err)
			}
			u.wantItems(0)
		})
	}
}

func TestSavingDoesNotReplaceAProfileThatCameMeanwhile(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	if err := u.add(app, false, func() { u.Profile("p") }); !errors.Is(err, ErrExists) {
		t.Error(err)
	}
	u.wantItems(0)
}

func TestTheOldSecretGoesUnlessACopyUsesIt(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	rig.Must(t, u.add(app, false, func() {}))
	rig.Must(t, u.add(app, true, func() {}))
	u.wantItems(1)
	u.Write(u.ProfilePath("copy"), u.Read(u.ProfilePath("p")))
	rig.Must(t, u.add(app, true, func() {}))
	u.wantItems(2)
}
