package host

import (
	"strings"
	"testing"
)

func TestDialogsNeedADesktopAndPermission(t *testing.T) {
	for env, want := range map[string]bool{
		"DISPLAY=:0":                            true,
		"WAYLAND_DISPLAY=wayland-0":             true,
		"DISPLAY=:0 C1CRED_NO_PROMPT=0":         true,
		"DISPLAY=:0 C1CRED_NO_PROMPT=1":         false,
		"DISPLAY=localhost:10 SSH_CONNECTION=x": false,
		"DISPLAY= TERM=xterm":                   false,
	} {
		if h := New(Config{Env: strings.Fields(env), Dialogs: true}); h.Dialogs() != want || h.CanAsk() != want {
			t.Errorf("%s: want %t", env, want)
		}
		if New(Config{Env: strings.Fields(env)}).CanAsk() {
			t.Errorf("%s: the zero Config may ask", env)
		}
	}
}
