package keychain

import (
	"bufio"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
)

// desktop is an X server of the test's own, and the person who sits at it.
type desktop struct{ h *rig.Home }

// startDesktop puts the home into a desktop session in which dialogs are allowed.
func startDesktop(h *rig.Home) desktop {
	h.T.Helper()
	rig.Need(h.T, "Xvfb", "xdotool")
	number, announce, err := os.Pipe()
	rig.Must(h.T, err)
	defer number.Close()
	// The server picks a free display, and listens on no file that could be left behind.
	server := h.Command("Xvfb", "-displayfd", "3", "-nolisten", "unix", "-noreset", "-screen", "0", "1024x768x24", "-extension", "GLX")
	server.ExtraFiles = []*os.File{announce}
	h.Daemon(server)
	rig.Must(h.T, announce.Close())
	display, err := bufio.NewReader(number).ReadString('\n')
	rig.Must(h.T, err)
	h.Set("DISPLAY=:"+strings.TrimSpace(display), "NO_AT_BRIDGE=1", "GSETTINGS_BACKEND=memory", "C1CRED_NO_PROMPT")
	return desktop{h}
}

// window finds a visible window by xdotool's --name or --class, or returns "".
func (d desktop) window(by, pattern string) string {
	found, _, _ := strings.Cut(d.h.Exec("", "xdotool", "search", "--onlyvisible", by, pattern).Stdout, "\n")
	return found
}

// answer waits for a dialog, types text, presses the key, and waits for it to close.
func (d desktop) answer(by, pattern, text, key string) {
	d.h.T.Helper()
	var window string
	rig.Await(d.h.T, "the dialog "+pattern, func() bool { window = d.window(by, pattern); return window != "" })
	d.h.Exec("", "xdotool", "windowfocus", "--sync", window, "sleep", "0.3", "type", text).OK()
	d.h.Exec("", "xdotool", "key", key).OK()
	rig.Await(d.h.T, "the end of the dialog "+pattern, func() bool { return d.window(by, pattern) != window })
}

// unattended starts c1cred with no terminal, as an IDE does.
func unattended(h *rig.Home, input string, args ...string) (wait func() rig.Result) {
	h.T.Helper()
	cmd := h.Command("setsid", append([]string{"--wait", rig.Binary}, args...)...)
	cmd.Stdin = strings.NewReader(input)
	return h.Start(cmd)
}

func TestALockedKeyringShowsItsDialogOnTheDesktop(t *testing.T) {
	h := rig.NewParallel(t)
	const prompter = "/usr/libexec/gcr-prompter"
	rig.Need(t, prompter)
	screen := startDesktop(h)
	service := connect(t, h.Keyring())
	h.Add("work", "--url", "https://registry.example", "--timeout", "2s", "--no-verify").OK()
	lock := func() {
		rig.Must(t, service.object(servicePath).Call(serviceAPI+"Lock", 0, []dbus.ObjectPath{sandbox.LoginKeyring}).Err)
	}
	lock()
	docker := func(h *rig.Home) func() rig.Result { return unattended(h, "registry.example", "docker", "get") }

	// With no program to draw the dialog, the hint does not send a person to where they are.
	noDialog := rig.AtTerminal(h.With("DISPLAY"), "", "token", "work").Wait().Says(4, "could not be shown", "--keychain file")
	if strings.Contains(noDialog.Stderr, "in a terminal") {
		t.Error(noDialog)
	}

	h.Daemon(h.With("GCR_PERSIST=1").Command(prompter))
	rig.Await(t, "the prompter", func() bool {
		return service.conn.BusObject().Call("org.freedesktop.DBus.GetNameOwner", 0, "org.gnome.keyring.SystemPrompter").Err == nil
	})
	const ssh = "SSH_CONNECTION=192.0.2.1 1 192.0.2.2 22"
	rig.AtTerminal(h.With(ssh), "", "token", "work").Wait().Says(4, "is locked", "gnome-keyring-daemon")
	for nobody, hint := range map[string]string{"C1CRED_NO_PROMPT=1": "in a terminal", "DISPLAY": "in a terminal", ssh: "on the desktop"} {
		r := docker(h.With(nobody))().Warns(1, "is locked", hint)
		if screen.window("--class", "gcr-prompter") != "" || strings.Contains(r.Stdout+r.Stderr, "in time") {
			t.Fatalf("a dialog was shown with %s: %s", nobody, r)
		}
	}

	cancelled := docker(h)
	screen.answer("--class", "gcr-prompter", "", "Escape")
	cancelled().Warns(1, "dismissed", "answer its dialog")

	// The notice comes after two seconds, by when the profile's timeout has passed too.
	notices, err := os.Create(h.Path("notices"))
	rig.Must(t, err)
	defer notices.Close()
	cmd := h.Command("c1cred", "docker", "get")
	cmd.Stdin = strings.NewReader("registry.example")
	cmd.Stderr = notices
	answered := h.Start(cmd)
	rig.Await(t, "the notice", func() bool {
		return strings.Contains(h.Read("notices"), "waiting up to 2 minutes for the secret-service keychain")
	})
	screen.answer("--class", "gcr-prompter", sandbox.KeyringPassword, "Return")
	answered().Prints(0, `"Secret":"eyJ`)
}

func TestTheHintForSSHUnlocksTheKeyring(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "bash")
	service := connect(t, h.Keyring())
	h.Add("work", "--no-verify").OK()
	rig.Must(t, service.object(servicePath).Call(serviceAPI+"Lock", 0, []dbus.ObjectPath{sandbox.LoginKeyring}).Err)
	h.Set("SSH_TTY=/dev/pts/9")
	hint := regexp.MustCompile(`read .* --unlock`).FindString(h.Run("token").Says(4).Stderr)
	// The new daemon stays in the background, and ends with the test's bus.
	h.Exec(sandbox.KeyringPassword+"\n", "bash", "-c", "exec >/dev/null 2>&1; "+hint).OK()
	rig.Await(t, "the new daemon", func() bool { return h.Run("token").Code == 0 })
}
