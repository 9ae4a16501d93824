package mint

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestOnlyWhatShapesATokenCausesAMint(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `scopes = ["a", "b"]`)
	token := h.Token("work")
	for _, same := range []string{
		"# a comment", `urls = ["https://git.example"]`, `timeout = "9s"`, `username = "me"`, `auth = "assertion"`,
		`assertion_audience = "127.0.0.1"`, `cache = "file"`, `aws_region = "eu-west-1"`,
	} {
		h.Profile("work", `scopes = [ 'b', 'a' ]`, same)
		if h.Token("work") != token {
			t.Errorf("%s caused a mint", same)
		}
	}
	for _, other := range []string{
		`scopes = ["a"]`, `audience = "x"`, `params = ["x=1"]`, `auth = "post"`, `key_id = "k"`, `cache = "none"`, "",
	} {
		before := h.Tenant.Mints()
		h.Profile("work", other)
		h.Token("work")
		h.Mints(before + 1)
	}
	h.Set("SECRET=" + h.NewClient().Secret)
	h.Run("token", "work").Says(5, "bad signature")
}

func TestADamagedCacheIsAMiss(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	for _, damage := range []func(string) string{
		func(string) string { return "" },
		func(s string) string { return s[:len(s)-1] },
		func(s string) string { return s[:len(s)-5] + "AAAAA" },
		func(s string) string { return strings.Repeat("\x00", len(s)) },
		func(s string) string { return strings.Repeat(s, 5000) },
	} {
		token := h.Token("work")
		entry := h.Files(".token")[0]
		h.Write(entry, damage(h.Read(entry)))
		if h.Token("work") == token {
			t.Error("a damaged entry was served")
		}
	}
}

func TestAnUnusableCacheStillYieldsTheToken(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("CONDUCTORONE_CLIENT_ID="+h.Client.ID, "CONDUCTORONE_CLIENT_SECRET="+h.Client.Secret, "C1CRED_CA_FILE="+h.CA)
	// Below a file not even root can write.
	if r := h.With("C1CRED_HOME="+filepath.Join(h.CA, "home")).Run("token").Warns(0, "not caching"); !h.Tenant.Accepts(r.OK()) {
		t.Errorf("no token: %s", r)
	}
	homeless := h.With("HOME", "XDG_RUNTIME_DIR", "LocalAppData")
	first := homeless.Token()
	second := homeless.Token()
	if first != second {
		t.Error("with no home, nothing was cached in the temporary folder")
	}
}

func TestTheCacheIsPrivateOrNotTrusted(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no modes")
	}
	h := rig.NewParallel(t)
	h.Profile("work")
	token := h.Token("work")
	for path, want := range map[string]os.FileMode{h.CacheDir(): 0o700, h.Files(".token")[0]: 0o600} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: %v, %v", path, info.Mode(), err)
		}
	}
	distrusted := func(why string) {
		t.Helper()
		r := h.Run("token", "work").Warns(0, why)
		if r.OK() == token || strings.Contains(h.Read(h.Files(".token")[0]), r.OK()) {
			t.Errorf("the folder was used: %s", r)
		}
	}
	rig.Must(t, os.Chmod(h.CacheDir(), 0o770))
	distrusted("open to other users")
	if os.Geteuid() == 0 {
		rig.Must(t, os.Chmod(h.CacheDir(), 0o700))
		rig.Must(t, os.Chown(h.CacheDir(), 12345, 12345))
		distrusted("belongs to another user")
	}
}

func TestExpiredEntriesAreSwept(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("old")
	h.Profile("new")
	h.Token("old")
	past := time.Now().Add(-time.Minute)
	rig.Must(t, os.Chtimes(h.Files(".token")[0], past, past)) // a file's time is its token's end
	h.Token("new")
	if left := h.Files(".token"); len(left) != 1 || !strings.HasPrefix(filepath.Base(left[0]), "new@") {
		t.Errorf("left: %v", left)
	}
}

func TestClearReachesTheCacheOfOtherSessions(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	cron := h.With("XDG_RUNTIME_DIR")
	token := cron.Token("work")
	h.Run("clear", "work").Silent()
	if cron.Token("work") == token {
		t.Error("the other folder kept its token")
	}
}

func TestC1credHomeHoldsEverything(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_HOME="+h.Path("all"), "C1CRED_PASSPHRASE=p")
	h.Add("work", "--keychain", "file", "--no-verify").OK()
	h.Token("work")
	for _, path := range h.Files("") {
		if path != h.CA && !strings.HasPrefix(path, h.Path("all")) {
			t.Errorf("outside it: %s", path)
		}
	}
}

func TestAnEntryWhoseTokenIsInTheKeychainServesNoOtherCache(t *testing.T) {
	h, store := rig.NewWithKeychain(t)
	h.Add("work", "--keychain", store, "--cache", "keychain").OK()
	h.Write(h.ProfilePath("work"), strings.Replace(h.Read(h.ProfilePath("work")), `cache = "keychain"`, "", 1))
	h.Token("work")
}
