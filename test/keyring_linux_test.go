package test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/rig"
	"github.com/c1cred/c1cred/internal/sandbox"
)

func item(h *rig.Home, name string) string {
	return regexp.MustCompile(`keychain_item = "(.*)"`).FindStringSubmatch(h.Read(h.ProfilePath(name)))[1]
}

func secretService(h *rig.Home, path, method string, args ...string) string {
	h.T.Helper()
	return h.Exec("", "dbus-send", append([]string{"--session", "--print-reply", "--dest=org.freedesktop.secrets", path, method}, args...)...).OK()
}

func keyringItems(h *rig.Home) int {
	h.T.Helper()
	reply := secretService(h, sandbox.LoginKeyring, "org.freedesktop.DBus.Properties.Get", "string:org.freedesktop.Secret.Collection", "string:Items")
	return strings.Count(reply, sandbox.LoginKeyring+"/")
}

func TestMainJobWithGnomeKeyring(t *testing.T) {
	h := home(t)
	h.Keyring()
	h.Add("work").Says(0, "keychain: secret-service")
	h.Pipe(`{"profile":"work"}`, "get").Says(0, `"cached":false`)
	h.Pipe(`{"profile":"work"}`, "get").Says(0, `"cached":true`)
	h.Run("api", "--profile", "work", "/auth/introspect").Says(0, "userId")
	h.Mints(2)

	collections := secretService(h, "/org/freedesktop/secrets", "org.freedesktop.DBus.Properties.Get", "string:org.freedesktop.Secret.Service", "string:Collections")
	if strings.Contains(collections, "c1cred") {
		t.Errorf("a collection of our own was made: %s", collections)
	}
	h.Add("work", "--force").OK()
	if n := keyringItems(h); n != 1 {
		t.Errorf("%d items after replacing one", n)
	}
	h.Run("remove", "work").OK()
	if n := keyringItems(h); n != 0 {
		t.Errorf("%d items after remove", n)
	}
}

func TestKeyringFailuresDiffer(t *testing.T) {
	h := home(t)
	keyring := h.Keyring()
	rig.Need(t, "secret-tool")
	h.Set("C1CRED_PASSPHRASE=would allow a switch to the file")
	for _, name := range []string{"work", "absent", "corrupt"} {
		h.Add(name, "--no-verify").OK()
	}
	cached := h.Token("work")
	h.Exec("", "secret-tool", "clear", "profile", "c1cred:"+item(h, "absent")).OK()
	h.Exec("", "secret-tool", "clear", "profile", "c1cred:"+item(h, "corrupt")).OK()
	h.Exec("garbage", "secret-tool", "store", "--label=x", "profile", "c1cred:"+item(h, "corrupt")).OK()
	h.Run("token", "absent").Says(3, "not in the secret-service keychain", "c1cred add absent --force")
	h.Run("token", "corrupt").Says(4, "damaged")
	if n := keyringItems(h); n != 2 {
		t.Errorf("reading changed the number of items to %d", n)
	}

	gone := h.With("DBUS_SESSION_BUS_ADDRESS=unix:path=" + h.Path("gone"))
	gone.Run("token", "work", "--refresh").Says(4, "unavailable")
	gone.Add("work", "--force").Says(4, "unavailable")

	secretService(h, "/org/freedesktop/secrets", "org.freedesktop.Secret.Service.Lock", "array:objpath:"+sandbox.LoginKeyring)
	h.Run("token", "work", "--refresh").Says(4, "is locked", "unlock it")
	h.Add("new").Says(4, "is locked")
	h.Run("remove", "absent").Says(4, "--force")
	h.Run("remove", "absent", "--force").Says(0, "stays in the keychain")

	// With the bus itself frozen, a hit is unaffected and a mint gives up.
	rig.Must(t, keyring.Bus.Process.Signal(syscall.SIGSTOP))
	if h.Token("work") != cached {
		t.Error("the cached token was lost")
	}
	h.Run("token", "work", "--refresh").Says(4, "did not answer in time")
	if _, err := os.Stat(filepath.Join(h.ConfigDir(), "keychain")); err == nil {
		t.Error("something was written to the file keychain")
	}
}

func TestCacheInTheKeychain(t *testing.T) {
	h := home(t)
	h.Keyring()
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
	if n := keyringItems(h); n != 1 {
		t.Errorf("%d items after clear", n)
	}
}

// The keyring library would run dbus-launch, and strand a daemon each time.
func TestNoBusIsEverStarted(t *testing.T) {
	h := home(t)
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
	h := home(t)
	rig.Need(t, "strace")
	h.Keyring()
	h.Add("work", "--url", "https://git.example").OK()
	h.Token("work")
	for _, call := range [][]string{
		{`{"profile":"work"}`, "get"}, {"", "token", "work"}, {"protocol=https\nhost=git.example\n", "git", "get"},
		{"git.example", "docker", "get"}, {"", "kubectl", "work"},
	} {
		args := append([]string{"-f", "-qq", "-o", h.Path("trace"), "-e", "signal=none", "-e", "trace=socket,connect,execve,flock", rig.Binary}, call[1:]...)
		h.Exec(call[0], "strace", args...).Says(0, "eyJ")
		if trace := h.Read("trace"); strings.Count(trace, "execve(") != 1 || strings.Contains(trace, "socket(") || strings.Contains(trace, "flock(") {
			t.Errorf("%s did more than read files:\n%s", call[1], trace)
		}
	}
}

func TestPass(t *testing.T) {
	h := home(t)
	rig.Need(t, "pass", "gpg", "gpgconf")
	h.Add("work", "--keychain", "pass", "--no-verify").Says(4, "no password store")

	h.Set("GNUPGHOME=" + filepath.Dir(h.Write("gnupg/gpg.conf", "no-auto-key-locate\n")))
	h.Write("gnupg/gpg-agent.conf", "s2k-count 65536\n")
	stopAgent := func() { h.Exec("", "gpgconf", "--kill", "all").OK() }
	defer stopAgent()
	generate := func(passphrase, user string) {
		h.Exec("", "gpg", "--batch", "--passphrase", passphrase, "--quick-generate-key", user, "future-default", "default", "never").OK()
	}
	generate("", "open@example.test")
	h.Exec("", "pass", "init", "open@example.test").OK()
	h.Add("work", "--keychain", "pass").OK()
	h.Token("work")
	h.Exec("", "pass", "ls").Says(0, item(h, "work"))

	h.Add("corrupt", "--keychain", "pass", "--no-verify").OK()
	h.Write(".password-store/c1cred/"+item(h, "corrupt")+".gpg", "garbage")
	h.Run("token", "corrupt").Says(4, "damaged")
	h.Run("remove", "corrupt").OK()

	generate("unknown to c1cred", "locked@example.test")
	h.Exec("", "pass", "init", "locked@example.test").OK()
	stopAgent()
	h.Run("token", "work", "--refresh").Says(4, "locked")

	h.Run("remove", "work").OK()
	if left := h.Files(".gpg"); strings.Contains(strings.Join(left, " "), ".password-store") {
		t.Errorf("left behind: %v", left)
	}
}
