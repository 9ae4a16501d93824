package manage

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

func TestAKeyInBase64SignsOrIsRefusedBeforeAnyRequest(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	key := tenant.NewKey("EdDSA")
	provider.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: provider.TokenURL()})
	encoded := base64.StdEncoding.EncodeToString([]byte(tenant.PEM(key)))
	h.Plant(encoded[70:100])
	h.Set("C1CRED_PASSPHRASE=p", "KEY="+encoded)
	h.Pipe(encoded[:100], rig.AddArgs(h, provider, "--keychain", "file")...).Says(2, "incomplete")
	h.Run(rig.AddArgs(h, provider, "--secret-env", "KEY", "--auth", "basic")...).Says(2, "would send to the server")
	h.Run(rig.AddArgs(h, provider, "--subject-env", "KEY")...).Says(2, "subject token", "must not be sent")
	if provider.Requests() != 0 {
		t.Errorf("%d requests", provider.Requests())
	}
	h.Pipe(encoded, rig.AddArgs(h, provider, "--keychain", "file")...).OK()
	h.Run("token", "app", "--refresh").Silent()
}

func TestBinaryKeysSurviveEveryPath(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	key := tenant.NewKey("EdDSA")
	provider.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: provider.TokenURL()})
	h.Set("C1CRED_PASSPHRASE=p", "C1CRED_KEY_PASSWORD=open sesame")
	h.Plant("open sesame")
	file := rig.InPKCS12(t, key, tenant.SelfSigned(key), "open sesame")
	path := h.Write("app.p12", file)
	h.Run(rig.AddArgs(h, provider, "--secret-file", path)...).OK()
	h.With("C1CRED_KEY_PASSWORD").Run("token", "app", "--refresh").Says(2, "PKCS #12 file needs its password", "C1CRED_KEY_PASSWORD")
	h.With("C1CRED_KEY_PASSWORD=wrong").Run("token", "app", "--refresh").Says(2, "does not open")
	h.Run(rig.AddArgs(h, provider, "--secret-command", `puppet cat "`+path+`"`)...).OK()
	if seen := h.Run("exec", "app", "--", rig.Puppet, "env").OK(); strings.Contains(seen, "C1CRED_KEY_PASSWORD") {
		t.Errorf("a program gets the key's password:\n%s", seen)
	}
	// The keychain has the key itself, so the password is needed once.
	h.Pipe(file, rig.AddArgs(h, provider, "--keychain", "file")...).OK()
	h.With("C1CRED_KEY_PASSWORD").Run("token", "app", "--refresh").Silent()

	// A key whose last byte is white space, or a carriage return, is neither trimmed nor converted.
	for _, last := range []byte{' ', '\r'} {
		key := ed25519.NewKeyFromSeed(append(make([]byte, 31), last))
		der, err := x509.MarshalPKCS8PrivateKey(key)
		rig.Must(t, err)
		provider.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: provider.TokenURL()})
		path := h.Write("app.der", string(der))
		h.Run(rig.AddArgs(h, provider, "--secret-file", path)...).OK()
		h.Run(rig.AddArgs(h, provider, "--secret-command", `puppet cat "`+path+`"`)...).OK()
		h.Pipe(string(der), rig.AddArgs(h, provider, "--keychain", "file")...).OK()
	}
}

func TestPasswordsInFilesAndQuotes(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	provider.Register(tenant.Client{ID: "app", Secret: "abc", Method: "basic"})
	h.Set("C1CRED_PASSPHRASE=p")
	h.Pipe("CLIENT_SECRET=abc\nCLIENT_ID=app\n", rig.AddArgs(h, provider, "--keychain", "file")...).OK()
	h.With(`SECRET="abc"`).Run(rig.AddArgs(h, provider, "--secret-env", "SECRET")...).OK()

	// A profile whose password really is in quotes worked in the first release.
	provider.Register(tenant.Client{ID: "app", Secret: `"abc"`, Method: "basic"})
	h.With(`SECRET="abc"`).Run("token", "app", "--refresh").Silent()
	h.Pipe(`"abc"`, rig.AddArgs(h, provider, "--keychain", "file")...).Says(5, "quotes", "CLIENT_SECRET='VALUE'")
	h.Pipe(`CLIENT_SECRET='"abc"'`, rig.AddArgs(h, provider, "--keychain", "file")...).OK()
	h.Run("token", "app", "--refresh").Silent()
}

func TestTheReaderOfSecretsUnderAMemoryCap(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	for input, says := range map[string]string{
		strings.Repeat("[", 100_000):                          "limit of",
		strings.Repeat("[", 5000) + strings.Repeat("]", 5000): "limit of 16 layers",
		strings.Repeat("A", 1<<20):                            "limit of",
		"[" + strings.Repeat("0.1,", 250_000) + "0]":          "limit of",
	} {
		h.Capped("", rig.AddArgs(h, provider, "--secret-file", h.Write("secret", input))...).Says(2, says)
	}
}

func TestAServerThatDoesNotDecodeBasic(t *testing.T) {
	h := rig.NewParallel(t)
	provider := h.Provider()
	h.Set("SECRET=" + provider.Register(tenant.Client{ID: "app", Secret: "p@ss+word/=", Method: "basic-raw"}).Secret)
	h.Run(rig.AddArgs(h, provider, "--secret-env", "SECRET")...).Says(5, "basic-raw")
	h.Run(rig.AddArgs(h, provider, "--secret-env", "SECRET", "--auth", "basic-raw")...).OK()
}

func TestRepliesThatDepartFromTheStandard(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.Intercept(tenant.Answer(200, `{"access_token":"a","token_type":"BearerToken","expires_in":"600"}`))
	h.Pipe(`{"profile":"work"}`, "get").Prints(0, `"token_type":"Bearer"`)

	// Without expires_in, a JWT's exp counts, by the server's clock.
	for _, c := range []struct{ life, skew time.Duration }{{30 * time.Second, 0}, {time.Hour, 0}, {time.Hour, -2 * time.Hour}} {
		now := time.Now().Add(c.skew)
		token := h.Tenant.Issue(tenant.Claims{Exp: now.Add(c.life).Unix()})
		h.Tenant.Intercept(tenant.Answer(200, `{"access_token":"`+token+`"}`, "Date", now.UTC().Format(http.TimeFormat)))
		reply := rig.Decode[protocol.GetReply](t, h.Pipe(`{"profile":"work","refresh":true}`, "get").Silent())
		if left := time.Until(reply.Expires); left > c.life || left < c.life-25*time.Second {
			t.Errorf("a token of %s is said to last %s", c.life, left)
		}
		if c.life == time.Hour {
			h.Pipe(`{"profile":"work"}`, "get").Prints(0, `"cached":true`)
		}
	}
}

func TestNoSkewFallsBetweenBackdatingAndCorrection(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	for seconds := 4; seconds <= 11; seconds++ {
		h.Tenant.SetSkew(-time.Duration(seconds) * time.Second)
		h.Run("token", "work", "--refresh").OK()
	}
}
