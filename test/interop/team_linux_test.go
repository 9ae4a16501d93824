package interop

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// A lead exports. A colleague, whose machine has no system keychain, imports, signs in, clones and uninstalls.
func TestATeamRollsItOutAndTakesItOutAgain(t *testing.T) {
	lead := company{user: newUser(t, "git")}
	colleague := company{user: newUser(t, "git")}
	lead.Keyring()
	gitea := startGitea(lead.user, time.Hour)
	for _, c := range []*company{&lead, &colleague} {
		c.issuer.URL = gitea
		c.Set("BROWSER="+c.Write("browser", "#!/bin/sh\necho \"$1\" > ~/opened\n"), "SSL_CERT_FILE="+c.CA, "GIT_SSL_CAINFO="+c.CA)
	}
	lead.login(lead.scripted, "--client-id", giteaClient, "--redirect-url", "http://127.0.0.1").Says(0, "keychain: secret-service")
	lead.Run("setup", "git", gitea).OK()
	lead.Exec("", "sh", "-c", `git init -b main app && cd app && git -c user.name=Ada -c user.email=ada@acme.example commit `+
		`--allow-empty -m ours && git push "$0" main`,
		gitea+"/ada/app.git").OK()
	team := lead.Run("export").OK()

	c := colleague
	c.Set("C1CRED_PASSPHRASE=p")
	c.Run("import", "file", c.Write("team.toml", team), "--setup", "--yes").
		Says(0, "You sign in at: "+gitea, "c1cred setup git me "+gitea, "c1cred login --profile me")
	imported := c.Read(c.ProfilePath("me"))
	c.Write("opened", "")
	signedIn := c.Start(c.Command("c1cred", "login", "--profile", "me"))
	rig.Await(t, "the browser", func() bool { return strings.HasSuffix(c.Read("opened"), "\n") })
	c.scripted(strings.TrimSpace(c.Read("opened")))
	signedIn().Says(0, "ada@acme.example", "keychain: file")
	c.Run("token", "--refresh").Silent()
	c.Exec("", "git", "clone", gitea+"/ada/app.git").OK()
	c.Exec("", "git", "-C", "app", "log").Prints(0, "ours")
	if c.Read(c.ProfilePath("me")) != imported {
		t.Errorf("the profile is now %s", c.Read(c.ProfilePath("me")))
	}

	c.Run("setup", "--undo", "--all").OK()
	c.Run("logout").OK()
	c.Run("remove", "me").OK()
	c.Run("clear", "--all").OK()
	for _, path := range c.Files("") {
		ours := strings.HasPrefix(path, c.ConfigDir()) || strings.HasPrefix(path, c.CacheDir()) || filepath.Base(path) == ".gitconfig"
		if ours && filepath.Base(path) != "profiles.lock" {
			t.Errorf("%s stays", path)
		}
	}
}
