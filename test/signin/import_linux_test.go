package signin

import (
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// The ways in which a team's file can name its first provider.
const (
	byIssuer    = "issuer = '$A'"
	byEndpoints = "token_url = '$A/token'\nauthorize_url = '$A/authorize?realm=acme'"
)

// movedToAnotherProvider signs in to an imported profile, which the team's file then moves.
func movedToAnotherProvider(t *testing.T, firstProvider string) (e employee, other *idp.Server) {
	t.Helper()
	e = newEmployee(t)
	other = e.IdentityProvider()
	const start = "[profiles.work]\nsign_in = 'browser'\nclient_id = '" + idp.ClientID + "'\n"

	first := strings.ReplaceAll(firstProvider, "$A", e.idp.URL)
	e.Run("import", "file", e.Write("team.toml", start+first), "--yes").OK()
	e.Run("login", "--profile", "work", "--ca-file", e.CA).OK()

	second := "issuer = '" + other.URL + "'"
	e.Run("import", "file", e.Write("team.toml", start+second), "--yes").Says(0, "no longer used", "c1cred logout work")
	return e, other
}

func TestANewProviderKeepsNoEndpointOfTheOld(t *testing.T) {
	e, other := movedToAnotherProvider(t, byEndpoints)
	e.Run("token", "work").Says(5, "c1cred login --profile work")
	e.Run("login", "--profile", "work").Says(0, other.URL+"/authorize", "Signed in", "the earlier session was not revoked")
	e.counts(idp.Counts{SignIns: 1})
	if got := other.Counts(); got != (idp.Counts{SignIns: 1}) {
		t.Errorf("the new provider saw %+v", got)
	}
}

func TestTheSessionAtTheOldProviderIsEnded(t *testing.T) {
	for _, command := range []string{"login", "logout"} {
		t.Run(command, func(t *testing.T) {
			e, other := movedToAnotherProvider(t, byIssuer)
			e.Run(command, "--profile", "work").Says(0, "Signed")
			e.counts(idp.Counts{SignIns: 1, Revocations: 1})
			if got := other.Counts(); got.Revocations != 0 {
				t.Errorf("the new provider saw %+v", got)
			}
		})
	}
}

func TestLoginKeepsWhatWasChangedWhileItWaited(t *testing.T) {
	e := newEmployee(t)
	e.login().OK()
	slow := e.With("BROWSER=" + e.Write("slow", "#!/bin/sh\necho \"$1\" > ~/waiting\n"))
	wait := e.Start(slow.Command("c1cred", "login", "--profile", "work", "--use", "id_token"))
	rig.Await(t, "the browser", func() bool { return strings.HasSuffix(e.Read("waiting"), "\n") })

	e.Run("set", "work", "--timeout", "1m").OK()
	e.Run("setup", "bazel", "work", "grpcs://cache.test").OK()
	e.Exec("", e.Path("browser"), strings.TrimSpace(e.Read("waiting"))).OK()
	wait().Says(0, "Signed in")
	e.Run("show", "work").Prints(0, `timeout = "1m0s"`, "https://cache.test", `use = "id_token"`)
}
