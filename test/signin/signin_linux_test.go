package signin

import (
	"errors"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/schema"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

// employee is a user whose company has an identity provider.
type employee struct {
	*rig.Home
	idp *idp.Server
}

func newEmployee(t *testing.T) employee {
	t.Helper()
	t.Parallel()
	return hire(t)
}

func hire(t *testing.T) employee {
	t.Helper()
	h := rig.New(t)
	h.Keyring()
	return employee{h, h.IdentityProvider()}
}

func (e employee) loginArgs(flags ...string) []string {
	return rig.LoginArgs(e.Home, e.idp, flags...)
}

func (e employee) login(flags ...string) rig.Result {
	e.T.Helper()
	return e.Run(e.loginArgs(flags...)...)
}

// token requires a token of the provider's for that person.
func (e employee) token(person string, flags ...string) tenant.Claims {
	e.T.Helper()
	claims, err := e.idp.Issuer().Verify(e.Run(append([]string{"token", "work"}, flags...)...).Silent(), time.Now().Unix())
	if err != nil || claims.Sub != person {
		e.T.Errorf("the token is of %q: %v", claims.Sub, err)
	}
	return claims
}

func (e employee) counts(want idp.Counts) {
	e.T.Helper()
	if got := e.idp.Counts(); got != want {
		e.T.Errorf("the provider saw %+v, want %+v", got, want)
	}
}

func TestAPersonSignsInOnceAndIsRenewedSilently(t *testing.T) {
	e := newEmployee(t)
	if r := e.login().Says(0, "Signed in as ADA <ada@acme.example>", "scope=openid+email+offline_access"); r.Stdout != "" {
		t.Error(r)
	}
	rig.Await(t, "the page", func() bool { return strings.Contains(e.Read("page"), "You can close this tab") })
	if e.token("ada").Aud[0] != "api" {
		t.Error("callers do not get the access token")
	}
	e.counts(idp.Counts{SignIns: 1})
	e.token("ada", "--refresh")
	e.Run("clear", "work").Silent()
	e.token("ada")
	e.counts(idp.Counts{SignIns: 1, Refreshes: 2})

	e.idp.EndSessions()
	e.Run("token", "work", "--refresh").Says(5, "session has ended", "c1cred login --profile work")
	e.idp.Set(idp.Options{Person: "grace"})
	e.Run("login", "--profile", "work", "--use", "id_token").Says(0, "Signed in as GRACE")
	if e.token("grace").Aud[0] != idp.ClientID || e.token("grace", "--refresh").Aud[0] != idp.ClientID {
		t.Error("callers do not get the ID token")
	}
	if reply := rig.Decode[protocol.GetReply](t, e.Pipe("{}", "get").Silent()); time.Until(reply.Expires) > 5*time.Minute {
		t.Errorf("the ID token is said to last until %s", reply.Expires)
	}
}

func TestASignInThatIsNotOursIsRefused(t *testing.T) {
	e := newEmployee(t)
	for says, options := range map[string]idp.Options{
		`from the issuer "https://other.example"`: {Redirect: func(q url.Values) { q.Set("iss", "https://other.example") }},
		`from the issuer ""`:                      {Redirect: func(q url.Values) { q.Del("iss") }},
		"denied: access_denied":                   {Redirect: func(q url.Values) { q.Set("error", "access_denied") }},
		"names the issuer":                        {IDToken: func(c *idp.Claims) { c.Iss += "/other" }},
		"has an audience":                         {IDToken: func(c *idp.Claims) { c.Aud = tenant.Audience{"other"} }},
		"nonce":                                   {IDToken: func(c *idp.Claims) { c.Nonce = "" }},
		"has expired":                             {IDToken: func(c *idp.Claims) { c.Exp -= 400 }},
		"--auth post":                             {Secret: "unknown to c1cred"},
	} {
		e.idp.Set(options)
		e.login("--use", "id_token").Says(5, says)
	}
	if left := e.Files(".toml"); len(left) > 0 {
		t.Errorf("saved: %v", left)
	}

	e.idp.Set(idp.Options{})
	e.login().OK()
	e.idp.Set(idp.Options{IDToken: func(c *idp.Claims) { c.Sub = "mallory" }})
	e.Run("token", "work", "--refresh").Says(5, "another person")
	e.idp.Set(idp.Options{})
	e.token("ada", "--refresh") // its refresh token was stored all the same
}

func TestTheListenerTakesOnlyItsOwnState(t *testing.T) {
	e := newEmployee(t)
	cmd := e.With("BROWSER="+e.Write("slow", "#!/bin/sh\necho \"$1\" > ~/opened\nexit 1\n")).
		Command("c1cred", e.loginArgs("--redirect-url", "http://localhost:PORT/back")...)
	wait := e.Start(cmd)
	rig.Await(t, "the browser", func() bool { return strings.HasSuffix(e.Read("opened"), "\n") })
	address, err := url.Parse(strings.TrimSpace(e.Read("opened")))
	rig.Must(t, err)
	back := address.Query().Get("redirect_uri")
	for _, query := range []string{"?code=x", "?code=x&state=guess", "?error=access_denied"} {
		if status := rig.Fetch(t, http.MethodGet, back+query, http.Header{}); status != http.StatusBadRequest {
			t.Errorf("%s: status %d", query, status)
		}
	}
	e.Exec("", e.Path("browser"), address.String()).OK()
	wait().Says(0, "No browser opened", "Signed in")

	e.login("--redirect-url", "https://elsewhere.example/back").Says(2, "loopback")
	e.login("--redirect-url", "http://"+e.Tenant.Host).Says(2, "cannot wait for the browser")
	e.login("--device").Says(2, "no sign-in on another device")
	e.Run("login", "--issuer", e.idp.URL).Says(2, "--client-id")
	e.Profile("machine")
	e.Run("login", "machine").Says(2, "no sign-in session to renew", "c1cred rotate machine")
	e.Run("login", "--issuer", e.idp.URL, "--client-id", "cli", "--profile", "machine").Says(2, "--force")
}

func TestAClientSecretIsAskedForOnce(t *testing.T) {
	e := newEmployee(t)
	e.Plant("desktop-secret")
	e.idp.Set(idp.Options{Secret: "desktop-secret"})
	e.Pipe("desktop-secret\n", e.loginArgs("--auth", "post")...).OK()
	e.token("ada", "--refresh")
	e.Run("login", "work").Says(0, "Signed in")
	e.token("ada", "--refresh")
}

// Not parallel, as TestTwoHundredCallersMintOnce.
func TestTwoHundredCallersSpendARefreshTokenOnce(t *testing.T) {
	e := hire(t)
	e.login().OK()
	e.Write(e.ProfilePath("work"), e.Read(e.ProfilePath("work"))+`timeout = "2m"`)
	e.Run("clear", "work").Silent()
	gathered := make(chan struct{})
	e.idp.Set(idp.Options{Before: func(http.ResponseWriter, *http.Request) bool { <-gathered; return false }})
	waits := rig.Crowd(t, e.Home, 200)
	close(gathered)
	for _, wait := range waits {
		wait().OK()
	}
	e.counts(idp.Counts{SignIns: 1, Refreshes: 1})
}

func TestCallersWithCachesOfTheirOwnTakeTurns(t *testing.T) {
	e := newEmployee(t)
	e.login().OK()
	var waits []func() rig.Result
	for range 6 {
		waits = append(waits, e.Start(e.With("XDG_RUNTIME_DIR="+t.TempDir()).Command("c1cred", "token", "work")))
	}
	for _, wait := range waits {
		wait().Silent()
	}
	e.counts(idp.Counts{SignIns: 1, Refreshes: 6})
}

func TestARefreshIsSentOnceMoreAfterALostAnswer(t *testing.T) {
	e := newEmployee(t)
	cut := func(http.ResponseWriter, *http.Request) bool { panic(http.ErrAbortHandler) }
	for _, loss := range []tenant.Interceptor{
		cut, tenant.Answer(502, "gateway"), tenant.Answer(504, "gateway"), tenant.Answer(200, `{"access_token":"cut sho`),
	} {
		e.idp.Set(idp.Options{})
		e.login().OK()
		e.idp.Set(idp.Options{Before: tenant.First(1, loss)})
		e.token("ada", "--refresh")
		e.idp.Set(idp.Options{After: tenant.First(1, loss), AllowsOneReuse: true})
		e.token("ada", "--refresh")
		e.idp.Set(idp.Options{After: tenant.First(1, loss)})
		e.Run("token", "work", "--refresh").Says(5, "session has ended", "c1cred login --profile work")
		e.Run("token", "work", "--refresh").Says(5, "c1cred login --profile work")
	}
	e.counts(idp.Counts{SignIns: 4, Refreshes: 16, Reuses: 4})
}

func TestAnOutageDoesNotEndASession(t *testing.T) {
	e := newEmployee(t)
	e.login().OK()
	for status, want := range map[int]int32{502: 2, 503: 4, 429: 4} {
		var sent atomic.Int32
		e.idp.Set(idp.Options{Before: func(w http.ResponseWriter, r *http.Request) bool { sent.Add(1); return tenant.Answer(status, "")(w, r) }})
		e.Run("token", "work", "--refresh").Says(6)
		if sent.Load() != want {
			t.Errorf("%d: sent %d times, want %d", status, sent.Load(), want)
		}
		e.idp.Set(idp.Options{})
		e.token("ada", "--refresh")
	}
}

func TestAnEndedSessionIsResumedOnceForAllAtTheTerminal(t *testing.T) {
	e := newEmployee(t)
	e.login().OK()
	e.idp.EndSessions()
	e.Run("clear", "work").Silent()
	e.Write(e.ProfilePath("work"), e.Read(e.ProfilePath("work"))+`timeout = "3s"`)
	attended := e.With("C1CRED_NO_PROMPT", "BROWSER="+e.Write("slow", "#!/bin/sh\necho \"$1\" >> ~/waiting\n"))
	var people []*rig.Terminal
	for range 3 {
		people = append(people, rig.AtTerminal(attended, "", "token", "work"))
	}
	rig.Await(t, "the browser", func() bool { return strings.HasSuffix(e.Read("waiting"), "\n") })
	// One with nobody there gives up. Those at a terminal have waited as long, and go on.
	e.Run("token", "work").Says(5, "another terminal", "c1cred login --profile work")
	e.Exec("", e.Path("browser"), strings.TrimSpace(e.Read("waiting"))).OK()
	for _, p := range people {
		if _, err := e.idp.Issuer().Verify(p.Wait().Silent(), 0); err != nil {
			t.Error(err)
		}
	}
	e.counts(idp.Counts{SignIns: 2})

	e.idp.EndSessions()
	e.idp.Set(idp.Options{Person: "grace"})
	rig.AtTerminal(e.With("C1CRED_NO_PROMPT"), "", "token", "work", "--refresh").Wait().Says(5, "the profile is that of ADA")
}

func TestWithoutARefreshTokenTheTokenIsServedToItsEnd(t *testing.T) {
	e := newEmployee(t)
	e.idp.Set(idp.Options{NoRefresh: true})
	e.login("--use", "id_token").Says(0, "no refresh token", "offline_access")
	if _, err := past(e.Home, -270*time.Second).Get(t.Context(), work); err != nil {
		t.Errorf("when it is due: %v", err)
	}
	if _, err := past(e.Home, -310*time.Second).Get(t.Context(), work); !errors.Is(err, helper.ErrRejected) {
		t.Errorf("after its end: %v", err)
	}
}

func TestAPersonsProfileIsALinkInAChain(t *testing.T) {
	e := newEmployee(t)
	e.login("--use", "id_token").OK()
	next := e.Provider()
	trusted := e.idp.Issuer()
	next.Register(tenant.Client{ID: "bridge", Trusts: &trusted, SubjectType: "id_token", SubjectAudience: idp.ClientID})
	e.Run("add", "cloud", "--client-id", "bridge", "--issuer", next.URL, "--ca-file", e.CA, "--subject-profile", "work").OK()
	if token := e.Run("token", "cloud").Silent(); !next.Accepts(token) || tenant.Decode(token).Sub != "ada" {
		t.Error("the chain's token is not ada's")
	}
	e.idp.EndSessions()
	e.Run("clear", "work").Silent()
	e.Run("token", "cloud").Says(5, "c1cred login --profile work")
}

func TestFormat2Session(t *testing.T) {
	e := newEmployee(t)
	rig.Must(t, os.CopyFS(e.ConfigDir(), os.DirFS("../testdata/format-2/person")))
	e.WriteProfile("work", strings.Replace(e.Read(e.ProfilePath("work")), "https://idp.acme.example", e.idp.URL, 1))
	e.idp.Set(idp.Options{Secret: "desktop-secret"})
	e.idp.Resume("ada", idp.RefreshPrefix+"B7Q6YMKWW5DGIWH6S5REPEOWYJ")
	e.Set("C1CRED_PASSPHRASE=format two")
	if e.token("ada").Aud[0] != idp.ClientID {
		t.Error("callers do not get the ID token")
	}
	e.token("ada", "--refresh")
}

// signedIn is an employee who has signed in to the profile work as ada.
func signedIn(t *testing.T) employee {
	t.Helper()
	e := newEmployee(t)
	e.login().OK()
	return e
}

func TestWhoamiDoctorAndListKnowThePerson(t *testing.T) {
	e := signedIn(t)
	e.Run("whoami").Prints(0, "ADA", "ada@acme.example", e.idp.URL)
	schema.Check(t, "whoami", e.Run("whoami", "--json").Prints(0, `"email":"ada@acme.example"`).Stdout)
	e.Run("doctor").Prints(0, "signed in as subject ada")
	e.Run("list").Prints(0, "sign-in")
}

func TestSetChoosesTheIDTokenWithoutANewSignIn(t *testing.T) {
	e := signedIn(t)
	e.Run("set", "work", "--use", "id_token").OK()
	if e.token("ada").Aud[0] != idp.ClientID {
		t.Error("callers do not get the ID token")
	}
}

func TestRotateAndAddSendAPersonToLogin(t *testing.T) {
	e := signedIn(t)
	e.Run("rotate").Says(2, "c1cred login --profile work")
	e.Pipe("secret", "add", "work", "--force").Says(2, "c1cred login --profile work")
}

func TestAColleaguesCopyOfTheFileNeedsOnlyASignIn(t *testing.T) {
	e := signedIn(t)
	colleague := e.With("C1CRED_HOME=" + e.Path("colleague"))
	e.Write("colleague/profiles/team.toml",
		strings.Replace(e.Read(e.ProfilePath("work")), rig.KeychainItem(e.Home, "work"), "team.elsewhere", 1))
	colleague.Run("token").Says(5, "nobody has signed in", "sign in with: c1cred login --profile team")
	colleague.Run("login").Says(0, "Signed in")
	colleague.Run("token", "--refresh").Silent()
}

func TestRemoveKeepsASessionThatItCannotRevoke(t *testing.T) {
	e := signedIn(t)
	e.idp.Set(idp.Options{Secret: "now it has one"})
	e.Run("remove", "work", "--revoke").Says(5, "invalid_client")
	e.idp.Set(idp.Options{})
	e.token("ada", "--refresh")

	e.Run("remove", "work", "--revoke").OK()
	e.Run("token", "work").Says(3)
	if e.idp.Counts().Revocations != 1 {
		t.Errorf("the provider saw %+v", e.idp.Counts())
	}
}

// past shares the binary's cache, and so can fill it as if some time ago.
func past(h *rig.Home, ago time.Duration) *helper.Helper {
	return helper.New(helper.Config{Env: h.Env, Now: func() time.Time { return time.Now().Add(-ago) }})
}
