package keychain

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
)

// secretService is the test's own connection to the keyring.
type secretService struct {
	t    *testing.T
	conn *dbus.Conn
}

const (
	servicePath = "/org/freedesktop/secrets"
	serviceAPI  = "org.freedesktop.Secret.Service."
)

func connect(t *testing.T, keyring *sandbox.Keyring) secretService {
	t.Helper()
	conn, err := dbus.Dial(strings.TrimPrefix(keyring.Address, "DBUS_SESSION_BUS_ADDRESS="))
	rig.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	rig.Must(t, conn.Auth(nil))
	rig.Must(t, conn.Hello())
	s := secretService{t, conn}
	rig.Must(t, s.object(servicePath).Call(serviceAPI+"ReadAlias", 0, "default").Err) // the one safe first call
	return s
}

func (s secretService) object(path dbus.ObjectPath) dbus.BusObject {
	return s.conn.Object("org.freedesktop.secrets", path)
}

func (s secretService) paths(path dbus.ObjectPath, property string) []dbus.ObjectPath {
	s.t.Helper()
	value, err := s.object(path).GetProperty(property)
	rig.Must(s.t, err)
	return value.Value().([]dbus.ObjectPath)
}

func (s secretService) items() int {
	s.t.Helper()
	return len(s.paths(sandbox.LoginKeyring, "org.freedesktop.Secret.Collection.Items"))
}

func TestMainJobWithGnomeKeyring(t *testing.T) {
	h := rig.NewParallel(t)
	service := connect(t, h.Keyring())
	h.Add("work").Says(0, "keychain: secret-service")
	h.Run("clear", "work").OK()
	h.Pipe(`{"profile":"work"}`, "get").Prints(0, `"cached":false`)
	h.Pipe(`{"profile":"work"}`, "get").Prints(0, `"cached":true`)
	h.Run("api", "--profile", "work", "/auth/introspect").Prints(0, "userId")
	h.Mints(2)

	if collections := service.paths(servicePath, serviceAPI+"Collections"); len(collections) != 2 { // login and session
		t.Errorf("a collection of our own was made: %s", collections)
	}
	h.Add("work", "--force").OK()
	if n := service.items(); n != 1 {
		t.Errorf("%d items after replacing one", n)
	}
	h.Run("remove", "work").OK()
	if n := service.items(); n != 0 {
		t.Errorf("%d items after remove", n)
	}
}

// withKeyringProfile stores the profile work in a real keyring. The test fails if c1cred
// falls back on the file keychain, for which it has a passphrase.
func withKeyringProfile(t *testing.T) (*rig.Home, *sandbox.Keyring) {
	t.Helper()
	h := rig.NewParallel(t)
	keyring := h.Keyring()
	h.Set("C1CRED_PASSPHRASE=would allow a switch to the file")
	h.Add("work", "--no-verify").OK()
	t.Cleanup(func() {
		if _, err := os.Stat(filepath.Join(h.ConfigDir(), "keychain")); err == nil {
			t.Error("something was written to the file keychain")
		}
	})
	return h, keyring
}

func TestAnAbsentItemDiffersFromADamagedOne(t *testing.T) {
	h, keyring := withKeyringProfile(t)
	rig.Need(t, "secret-tool")
	h.Exec("", "secret-tool", "clear", "profile", "c1cred:"+rig.KeychainItem(h, "work")).OK()
	h.Run("token", "work").Says(3, "not in the secret-service keychain", "c1cred add work --force")

	h.Exec("garbage", "secret-tool", "store", "--label=x", "profile", "c1cred:"+rig.KeychainItem(h, "work")).OK()
	h.Run("token", "work").Says(4, "damaged")
	if n := connect(t, keyring).items(); n != 1 {
		t.Errorf("reading changed the number of items to %d", n)
	}
}

func TestAKeyringWhoseBusIsGone(t *testing.T) {
	h, _ := withKeyringProfile(t)
	h.Set("DBUS_SESSION_BUS_ADDRESS=unix:path=" + h.Path("gone"))
	h.Run("token", "work").Says(4, "unavailable")
	h.Add("work", "--force").Says(4, "unavailable")
}

func TestALockedKeyring(t *testing.T) {
	h, keyring := withKeyringProfile(t)
	rig.Must(t, connect(t, keyring).object(servicePath).Call(serviceAPI+"Lock", 0, []dbus.ObjectPath{sandbox.LoginKeyring}).Err)
	h.Run("token", "work").Says(4, "is locked", "unlock it")
	h.Add("new").Says(4, "is locked")
	h.Run("remove", "work").Says(4, "--force")
	h.Run("remove", "work", "--force").Says(0, "stays in the keychain")
}

func TestAFrozenBusStopsAMintAndNoHit(t *testing.T) {
	h, keyring := withKeyringProfile(t)
	cached := h.Token("work")
	rig.Must(t, keyring.Bus.Process.Signal(syscall.SIGSTOP))
	if h.Token("work") != cached {
		t.Error("the cached token was lost")
	}
	h.Run("token", "work", "--refresh").Says(4, "did not answer in time")
	h.Add("new", "--keychain", "secret-service").Says(4, "did not answer in time", "nothing was saved")
}

func TestCacheInTheKeychain(t *testing.T) {
	h := rig.NewParallel(t)
	service := connect(t, h.Keyring())
	h.Add("work", "--cache", "keychain", "--no-verify").OK()
	token := h.Token("work")
	if h.Token("work") != token {
		t.Error("no hit")
	}
	for _, path := range h.Files("") {
		if strings.Contains(h.Read(path), token) {
			t.Errorf("the token is in %s", path)
		}
	}
	h.Run("clear", "work").Silent()
	if n := service.items(); n != 1 {
		t.Errorf("%d items after clear", n)
	}
}

// The keyring library would run dbus-launch, and strand a daemon each time.
func TestNoBusIsEverStarted(t *testing.T) {
	h := rig.NewParallel(t)
	h.Write("bin/dbus-launch", "#!/bin/sh\n: > "+h.Path("launched")+"\n")
	h.Set("DBUS_SESSION_BUS_ADDRESS", "PATH="+h.Path("bin")+":"+os.Getenv("PATH"))
	h.Add("work").Says(4, "no D-Bus session")
	h.Profile("work")
	if env := h.Run("exec", "work", "--", "env").OK(); strings.Contains(env, "DBUS_SESSION_BUS_ADDRESS") {
		t.Errorf("the program sees our own setting:\n%s", env)
	}
	if _, err := os.Stat(h.Path("launched")); err == nil {
		t.Error("dbus-launch ran")
	}
}

func TestAHitOpensNoSocketAndStartsNothing(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "strace")
	h.Keyring()
	h.Add("work", "--url", "https://git.example").OK()
	h.Token("work")
	for _, call := range [][]string{
		{`{"profile":"work"}`, "get"}, {"", "token", "work"}, {"protocol=https\nhost=git.example\n", "git", "get"},
		{"git.example", "docker", "get"}, {"", "kubectl", "work"},
	} {
		args := append([]string{
			"-f", "-qq", "-o", h.Path("trace"), "-e", "signal=none", "-e", "trace=socket,connect,execve,flock", rig.Binary,
		}, call[1:]...)
		h.Exec(call[0], "strace", args...).Prints(0, "eyJ")
		trace := h.Read("trace")
		if strings.Count(trace, "execve(") != 1 || strings.Contains(trace, "socket(") || strings.Contains(trace, "flock(") {
			t.Errorf("%s did more than read files:\n%s", call[1], trace)
		}
	}
}

// Any first call but ReadAlias loses a race in gnome-keyring about once in a thousand times.
func TestAReadTakesFewCallsAndTheFirstIsHarmless(t *testing.T) {
	h := rig.NewParallel(t)
	h.Keyring()
	rig.Need(t, "dbus-monitor")
	log, err := os.Create(h.Path("calls"))
	rig.Must(t, err)
	defer log.Close()
	h.Add("work", "--no-verify").OK()
	monitor := h.Command("dbus-monitor", "--session", "--profile", "type=method_call,destination=org.freedesktop.secrets")
	monitor.Stdout = log
	h.Daemon(monitor)
	rig.Await(t, "the monitor", func() bool { return strings.Contains(h.Read("calls"), "NameLost") })
	h.Token("work")
	rig.Await(t, "our calls", func() bool { return strings.Contains(h.Read("calls"), "GetSecret") })
	calls := regexp.MustCompile(`(?m)^mc\t.*`).FindAllString(h.Read("calls"), -1)
	if len(calls) > 5 || !strings.HasSuffix(calls[0], "ReadAlias") {
		t.Errorf("the calls are:\n%s", strings.Join(calls, "\n"))
	}
}
