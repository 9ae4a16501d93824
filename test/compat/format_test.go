package compat

import (
	"crypto/ed25519"
	"encoding/base64"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const (
	format1     = "../testdata/format-1"
	format1Item = "work.486c2f64.20261221-064457-i7pdnq"
)

func TestFormat1Profiles(t *testing.T) {
	t.Parallel()
	const (
		endpoint = "https://idp.acme.example/token"
		trust    = "ci@acme.conductor.one/wfe"
	)
	for name, want := range map[string]profile.Settings{
		"work": {
			ClientID: "strange-hydra-68836@acme.conductor.one/pcc", Keychain: "file", KeychainItem: format1Item,
			URLs: []string{"https://git.acme.example", "https://cache.acme.example"},
		},
		"everything": {
			ClientID: "app", Issuer: "https://idp.acme.example", Auth: "assertion", SecretFile: "~/key.pem", DPoP: true,
			SubjectProfile: "work", SubjectAudience: "urn:subject", SubjectTokenType: "jwt",
			Scopes: []string{"read", "write"}, Audience: "urn:api", Params: []string{"resource=urn:r"}, AssertionAudience: "urn:idp", KeyID: "k1",
			URLs: []string{"https://*.acme.example/team"}, Username: "robot", CAFile: "~/ca.pem", Timeout: 45 * time.Second, Cache: "none",
			AWSRoleARN: "arn:aws:iam::123456789012:role/deploy", AWSRegion: "eu-west-1", AWSSessionName: "session", AWSDuration: 2 * time.Hour,
		},
		"env":     {ClientID: "app", TokenURL: endpoint, Auth: "post", SecretEnv: "SECRET", SubjectEnv: "JWT"},
		"command": {ClientID: "app", TokenURL: endpoint, SecretCommand: `pass show "a b"`, SubjectCommand: "cat jwt"},
		"github":  {ClientID: trust, SubjectGitHub: true},
		"pod":     {ClientID: trust, SubjectFile: "~/jwt"},
	} {
		p, err := profile.Folder(format1 + "/profiles").Load(name)
		rig.Must(t, err)
		if !reflect.DeepEqual(p.Settings, want) {
			t.Errorf("%s reads as %+v", name, p.Settings)
		}
	}
}

// withFormat1 gives the home the fixtures, with the profile work moved to the local tenant.
func withFormat1(t *testing.T, h *rig.Home, store string) {
	t.Helper()
	rig.Must(t, os.CopyFS(h.ConfigDir(), os.DirFS(format1)))
	public, err := base64.RawURLEncoding.DecodeString("C2HLycGzyH_d40r2oz6h6JjvwoEQAgASEW6x0zzhzcc")
	rig.Must(t, err)
	h.Tenant.Register(tenant.Client{
		ID:       "strange-hydra-68836@" + h.Tenant.Host + "/pcc",
		Key:      ed25519.PublicKey(public),
		Audience: "127.0.0.1",
	})
	h.WriteProfile("work", strings.NewReplacer("acme.conductor.one", h.Tenant.Host, `"file"`, `"`+store+`"`).
		Replace(h.Read(h.ProfilePath("work"))))
}

func TestFormat1FileKeychain(t *testing.T) {
	h := rig.NewParallel(t)
	withFormat1(t, h, "file")
	h.With("C1CRED_PASSPHRASE=format one").Token("work")
}

func TestFormat1SystemItem(t *testing.T) {
	h := rig.NewParallel(t)
	h.Keyring()
	rig.Need(t, "secret-tool")
	withFormat1(t, h, "secret-service")
	h.Exec(h.Read(h.ConfigDir()+"/system-item.json"), "secret-tool", "store", "--label=c1cred", "profile", "c1cred:"+format1Item).OK()
	h.Token("work")
}

func TestASharedProfileFindsThisMachinesSecret(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	shared := []string{`client_id = "` + h.Client.ID + `"`, `keychain = "file"`, `keychain_item = "work.from.another.machine"`}
	h.WriteProfile("work", shared...)
	h.Run("token", "work").Says(3, "c1cred add work --force")
	h.Pipe(h.Client.Secret, "add", "work", "--force").OK()
	h.WriteProfile("work", shared...) // as a git pull would
	h.Token("work")
}

func TestFormat3(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Must(t, os.CopyFS(h.ConfigDir(), os.DirFS("../testdata/format-3")))
	rig.Must(t, os.CopyFS(filepath.Join(h.ConfigDir(), "keychain"), os.DirFS(format1+"/keychain")))
	h.Run("show").Prints(0, "strange-hydra-68836@acme.conductor.one/pcc", format1Item)
	h.With("C1CRED_PASSPHRASE=format one").Run("exec", "--with-secret", "--", "puppet", "echo", "opened").Prints(0, "opened")
	h.Run("import", "file", filepath.Join(h.ConfigDir(), "team.toml")).Says(0, "Nothing to change")
}

func TestFormat4(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Must(t, os.CopyFS(h.ConfigDir(), os.DirFS("../testdata/format-4")))
	rig.Must(t, os.CopyFS(filepath.Join(h.ConfigDir(), "keychain"), os.DirFS(format1+"/keychain")))
	h.With("C1CRED_PASSPHRASE=format one").Run("exec", "--with-secret", "--", "puppet", "echo", "opened").Prints(0, "opened")
	h.Run("import", "file", filepath.Join(h.ConfigDir(), "team.toml")).Says(0, "Nothing to change", "c1cred setup git work")

	h.Run("import", "file", h.Write("less.toml", "[profiles.work]\ntenant = 'acme.conductor.one'"), "--prune", "--yes").OK()
	h.Run("show").Prints(0, `urls = ["https://own.acme.example"]`, format1Item)

	h.Write(h.ProfilePath("work"), "tenant = 'acme.conductor.one'\nauth = 'post'")
	h.Run("token").Says(3, "another auth")
}
