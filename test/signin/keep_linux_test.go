package signin

import (
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestNoRefreshIsSentOnAFullDisk(t *testing.T) {
	e := newEmployee(t)
	e.Set("C1CRED_PASSPHRASE=p")
	e.login("--keychain", "file").OK()
	e.Exec("", "sh", "-c", `ulimit -f 0; exec c1cred token work --refresh`).Says(1, "the session is intact", e.ConfigDir(), "with room")
	e.counts(idp.Counts{SignIns: 1})
	e.token("ada", "--refresh")
}

func TestNoRefreshIsSentWithAKeychainThatIsReadOnly(t *testing.T) {
	e := newEmployee(t)
	rig.Need(t, "strace")
	e.Set("C1CRED_PASSPHRASE=p")
	readOnly := func() rig.Result {
		const renames = "?rename,?renameat,renameat2"
		return e.Exec("", "strace", "-f", "-qq", "-o", os.DevNull, "-e", "trace="+renames, "-e", "inject="+renames+":error=EROFS",
			rig.Binary, "token", "work", "--refresh")
	}
	e.login("--keychain", "file").OK()
	readOnly().Says(4, "the session is intact", "must write to "+e.ConfigDir()+"/keychain, so make it writable")
	e.counts(idp.Counts{SignIns: 1})

	// A refresh token that is not replaced needs no store.
	e.idp.Set(idp.Options{KeepsTokens: true})
	e.token("ada", "--refresh")
	readOnly().Warns(0, "not caching")
}

// heldRefresh starts a refresh, and returns once the provider has it. The provider acts on it when release is closed.
func (e employee) heldRefresh(profile string, release <-chan struct{}) (*os.Process, func() rig.Result) {
	arrived := make(chan struct{})
	e.idp.Set(idp.Options{Before: tenant.First(1, func(_ http.ResponseWriter, r *http.Request) bool {
		close(arrived)
		select {
		case <-release:
			return false
		case <-r.Context().Done():
			return true
		}
	})})
	cmd := e.Command("c1cred", "token", profile, "--refresh")
	wait := e.Start(cmd)
	<-arrived
	return cmd.Process, wait
}

func TestAKillBeforeTheProviderActsCostsNothing(t *testing.T) {
	e := signedIn(t)
	process, wait := e.heldRefresh("work", nil)
	rig.Must(t, process.Kill())
	wait()
	e.token("ada", "--refresh")
	e.counts(idp.Counts{SignIns: 1, Refreshes: 1})
}

func TestAStoppedRenewalIsNotPassedOver(t *testing.T) {
	e := signedIn(t)
	release := make(chan struct{})
	process, wait := e.heldRefresh("work", release)
	rig.Must(t, process.Signal(syscall.SIGSTOP))
	e.Write(e.ProfilePath("work"), e.Read(e.ProfilePath("work"))+`timeout = "2s"`)
	e.Run("token", "work", "--refresh").Says(6, "timed out while another c1cred")
	close(release)
	rig.Must(t, process.Signal(syscall.SIGCONT))
	wait().OK()
	e.counts(idp.Counts{SignIns: 1, Refreshes: 1})
}

func TestACopyAndItsOriginalTakeTurns(t *testing.T) {
	e := signedIn(t)
	e.Write(e.ProfilePath("copy"), e.Read(e.ProfilePath("work")))
	var waits []func() rig.Result
	for range 4 {
		for _, name := range []string{"work", "copy"} {
			waits = append(waits, e.Start(e.With("XDG_RUNTIME_DIR="+t.TempDir()).Command("c1cred", "token", name)))
		}
	}
	for _, wait := range waits {
		wait().Silent()
	}
	e.counts(idp.Counts{SignIns: 1, Refreshes: 8})
}

func TestRemoveWaitsForARenewal(t *testing.T) {
	e := signedIn(t)
	release := make(chan struct{})
	_, renewed := e.heldRefresh("work", release)
	removed := e.Start(e.Command("c1cred", "remove", "work"))
	rig.Await(t, "the cache to be cleared", func() bool { return e.Files(".pending") == nil })
	close(release)
	renewed()
	removed().OK()
	if report := e.Run("doctor").Stdout; strings.Contains(report, "no profile uses") {
		t.Error(report)
	}
}

func TestSigningInAgainRevokesOnlyAnotherPersonsSession(t *testing.T) {
	e := signedIn(t)
	e.login().OK()
	e.counts(idp.Counts{SignIns: 2})

	e.idp.Set(idp.Options{Person: "bob"})
	e.login().OK()
	e.counts(idp.Counts{SignIns: 3, Revocations: 1})
	e.token("bob", "--refresh")

	// Another profile's session of the same person may have the same grant.
	e.login("--profile", "second").OK()
	e.idp.Set(idp.Options{})
	e.login().OK()
	if e.idp.Live("bob") != 2 {
		t.Errorf("bob has %d sessions", e.idp.Live("bob"))
	}
}

func TestRemoveRevokeAfterLogout(t *testing.T) {
	e := signedIn(t)
	e.Run("logout").OK()
	e.Run("remove", "work", "--revoke").Says(0, "nothing left to revoke", "Removed")

	e.login().OK()
	e.idp.Set(idp.Options{Secret: "changed"})
	e.Run("logout").Says(5, "not at the provider")
	e.Run("remove", "work", "--revoke").Says(5, "logout could not end the session")
	e.Run("remove", "work", "--revoke", "--force").Says(0, "may still be valid", "Removed")
}

func TestLogoutDuringAnOutageCanBeRepeated(t *testing.T) {
	e := signedIn(t)
	e.idp.Intercept(tenant.Only("POST /revoke", tenant.Answer(501, "")))
	e.Run("logout").Says(6, "not at the provider", "c1cred logout work")
	e.Run("token").Says(5, "signed out")
	e.idp.Intercept(nil)
	e.Run("logout").Says(0, "Signed out")
	e.Run("logout").Says(0, "Nobody is signed in")
	e.counts(idp.Counts{SignIns: 1, Revocations: 1})
}
