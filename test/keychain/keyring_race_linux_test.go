package keychain

import (
	"strings"
	"sync"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/keychain"
)

// lateKeyring does to every caller what gnome-keyring does to about one in 1,500:
// it has no record of the caller during its first call, and so finds no collection.
type lateKeyring struct{ known sync.Map }

func (k *lateKeyring) ReadAlias(caller dbus.Sender, _ string) (dbus.ObjectPath, *dbus.Error) {
	if _, known := k.known.LoadOrStore(caller, true); !known {
		return "/", nil
	}
	return sandbox.LoginKeyring, nil
}

// Get answers for the collection's property Locked.
func (*lateKeyring) Get(_, _ string) (dbus.Variant, *dbus.Error) { return dbus.MakeVariant(false), nil }

func TestAKeyringThatRegistersItsCallerLateIsFound(t *testing.T) {
	h := rig.NewParallel(t)
	keyring := h.Keyring()
	rig.Must(t, keyring.Daemon.Process.Kill())
	_, address, _ := strings.Cut(keyring.Address, "=")
	conn, err := dbus.Dial(address)
	rig.Must(t, err)
	defer conn.Close()
	rig.Must(t, conn.Auth(nil))
	rig.Must(t, conn.Hello())
	service := &lateKeyring{}
	rig.Must(t, conn.Export(service, "/org/freedesktop/secrets", "org.freedesktop.Secret.Service"))
	rig.Must(t, conn.Export(service, sandbox.LoginKeyring, "org.freedesktop.DBus.Properties"))
	rig.Await(t, "the daemon's name", func() bool {
		reply, _ := conn.RequestName("org.freedesktop.secrets", dbus.NameFlagDoNotQueue)
		return reply == dbus.RequestNameReplyPrimaryOwner
	})
	if store, err := keychain.Detect(t.Context(), h.Env); err != nil || store != keychain.SecretService {
		t.Errorf("found %q: %v", store, err)
	}
}
