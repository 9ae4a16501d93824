package source

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// request is what a token endpoint is sent, without what differs each time.
func request(r *http.Request) string {
	_ = r.ParseForm()
	for _, name := range []string{"client_assertion", "assertion"} {
		if parts := strings.Split(r.Form.Get(name), "."); len(parts) == 3 {
			header, _ := base64.RawURLEncoding.DecodeString(parts[0])
			claims, _ := base64.RawURLEncoding.DecodeString(parts[1])
			r.Form.Set(name, string(header)+regexp.MustCompile(`"(jti|iat|exp|nbf)":[^,}]*`).ReplaceAllString(string(claims), ""))
		}
	}
	return fmt.Sprint(r.Form, r.Header.Get("Authorization"), r.Header.Get("DPoP") != "")
}

// For each kind of profile, each key changes what the provider is sent, or is refused, or is named as unused.
func TestEveryKeyHasAnEffectOrIsNamed(t *testing.T) {
	// These say where things are, or act after the mint, and alike for every kind.
	const elsewhere = "tenant token_url issuer subject_profile keychain secret_env secret_file secret_command urls username ca_file " +
		"timeout min_ttl cache aws_role_arn read_only token_lifetime"
	sent := make(chan string, 10)
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		sent <- request(r)
		fmt.Fprint(w, `{"access_token":"token","token_type":"Bearer","expires_in":60}`)
	}))
	defer server.Close()
	env := append(testEnv(t), "KEY="+tenant.PEM(tenant.NewKey("RS256")), "OWN=secret-token:conductorone.com:v1:"+
		base64.RawURLEncoding.EncodeToString([]byte(tenant.PrivateJWK(tenant.NewKey("EdDSA")).String())))
	h := host.New(host.Config{Env: env})
	ca := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(ca, []byte(tenant.CA()), 0o600); err != nil {
		t.Fatal(err)
	}
	sources := NewFactory(h)
	defer sources.Close()
	mint := func(lines string) (p *profile.Profile, outcome string) {
		p, err := profile.Parse("p", "", []byte(lines+"\nca_file = '"+ca+"'"))
		var src *Source
		if err == nil {
			src, err = sources.For(t.Context(), p)
		}
		if err == nil && p.SignIn != "" { // a mint needs a session, and its key has all that is sent
			return p, src.Key()
		}
		if err == nil {
			_, _ = src.Mint(t.Context()) // only what was sent counts
		}
		for len(sent) > 0 {
			outcome += <-sent
		}
		return p, cmp.Or(outcome, "refused")
	}
	other := "client_id = 'id'\ntoken_url = '" + server.URL + "'\n"
	own := "client_id = 'id@" + server.Listener.Addr().String()
	for _, kind := range []struct{ lines, later string }{
		{lines: own + "/pcc'\nsecret_env = 'OWN'"},
		{lines: own + "/wfe'\nsubject_env = 'USUAL'"},
		{lines: other + "secret_env = 'USUAL'"},
		{lines: other + "secret_env = 'KEY'"},
		{lines: other + "secret_env = 'KEY'\ngrant = 'jwt-bearer'"},
		{lines: other + "subject_env = 'USUAL'\ngrant = 'jwt-bearer'"},
		{lines: other + "subject_env = 'USUAL'\nsubject_as = 'assertion'"},
		{lines: other + "subject_env = 'USUAL'"},
		{lines: other + "subject_env = 'USUAL'\nsecret_env = 'KEY'"},
		{
			"client_id = 'id'\nissuer = 'https://a.test'\nkeychain = 'file'\nsign_in = 'browser'",
			"redirect_url authorize_url device_url exact_scopes use_for",
		},
	} {
		_, usual := mint(kind.lines)
		if usual == "refused" {
			t.Fatalf("no token for %s", kind.lines)
		}
		for _, key := range profile.KeyNames() {
			if slices.Contains(strings.Fields(elsewhere+" "+kind.later), key) {
				continue
			}
			p, got := mint(kind.lines + "\n" + key + " = " + changes[key])
			named := slices.ContainsFunc(p.Unused(p.SecretEnv == "USUAL"), func(k profile.UnusedKey) bool { return k.Name == key })
			if got != "refused" && (p.SignIn == "" || !named) && named != (got == usual) {
				t.Errorf("%s: named as unused: %v, sent: %s\nwith %s", key, named, got, kind.lines)
			}
		}
	}
}
