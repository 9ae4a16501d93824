package mint

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/text"
)

// tooLarge is content that even root cannot read.
var tooLarge = strings.Repeat("\n", text.Limit+1)

func TestAChoiceThatCannotBeReadLeadsToNoOtherProfile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("default")
	h.Profile("sandbox")
	h.Write(filepath.Join(h.ConfigDir(), "default-profile"), "sandbox"+tooLarge)
	h.Run("token").Says(2, "default-profile", "c1cred switch PROFILE")
	h.Mints(0)
	h.Run("switch", "sandbox").OK()
	h.Pipe("{}", "get").Prints(0, `"profile":"sandbox"`)
}

func TestAProfileThatMayMatchBetterIsNotPassedOverInSilence(t *testing.T) {
	const urls = `urls = ["https://git.example/team"]`
	const request = `{"version":1,"uri":"https://git.example/team/app"}`
	for name, content := range map[string]string{
		"a typo above its urls":   "oops\n" + urls,
		"a typo in its urls":      `urls = ["https://else.example", "htps://git.example/team"]`,
		"a typo above a wildcard": "oops\n" + `urls = ["https://*.example/team"]`,
		"unreadable":              urls + tooLarge,
	} {
		t.Run(name, func(t *testing.T) {
			h := rig.NewParallel(t)
			h.Profile("admin", `urls = ["https://git.example"]`)
			h.Write(h.ProfilePath("team"), content)
			h.With("C1CRED_STRICT=1").Pipe(request, "get").Warns(2, `profile "team" may be meant`)
			h.Mints(0)
			h.Pipe(request, "get").Prints(0, `"profile":"admin"`).Warns(0, `profile "team" may be meant`, "team.toml", `using profile "admin"`)

			// Git asks about every host, and hears nothing of those that are not ours.
			h.Pipe("protocol=https\nhost=other.example\n\n", "git", "get").Silent()
			rig.Must(t, os.Remove(h.ProfilePath("team")))
			h.Pipe(request, "get").Silent()
		})
	}
}
