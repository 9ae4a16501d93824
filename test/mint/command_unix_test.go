//go:build unix

package mint

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestASubjectIsKnownByItsTokenAlone(t *testing.T) {
	h, issuer, trust := federated(t)
	id := `client_id = "` + trust + `"`
	h.WriteProfile("command", id, `subject_command = "cat ~/who"`, `subject_run = "always"`)
	h.WriteProfile("file", id, `subject_file = "~/who"`)
	h.WriteProfile("released", id, `subject_command = "cat ~/who"`)
	subject := func(h *rig.Home, name string) string { return tenant.Decode(h.Token(name)).Sub }
	for i, who := range []string{"first", "second"} {
		for pane := range 2 { // each with a token of its own for the same subject
			h.Write("who", rig.WorkloadToken(issuer, who, "127.0.0.1", time.Duration(pane)*time.Minute))
			for _, name := range []string{"command", "file"} {
				if got := subject(h.With("TMUX_PANE=%"+strconv.Itoa(pane)), name); got != who {
					t.Errorf("%s: %s got the token of %s", name, who, got)
				}
			}
		}
		if got := subject(h, "released"); got != "first" {
			t.Errorf("a stored profile ran its command for a hit, and got %s", got)
		}
		h.Mints(2*i + 3)
	}
	// list runs nothing.
	h.WriteProfile("command", id, `subject_command = ": > ~/ran"`, `subject_run = "always"`)
	h.Run("list").Silent()
	if len(h.Files("ran")) > 0 {
		t.Error("list ran the command")
	}
}

func TestACommandThatRunsItsOwnProfileIsALoop(t *testing.T) {
	h := rig.NewParallel(t)
	id := `client_id = "` + h.Client.ID + `"`
	h.WriteProfile("p", id, `secret_command = "c1cred token p"`)
	h.Run("token", "p").Says(4, "in a loop: p -> p")
	h.WriteProfile("a", id, `secret_command = "c1cred token b"`, `cache = "none"`)
	h.WriteProfile("b", id, `subject_command = "c1cred token a"`, `subject_run = "always"`)
	h.Run("token", "a").Says(4, "in a loop: a -> b -> a")

	// Another profile is no loop.
	h.Profile("inner")
	h.WriteProfile("outer", id, `secret_command = "c1cred token inner > /dev/null && cat '`+h.Write("secret", h.Client.Secret)+`'"`)
	h.Token("outer")
}

func TestACommandInheritsNoOtherSecret(t *testing.T) {
	h := rig.NewParallel(t)
	for _, name := range []string{
		"C1CRED_PASSPHRASE", "C1CRED_KEY_PASSWORD", "CONDUCTORONE_CLIENT_SECRET", "CONE_CLIENT_SECRET", "C1I_CLIENT_SECRET",
	} {
		h.Set(name + "=not-for-commands")
	}
	h.WriteProfile("p", `client_id = "`+h.Client.ID+`"`, `secret_command = "env > ~/seen; cat '`+h.Write("secret", h.Client.Secret)+`'"`)
	h.Token("p")
	if seen := h.Read("seen"); strings.Contains(seen, "not-for-commands") || !strings.Contains(seen, "HOME=") {
		t.Errorf("the command saw:\n%s", seen)
	}
}
