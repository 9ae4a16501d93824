package vault

import (
	"errors"
	"os"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/keychain"
)

func TestReplaceOverwritesTheItemThatLoadReads(t *testing.T) {
	ctx := t.Context()
	v := New(host.New(host.Config{Env: []string{"C1CRED_HOME=" + t.TempDir(), "C1CRED_PASSPHRASE=p"}}))
	p := &profile.Profile{Name: "work", Settings: profile.Settings{ClientID: "app", Keychain: "file", KeychainItem: "from-another-machine"}}
	renewed := Item{Session: &Session{RefreshToken: "second"}}
	if err := v.Replace(ctx, p, renewed); !errors.Is(err, keychain.ErrNotFound) {
		t.Errorf("with no item: %v", err)
	}

	here := *p
	here.KeychainItem = v.NewName(p)
	if err := errors.Join(v.Save(ctx, &here, Item{Session: &Session{RefreshToken: "first"}}), v.Replace(ctx, p, renewed)); err != nil {
		t.Fatal(err)
	}
	if item, err := v.Load(ctx, p); err != nil || item.Version != 2 || item.Session.RefreshToken != "second" {
		t.Errorf("%+v, %v", item, err)
	}
	if stored, err := os.ReadDir(v.folder()); err != nil || len(stored) != 1 {
		t.Errorf("%v, %v", stored, err)
	}
}
