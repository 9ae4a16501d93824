package keychain

import (
	"fmt"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
)

// emptyDatabase exposes its root group to the Secret Service.
const emptyDatabase = `<?xml version="1.0" encoding="UTF-8"?>
<KeePassFile><Meta><DatabaseName>test</DatabaseName><RecycleBinEnabled>False</RecycleBinEnabled><CustomData>
<Item><Key>FDO_SECRETS_EXPOSED_GROUP</Key><Value>{01010101-0101-0101-0101-010101010101}</Value></Item>
</CustomData></Meta><Root><Group><UUID>AQEBAQEBAQEBAQEBAQEBAQ==</UUID><Name>Root</Name></Group></Root></KeePassFile>`

const keePassXCSettings = `[General]
SingleInstance=false
UpdateCheckMessageShown=true
[GUI]
CheckForUpdates=false
[FdoSecrets]
Enabled=true
ShowNotification=false
ConfirmAccessItem=%[1]t
ConfirmDeleteItem=%[1]t
`

const defaultCollection = servicePath + "/aliases/default"

type keePassXC struct{ secretService }

// startKeePassXC gives the home the real program, with an unlocked database. confirm is its default.
func startKeePassXC(t *testing.T, h *rig.Home, confirm bool) keePassXC {
	t.Helper()
	rig.Need(t, "dbus-daemon", "dbus-send", "keepassxc", "keepassxc-cli")
	database := h.Path("test.kdbx")
	h.Exec(strings.Repeat(sandbox.KeyringPassword+"\n", 2), "keepassxc-cli",
		"import", "--set-password", "--decryption-time", "100", h.Write("test.xml", emptyDatabase), database).OK()
	settings := h.Write("keepassxc.ini", fmt.Sprintf(keePassXCSettings, confirm))
	keyring, err := sandbox.StartSecretService(t.Context(), h.Dir, h.Env, "keepassxc", "--config", settings, "--pw-stdin", database)
	rig.Must(t, err)
	t.Cleanup(keyring.Stop)
	h.Set(keyring.Address)
	k := keePassXC{connect(t, keyring)}
	rig.Await(t, "the database", func() bool { return !k.locked() })
	return k
}

func (k keePassXC) locked() bool {
	locked, err := k.object(defaultCollection).GetProperty("org.freedesktop.Secret.Collection.Locked")
	return err != nil || locked.Value() == true
}

func (k keePassXC) lock() {
	k.t.Helper()
	var locked []dbus.ObjectPath
	var prompt dbus.ObjectPath
	rig.Must(k.t, k.object(servicePath).Call(serviceAPI+"Lock", 0, []dbus.ObjectPath{defaultCollection}).Store(&locked, &prompt))
	rig.Must(k.t, k.object(prompt).Call("org.freedesktop.Secret.Prompt.Prompt", 0, "").Err)
	rig.Await(k.t, "the lock", k.locked)
}

func (k keePassXC) holds(want int) {
	k.t.Helper()
	if got := len(k.paths(defaultCollection, "org.freedesktop.Secret.Collection.Items")); got != want {
		k.t.Errorf("%d items, want %d", got, want)
	}
}

func TestMainJobWithKeePassXC(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("QT_QPA_PLATFORM=offscreen")
	k := startKeePassXC(t, h, false)
	h.Add("work").Says(0, "keychain: secret-service")
	h.Token("work", "--refresh")
	h.Add("work", "--force", "--cache", "keychain", "--no-verify").OK()
	k.holds(1)
	h.Token("work", "--refresh")
	if token := h.Token("work", "--refresh"); h.Token("work") != token {
		t.Error("no hit")
	}
	k.holds(2)

	// A file from another machine names an item that is not here, which takes a listing.
	h.Write(h.ProfilePath("work"), strings.Replace(h.Read(h.ProfilePath("work")), rig.KeychainItem(h, "work"), "elsewhere", 1))
	h.Token("work", "--refresh")
	h.Run("remove", "work").OK()
	k.holds(0)

	h.Add("work").OK()
	k.lock()
	for _, r := range []rig.Result{h.Run("token", "work", "--refresh"), h.Add("new"), h.Run("remove", "work")} {
		r.Says(4, "is locked")
		if strings.Contains(r.Stderr, "in time") {
			t.Errorf("it waited at a dialog: %s", r)
		}
	}
}

func TestKeePassXCDialogs(t *testing.T) {
	h := rig.NewParallel(t)
	screen := startDesktop(h)
	k := startKeePassXC(t, h, true)
	nobody := h.With("C1CRED_NO_PROMPT=1")
	nobody.Add("work", "--no-verify").OK()
	nobody.Run("token", "work").Says(4, "wants each access confirmed")

	k.lock()
	token := unattended(h, "", "token", "work")
	screen.answer("--name", "Unlock Database", sandbox.KeyringPassword, "Return")
	screen.answer("--name", "Access Request", "", "Return")
	if r := token(); !h.Tenant.Accepts(r.OK()) {
		t.Error(r)
	}

	declined := unattended(h, "", "remove", "work")
	screen.answer("--name", "Delete entry", "", "Escape")
	declined().Says(4, "dismissed")
	k.holds(1)
}
