package manage

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func clientIDOf(t *testing.T, h *rig.Home, name string) string {
	t.Helper()
	return rig.Decode[struct {
		Settings struct {
			ClientID string `json:"client_id"`
		}
	}](t, h.Run("show", name, "--json").OK()).Settings.ClientID
}

// rotated requires that the profile works with a new credential, and that the old one is revoked.
func rotated(t *testing.T, h *rig.Home, name, old string) tenant.Terms {
	t.Helper()
	h.Run("api", "-p", name, "auth/introspect").OK()
	live := h.Tenant.Live()
	terms, valid := live[clientIDOf(t, h, name)]
	if _, oldValid := live[old]; oldValid || !valid {
		t.Fatalf("the tenant has %v", live)
	}
	return terms
}

func TestRotateAPersonalCredential(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	end := time.Now().Add(3 * day)
	limits := tenant.Terms{
		DisplayName: "laptop",
		Created:     end.Add(-90 * day),
		Expires:     end,
		Roles:       []string{tenant.RoleOwner},
		Sources:     []string{"127.0.0.0/8"},
	}
	h.Tenant.SetTerms(h.Client.ID, limits)
	h.Add("work", "--keychain", store, "--url", "https://git.example", "--scope", "read").Says(0, "c1cred rotate work")
	h.Write(h.ProfilePath("work"), "# mine\n"+h.Read(h.ProfilePath("work")))
	before := h.Token()

	r := h.Run("rotate").Says(0, "(in 90 days)", "Revoked "+h.Client.ID, "decrypt-credential")
	if r.Stdout != "" || strings.Contains(r.Stderr, "warning") {
		t.Error(r)
	}
	got := rotated(t, h, "work", h.Client.ID)
	if !reflect.DeepEqual([][]string{got.Roles, got.Sources}, [][]string{limits.Roles, limits.Sources}) ||
		got.Expires.Sub(got.Created) != 90*day {
		t.Errorf("the new one has %+v", got)
	}
	file := h.Read(h.ProfilePath("work"))
	if !strings.HasPrefix(file, "# mine") || !strings.Contains(file, "git.example") || !strings.Contains(file, "read") || h.Token() == before {
		t.Errorf("the old token is served, or something is missing from:\n%s", file)
	}
	h.Token("--refresh")
	h.Run("list").Prints(0, "(in 90 days)").Silent()

	second := clientIDOf(t, h, "work")
	h.Run("rotate", "work", "--expires", "30d").OK()
	got = rotated(t, h, "work", second)
	if got.Expires.Sub(got.Created) != 30*day || strings.Count(got.DisplayName, "rotated") != 1 || len(h.Files(".json")) != 1 {
		t.Errorf("%+v, and the records %q", got, h.Files(".json"))
	}
}

func TestRotateTakesAlongWhatSharesTheCredential(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	h.Add("work", "--keychain", store, "--no-verify").OK()
	h.Write(h.ProfilePath("copy"), h.Read(h.ProfilePath("work")))
	h.Profile("ci")
	h.Run("rotate", "work").Says(2, `profile "ci" has the same credential, and would stop working`, "c1cred remove ci")
	h.Token("ci")
	h.Run("remove", "ci").OK()
	h.Run("rotate", "work").Says(0, "never expires", `Profile "copy" had the same credential`)
	rotated(t, h, "work", h.Client.ID)
	rotated(t, h, "copy", h.Client.ID)
}

func TestFinishingARotationTakesThemAlongToo(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	h.Add("work", "--keychain", store, "--no-verify").OK()
	h.Tenant.Intercept(tenant.Only("DELETE", forbid()))
	h.Run("rotate").Says(5, h.Client.ID, "is still valid")
	h.Run("rotate").Says(5, "an earlier rotation may have left the old credential "+h.Client.ID)
	h.Tenant.Intercept(nil)
	h.Add("copy", "--keychain", store, "--no-verify").OK() // as if it had been killed before that one's turn
	h.Run("rotate", "work").OK()
	rotated(t, h, "copy", h.Client.ID)
	if h.Tenant.Clients() != 1 {
		t.Errorf("the tenant has %v", h.Tenant.Live())
	}
}

func TestRotateAServicePrincipalsCredential(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	h.Profile("admin")
	for _, owner := range []string{"a", "b", "c"} {
		h.Tenant.NewServiceClient(tenant.Terms{Owner: owner})
	}
	terms := tenant.Terms{Owner: "robot", Created: time.Now().
		Add(-59 * day), Expires: time.Now().Add(day), Roles: []string{tenant.RoleAuditor}, Sources: []string{"127.0.0.1/32"}}
	h.Client = h.Tenant.NewServiceClient(terms)
	h.Client.RequireDPoP = true
	h.Tenant.Register(h.Client)
	h.Add("deploy", "--keychain", store, "--dpop").OK()

	h.Run("rotate", "deploy").Says(5, "missing permission", "c1cred rotate deploy --as PROFILE")
	h.Run("rotate", "deploy", "--as", "admin", "--expires", "181d").Says(2, "180 days")
	h.Run("rotate", "deploy", "--as", "admin").Says(0, "(in 60 days)")
	got := rotated(t, h, "deploy", h.Client.ID)
	if got.Owner != "robot" || !reflect.DeepEqual([][]string{got.Roles, got.Sources}, [][]string{terms.Roles, terms.Sources}) {
		t.Errorf("the new one has %+v", got)
	}
	h.Run("doctor", "deploy").Prints(0, "a DPoP token", "(in 60 days)") // which it could not have asked itself

	// One that has expired cannot say whose it is.
	expired := clientIDOf(t, h, "deploy")
	terms.Expires = time.Now().Add(-day)
	h.Tenant.SetTerms(expired, terms)
	h.Run("rotate", "deploy", "--as", "admin").OK()
	rotated(t, h, "deploy", expired)

	last := clientIDOf(t, h, "deploy")
	h.Run("remove", "deploy", "--revoke").Says(5, `profile "deploy" stays`, "c1cred remove deploy --revoke --as PROFILE")
	h.Run("remove", "deploy", "--revoke", "--as", "admin").Says(0, "Revoked", "Removed")
	if _, valid := h.Tenant.Live()[last]; valid {
		t.Error("it is still valid")
	}
}

func TestRotateAsAnotherProfileOfTheSameUserOnly(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	scoped := h.Client
	h.Tenant.SetTerms(scoped.ID, tenant.Terms{Roles: []string{tenant.RoleViewer}})
	h.Add("reader", "--keychain", store).OK()
	h.Client = h.NewClient()
	h.Profile("admin")
	h.Run("rotate", "reader").Says(5, "the old credential stays in use", "missing permission", "--as PROFILE")

	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Owner: "someone-else"})
	h.Run("rotate", "reader", "--as", "admin").Says(3, "is not among the credentials", "same user")
	h.Run("list").Silent()
	if h.Tenant.Clients() != 2 {
		t.Errorf("the tenant has %v", h.Tenant.Live())
	}

	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{})
	h.Run("rotate", "reader", "--as", "admin").OK()
	if got := rotated(t, h, "reader", scoped.ID); !reflect.DeepEqual(got.Roles, []string{tenant.RoleViewer}) {
		t.Errorf("the new one has %+v", got)
	}
}

func TestRotateRefusesFirstWhatItCouldNotStore(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("env")
	h.WriteProfile("locked", `client_id = "`+h.NewClient().ID+`"`, `keychain = "file"`)
	h.WriteProfile("trust", `client_id = "ci@`+h.Tenant.Host+`/wfe"`, `subject_env = "JWT"`)
	h.WriteProfile("other", `client_id = "app"`, `issuer = "`+h.Tenant.URL+`"`, `keychain = "file"`)
	h.Run("rotate", "env").Says(2, "not in a keychain (variable: SECRET)")
	h.With("CONDUCTORONE_CLIENT_ID="+h.Client.ID, "CONDUCTORONE_CLIENT_SECRET="+h.Client.Secret).Run("rotate").Says(2, "not in a keychain")
	h.Run("rotate", "trust").Says(2, "no secret to replace")
	h.Run("rotate", "other").Says(2, "not ConductorOne", "c1cred add other --force")
	h.Run("rotate", "locked").Says(4, "C1CRED_PASSPHRASE")
	h.Run("rotate", "locked", "--expires", "30").Says(2, "30d")
	h.With("C1CRED_PASSPHRASE=p").Run("rotate", "locked", "--as", "other").Says(2, "--as", "not at the tenant")
	h.Run("remove", "other", "--revoke").Says(2, `profile "other" stays`, "c1cred remove other")
	if h.Tenant.Requests() != 0 {
		t.Error("the tenant was asked")
	}
}

func TestRemoveRevokes(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Profile("twin")
	h.WriteProfile("cloud", `issuer = "https://idp.example"`, `subject_profile = "work"`)
	h.Tenant.Intercept(tenant.Only("DELETE", forbid()))
	h.Run("remove", "work", "--revoke").Says(5, "not for you", `profile "work" stays`)
	h.Token("work")

	h.Tenant.Intercept(nil)
	h.Run("remove", "work", "--revoke").Says(0, `profile "cloud", which exchanges its token`, "stop working too: twin", "Revoked", "Removed")
	h.Run("token", "work").Says(3)
	if h.Tenant.Clients() != 0 {
		t.Error("the credential is still there")
	}
	h.Run("remove", "twin", "--revoke").Says(0, "nothing left to revoke", "Removed")
	if notes := h.Files(".revoked"); notes != nil {
		t.Errorf("left: %q", notes)
	}
}

func TestRemoveRevokeOfACredentialThatSomeoneElseHasRevoked(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Revoke(h.Client.ID)
	h.Run("remove", "work", "--revoke").Says(5, `profile "work" stays`) // a refusal alone may have other causes
	h.Run("remove", "work", "--revoke", "--force").Says(0, "warning", "may still be valid", "Removed")
}

func TestRemoveRevokeOfACredentialThatItsOwnListLacks(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Intercept(tenant.Only("GET /api/v1/iam", tenant.AnswerJSON(`{"list":[]}`)))
	h.Run("remove", "work", "--revoke").Says(0, "nothing left to revoke", "Removed")
}

func TestALeftoverIsNeverRevokedOnItsNameAlone(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	h.Add("work", "--keychain", store, "--no-verify").OK()
	now := time.Now().UTC()
	name := "laptop (rotated " + now.Format(time.DateTime) + ")"
	fitting := tenant.Terms{DisplayName: name, Created: now}
	for why, namesakes := range map[string][]tenant.Terms{
		`profile "b" uses it`:           {fitting},
		"another has the same name":     {fitting, fitting},
		"not created at the time":       {{DisplayName: name, Created: now.Add(-day)}},
		"its limits are not those that": {{DisplayName: name, Created: now, Roles: []string{tenant.RoleViewer}}},
		"which was left over":           {fitting},
	} {
		var id string
		for _, terms := range namesakes {
			id = h.NewClient().ID
			h.Tenant.SetTerms(id, terms)
		}
		if strings.Contains(why, "uses it") {
			h.WriteProfile("b", `client_id = "`+id+`"`, `secret_env = "B"`)
		}
		h.Write(filepath.Join(h.ConfigDir(), "rotations", "work.json"),
			fmt.Sprintf(`{"version":2,"old_client_id":%q,"new_name":%q}`, clientIDOf(t, h, "work"), name))
		h.Run("rotate", "work").Says(0, why)
		if _, valid := h.Tenant.Live()[id]; valid == strings.Contains(why, "left over") {
			t.Errorf("%s: still valid: %t", why, valid)
		}
		for id, terms := range h.Tenant.Live() {
			if terms.DisplayName == name {
				h.Tenant.Revoke(id)
			}
		}
	}

	// Nor on its client ID, while a profile uses it.
	h.Profile("b")
	h.Tenant.Register(h.Client)
	h.Write(filepath.Join(h.ConfigDir(), "rotations", "work.json"),
		fmt.Sprintf(`{"version":2,"old_client_id":%q,"new_name":"x","new_client_id":%q}`, clientIDOf(t, h, "work"), h.Client.ID))
	h.Run("rotate", "work").Says(0, `profile "b" uses it`)
	h.Token("b")
}

func TestTheJournalOfOtherCredentialsRevokesNothing(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	h.Add("work", "--keychain", store, "--no-verify").OK()
	old := h.NewClient().ID
	successor := h.NewClient().ID
	h.Write(filepath.Join(h.ConfigDir(), "rotations", "work.json"),
		fmt.Sprintf(`{"version":2,"old_client_id":%q,"new_name":"x","new_client_id":%q}`, old, successor))
	h.Run("rotate", "work").Says(0, old, successor, "revoke it in ConductorOne")
	if h.Tenant.Clients() != 3 {
		t.Errorf("the tenant has %v", h.Tenant.Live())
	}
}

func TestARotationLosesNoChangeToTheProfile(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	h.Add("work", "--keychain", store, "--no-verify").OK()
	edited := h.Read(h.ProfilePath("work")) + "username = 'meanwhile'\n"
	h.Tenant.Intercept(tenant.Only("POST /api", func(http.ResponseWriter, *http.Request) bool {
		_ = os.WriteFile(h.ProfilePath("work"), []byte(edited), 0o600) // the test reads it back
		return false
	}))
	h.Run("rotate").Says(0, "Revoked")
	h.Run("show").Prints(0, `username = "meanwhile"`)
	h.Token("--refresh")
}
