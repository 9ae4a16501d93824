package signin

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/schema"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// loginAs signs a person in to a profile of the same name.
func (e employee) loginAs(person string, flags ...string) {
	e.T.Helper()
	e.idp.Set(idp.Options{Person: person})
	e.Run(append([]string{"login", "-p", person, "--issuer", e.idp.URL, "--client-id", idp.ClientID, "--ca-file", e.CA}, flags...)...).OK()
}

func TestListAndLogoutShowWhoIsSignedIn(t *testing.T) {
	e := newEmployee(t)
	e.loginAs("ada")
	e.loginAs("bob")
	e.loginAs("eve")
	noKeychain := e.With("DBUS_SESSION_BUS_ADDRESS=unix:path="+e.Path("none"), "C1CRED_PROFILE=bob")
	noKeychain.Run("list").Prints(0, "signed in as ADA", "<- in effect, because C1CRED_PROFILE names it")

	e.Run("logout", "ada").Says(0, `Still signed in: profile "bob" as BOB`, `profile "eve" as EVE`, "logout --all")
	rows := noKeychain.Run("list", "--json").Prints(0, `"session":"signed_out"`, `"chosen_by":"C1CRED_PROFILE","session":"signed_in"`)
	schema.Check(t, "list", rows.Stdout)

	e.Write(e.ProfilePath("broken"), "=")
	e.Run("logout", "--all").Says(2, `Signed out of profile "bob"`, `Signed out of profile "eve"`, "may be left in: broken")
	if e.idp.Live("bob")+e.idp.Live("eve") != 0 || strings.Contains(noKeychain.Run("list").OK(), "signed in") {
		t.Error("a session is left")
	}
	e.Run("logout", "--all", "ada").Says(2, "cannot be combined")
	e.With("C1CRED_PROFILE=nobody").Run("list").Warns(0, "No profile is in effect", "nobody")
}

func TestARenewalCorrectsTheStatus(t *testing.T) {
	e := signedIn(t)
	rig.Must(t, os.Remove(filepath.Join(e.ConfigDir(), "sessions", "work.status"))) // as after an upgrade
	e.Run("list", "--json").Prints(0, `"session":"unknown"`)
	e.token("ada", "--refresh")
	e.Run("list").Prints(0, "signed in as ADA")
	e.idp.EndSessions()
	e.Run("token", "--refresh").Says(5, "c1cred login")
	e.Run("list").Prints(0, "ended for ADA")
}

func TestLogoutAndRemoveEndARunningProxyAndTokenFile(t *testing.T) {
	t.Parallel()
	for _, cache := range []string{"file", "none"} {
		for _, command := range []string{"logout", "remove"} {
			t.Run(command+" "+cache, func(t *testing.T) {
				e := signedIn(t)
				server := tenant.Serve(http.NotFoundHandler())
				defer server.Close()
				e.Run("set", "work", "--cache", cache, "--url", server.URL).OK()
				proxy := rig.StartProxy(t, e.Home, "work", "--target", server.URL)
				passes := func() bool {
					return rig.Fetch(t, http.MethodGet, proxy.URL, http.Header{"Authorization": {"Bearer " + proxy.Key}}) == http.StatusNotFound
				}
				e.Daemon(e.Command("c1cred", "token", "work", "--file", e.Path("out/token"), "--renew"))
				rig.Await(t, "access", func() bool { return passes() && e.Read("out/token") != "" })

				e.Run(command, "work").OK()
				rig.Await(t, "the end of access", func() bool { return !passes() && e.Read("out/token") == "" })
				e.login("--force").OK()
				rig.Await(t, "the file's return", func() bool { return e.Read("out/token") != "" })
			})
		}
	}
}

func TestLogoutEndsACopyOfTheProfileToo(t *testing.T) {
	e := signedIn(t)
	e.Write(e.ProfilePath("copy"), e.Read(e.ProfilePath("work")))
	e.Run("token", "copy").Silent()
	e.Run("logout", "work").OK()
	e.Run("token", "copy").Says(5, "signed out")
}

func TestASignedOutProfileIsNotFoundForDocker(t *testing.T) {
	e := signedIn(t)
	e.Run("set", "work", "--url", "https://registry.example").OK()
	e.Run("logout").OK()
	r := e.Pipe("registry.example", "docker", "get").Warns(1, "signed out", "c1cred login --profile work")
	if r.Stdout != "credentials not found in native keychain\n" {
		t.Error(r)
	}
}

func TestAChainSendsTheTokenThatItsTypeNames(t *testing.T) {
	e := signedIn(t)
	provider := e.Provider()
	people := e.idp.Issuer()
	provider.Register(tenant.Client{ID: "bridge", Trusts: &people, SubjectType: "id_token", SubjectAudience: idp.ClientID})
	e.Run("add", "cloud", "--issuer", provider.URL, "--client-id", "bridge", "--ca-file", e.CA,
		"--subject-profile", "work", "--subject-token-type", "id_token").OK()
	if !provider.Accepts(e.Run("token", "cloud", "--refresh").Silent()) {
		t.Error("the exchange gave no token")
	}
}

func TestSetupSaysWhenOtherCallersGetAnotherToken(t *testing.T) {
	e := signedIn(t)
	rig.Need(t, "git")
	const note = "now gets the"
	if r := e.Run("setup", "git", "work", "https://a.acme.example", "--use", "id_token"); r.Code != 0 || strings.Contains(r.Stderr, note) {
		t.Error(r)
	}
	e.Run("setup", "bazel", "work", "https://a.acme.example", "--use", "access_token").Says(0, note+" access_token, in place of the id_token")

	// The host counts before the path, as among urls.
	e.Run("setup", "bazel", "work", "https://a.acme.example", "--use", "id_token").OK()
	e.Run("setup", "git", "work", "https://*.acme.example/long/path", "--use", "access_token").OK()
	if e.token("ada", "--url", "https://a.acme.example/long/path").Aud[0] != idp.ClientID {
		t.Error("the wildcard won")
	}
}

func TestLoginSaysThatAnotherProfileStaysInEffect(t *testing.T) {
	e := newEmployee(t)
	e.Profile("prod")
	e.Run("switch", "prod").OK()
	e.Run("login", "--issuer", e.idp.URL, "--client-id", idp.ClientID, "--ca-file", e.CA).
		Says(0, `Saved profile "default"`, `still use profile "prod"`, "c1cred switch default")
}

func TestAnEmptyNameIsConfirmedAtATerminal(t *testing.T) {
	e := signedIn(t)
	e.Set("C1CRED_NO_PROMPT")
	e.Add("default").OK()
	requests := e.Tenant.Requests()
	rig.AtTerminal(e.Home, "", "rotate", "").Answer(`Replace the credential of profile "default"?`, "\n").Wait().Says(1, "Nothing was done")
	rig.AtTerminal(e.With("C1CRED_PROFILE="), "", "api", "-X", "DELETE", "echo").Answer("Send this DELETE", "n\n").Wait().Says(1)
	if e.Tenant.Requests() != requests {
		t.Error("something was sent")
	}
	rig.AtTerminal(e.Home, "", "api", "-p", "", "echo").Wait().Prints(0, "GET")
	rig.AtTerminal(e.Home, "", "api", "-X", "DELETE", "echo").Wait().Prints(0, "DELETE")

	e.Run("switch", "work").OK()
	rig.AtTerminal(e.Home, "", "logout", "").Answer("Sign out of", "\n").Wait().Says(1, "Nothing was done")
	e.token("ada", "--refresh")
	rig.AtTerminal(e.Home, "", "logout", "").Answer("Sign out of", "y\n").Wait().Says(0, "Signed out")
}
