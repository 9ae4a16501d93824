package deliver

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// apiOnScreen runs api with stderr on a terminal, and stdout too unless it is piped.
func apiOnScreen(h *rig.Home, piped bool, args ...string) (screen string, r rig.Result) {
	h.T.Helper()
	display, device, err := pty.Open()
	rig.Must(h.T, err)
	defer display.Close()
	cmd := h.Command("c1cred", append([]string{"api"}, args...)...)
	cmd.Stderr = device
	if !piped {
		cmd.Stdout = device
	}
	wait := h.Start(cmd)
	rig.Must(h.T, device.Close())
	shown, _ := io.ReadAll(display) // it ends with an error, once the program has closed its side
	return strings.ReplaceAll(string(shown), "\r\n", "\n"), wait()
}

func TestAPIOnATerminal(t *testing.T) {
	h := apiUser(t)
	serveBody(h, "json", `{"a":[1,{}],"b":"`+"\u009b2J\u202e"+`"}`)
	serveBody(h, "text", "\x1b]0;title\a\rone\r\n\ttwo\xff")
	serveReplies(h, "refused", func(int) tenant.Interceptor { return tenant.Answer(403, `{"code":7}`, "X-Note", "\u009b2J") })
	for path, want := range map[string]string{
		"json":    "{\n  \"a\": [\n    1,\n    {}\n  ],\n  \"b\": \"\\u009b2J\\u202e\"\n}\n",
		"text":    `\u001b]0;title\u0007\u000done` + "\n\ttwo" + `\xff` + "\n",
		"refused": fmt.Sprintf("{\n  \"code\": 7\n}\nc1cred: GET %s/api/v1/refused: 403 Forbidden\n", h.Tenant.URL),
	} {
		if screen, _ := apiOnScreen(h, false, path); screen != want {
			t.Errorf("%s: %q", path, screen)
		}
	}
	if screen, _ := apiOnScreen(h, false, "refused", "-i"); !strings.Contains(screen, "X-Note: \\u009b2J\n\n{\n") {
		t.Errorf("with -i: %q", screen)
	}
}

func TestPaginateShowsProgressOnATerminal(t *testing.T) {
	h := apiUser(t)
	h.Tenant.HandleLists()
	const (
		firstStatus = "page 1, items so far: 100"
		lastStatus  = "page 2, items so far: 130"
	)
	wipe := "\r" + strings.Repeat(" ", len(firstStatus)) + "\r"
	screen, r := apiOnScreen(h, true, "apps", "--paginate")
	if screen != firstStatus+wipe+lastStatus+wipe || r.Stdout != itemLines(0, 130) {
		t.Errorf("%q\n%s", screen, r)
	}
	screen, _ = apiOnScreen(h, false, "apps", "--paginate")
	if screen != itemLines(0, 100)+firstStatus+wipe+itemLines(100, 130)+lastStatus+wipe {
		t.Errorf("%q", screen)
	}
}
