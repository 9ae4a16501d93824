package mint

import (
	"io"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

var manglings = map[string]func(string) string{
	"byte-order mark": func(s string) string { return "\ufeff" + s },
	"CRLF":            func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") + "\r\n" },
	"blank lines":     func(s string) string { return "\n  " + s + " \t\n\n" },
	"PowerShell":      rig.AsPowerShell,
}

func TestInputAsPeopleBringIt(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("clean")
	profile := h.Read(h.ProfilePath("clean"))
	for name, mangle := range manglings {
		t.Log(name)
		h.Write(h.ProfilePath("work"), mangle(profile))
		h.Pipe(mangle(`{"profile":"work",`+"\n"+`"refresh":true}`), "get").Prints(0, `"profile":"work"`, `"cached":false`)
		h.Run("add", "filed", "--force", "--ca-file", h.Write("ca2.pem", mangle(h.Read(h.CA))), "--auth", "post",
			"--client-id", " <"+h.Client.ID+">\u200b", "--secret-file", h.Write("secret", mangle(h.Client.Secret))).OK()
	}
	// The vendor compares the whole string, so a secret from an email must be mended before it is stored.
	secret := h.Client.Secret
	h.Set("C1CRED_PASSPHRASE=p")
	h.Pipe("> Client secret: “"+secret[:60]+"\r\n> "+secret[60:]+"”\r\n", "add",
		"mailed", "--client-id", h.Client.ID, "--ca-file", h.CA, "--auth", "post", "--keychain", "file").OK()
	h.Token("mailed")
}

func TestRequestsThatAreNotJSONNameTheCause(t *testing.T) {
	h := rig.NewParallel(t)
	for request, cause := range map[string]string{
		`{“profile”:“work”}`:   "curly quotes",
		`'{"profile":"work"}'`: "quotes are wrong",
		`{profile:work}`:       "quotes are wrong",
		`{"profile":"work",}`:  "at byte 19",
		`{}{}`:                 "not one JSON object",
		`["work"]`:             "not a JSON object",
		`work`:                 "not a JSON object",
		`{"refresh":"yes"}`:    "refresh must be true or false",
		`{"min_ttl":-1}`:       "negative",
		`{"uri":"ftp://x"}`:    "not a URL",
	} {
		h.Pipe(request, "get").Prints(2, `"code":"invalid"`, cause)
	}
}

func TestEndlessInputIsRefused(t *testing.T) {
	h := rig.NewParallel(t)
	for _, args := range [][]string{
		{"get"}, {"store"}, {"erase"}, {"git", "get"}, {"docker", "get"}, {"add", "x", "--client-id", h.Client.ID, "--keychain", "file"},
	} {
		cmd := h.Command("c1cred", args...)
		cmd.Stdin = endless{}
		rig.FailsWith(h.Start(cmd)(), strings.Join(args, " "), 2, "limit of")
	}
	h.Profile("large", "#"+strings.Repeat("x", 1<<20))
	h.Run("token", "large").Says(2, "limit of 1 MiB")
}

func TestTheReplyDoesNotWaitForStdinToClose(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `urls = ["https://git.example"]`)
	for request, args := range map[string][]string{`{"profile":"work"}`: {"get"}, "protocol=https\nhost=git.example\n\n": {"git", "get"}} {
		cmd := h.Command("c1cred", args...)
		stdin, err := cmd.StdinPipe()
		rig.Must(t, err)
		wait := h.Start(cmd)
		_, err = io.WriteString(stdin, request)
		rig.Must(t, err)
		wait().Prints(0, "eyJ")
	}
}

func TestGitPassesNoControlCharacter(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `urls = ["https://git.example"]`)
	for _, request := range []string{
		"protocol=https\nhost=evil.example\rhost=git.example\n", "protocol=https\nhost=git.example\x00.evil.example\n",
	} {
		if r := h.Pipe(request, "git", "get").Warns(2, "control character"); r.Stdout != "quit=1\n" {
			t.Error(r)
		}
	}
	h.Tenant.Intercept(tenant.Answer(200, `{"expires_in":600,"access_token":"`+strings.Repeat("t", 64<<10)+`"}`))
	if r := h.Pipe("protocol=https\nhost=git.example\n", "git", "get").Warns(1, "git's limit"); r.Stdout != "quit=1\n" {
		t.Error(r)
	}
}
