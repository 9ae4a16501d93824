package secret

import (
	"encoding/base64"
	"errors"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestPasswordsStayAsTheyAre(t *testing.T) {
	for _, password := range []string{
		"abc", "correct horse battery staple", "p@ss: +%", "pa%41ss", `back\nslash`, `"open`, `it's`, `"a"b"`, "#hash", "pass #word", "pässword",
		"cGFzc3dvcmQ=", "c2VjcmV0cw==", "SECRET==", "clientsecret=", "secret=abc", "a=b", "x;password=y", "secret:abc",
		"{noop}abc", "[123]", "{}",
		"3q2+7wAAAAD/////3q2+7wAAAAD/////3q2+7wAAAAA=", "0123456789abcdef0123456789abcdef", "9f3c1b52-6f0e-4d1b-8a55-0c2f6f1e7a90",
		"abc8Q~dE.fGh-ijK_lmN0pQrStUvWxYz12345678", "GOCSPX-abcdefghijklmnopqrstuvwxyz12", "my PRIVATE KEY phrase",
		"d:aaaaaaaaaaaaaaaaaaaaaaaaaaa",
		tenant.Sign(tenant.NewKey("ES256"), "kid", struct{ Cnf tenant.JWK }{tenant.PrivateJWK(tenant.NewKey("ES256")).Public()}),
	} {
		if s, err := Read([]byte(password+"\n"), provider, nil); err != nil || s.Text != password || s.Key != nil || HoldsKey(password) {
			t.Errorf("%q reads as %q, %v", password, s.Text, err)
		}
	}
}

func TestThePasswordIsFoundInFilesAndSnippets(t *testing.T) {
	const want = "a+b/c~d=="
	for _, snippet := range []string{
		`CLIENT_SECRET=%`, `client_secret=%`, `APP_SECRET=%`, `"%"`, `'%'`, `export OKTA_CLIENT_SECRET='%'`, `export secret=%`,
		`set "CLIENT_SECRET=%"`, `$env:AZURE_CLIENT_SECRET = "%"`, `clientSecret: %`, `  "client_secret": "%",`, `Client secret: %`,
		"CLIENT_SECRET=% # rotate in May\r\nCLIENT_ID=app\r\n", "# CLIENT_SECRET=old\nDB_PASSWORD=other\nCLIENT_SECRET=\"%\"\n",
		"Client ID\napp\n\nClient Secret\n%\n", "Client ID\tapp\nClient secret\t%", "[oauth]\nid = 'app'\nsecret = '%'\n",
		"spring.security.oauth2.client.registration.app.client-secret=%", "environment:\n  - CLIENT_SECRET=%\n",
		"CLIENT_SECRET=%\nCA='" + tenant.CA() + "'",
		`{"realm":"acme","resource":"app","credentials":{"secret":"%"}}`,
		`{"installed":{"client_id":"app","client_secret":"%","redirect_uris":["http://localhost"]}}`,
		`{"appId":"app","password":"%","tenant":"t"}`, `{"Name":"app","SecretString":"{\"client_secret\":\"%\"}"}`,
		"curl --request POST \\\n --url https://a.example/oauth/token \\\n --data '{\"client_id\":\"app\",\"client_secret\":\"%\"}'",
		"curl https://a.example -d grant_type=client_credentials \\\n -d 'client_secret=%' \\\n -d client_id=app",
		"curl https://a.example \\\n --data-urlencode \"client_secret=%\"", "client_id=app&client_secret=%&scope=read",
		"client_secret=%&client_id=app",
	} {
		if s, err := Read([]byte(strings.Replace(snippet, "%", want, 1)), provider, nil); err != nil || s.Text != want {
			t.Errorf("%q reads as %q, %v", snippet, s.Text, err)
		}
	}
	for snippet, want := range map[string]string{
		"grant_type=client_credentials&client_secret=a%2Bb":                                                    "a+b",
		"kind: Secret\ndata:\n  client-secret: " + base64.StdEncoding.EncodeToString([]byte("hunter2")) + "\n": "hunter2",
		"kind: Secret\nstringData:\n  client-secret: aHVudGVyMg==\n":                                           "aHVudGVyMg==",
		`CLIENT_SECRET='"quoted"'`:          `"quoted"`,
		`CLIENT_SECRET='CLIENT_SECRET=abc'`: "CLIENT_SECRET=abc",
	} {
		if s, err := Read([]byte(snippet), provider, nil); err != nil || s.Text != want {
			t.Errorf("%q reads as %q, %v", snippet, s.Text, err)
		}
	}
}

func TestDoubtIsSaid(t *testing.T) {
	for snippet, cause := range map[string]string{
		"A_CLIENT_SECRET=one\nB_CLIENT_SECRET=two": `"A_CLIENT_SECRET" or of "B_CLIENT_SECRET"`,
		"CLIENT_ID=app\nCLIENT_SECRET=":            "its value is empty",
		"CLIENT_ID=app\nURL=https://a.example":     "CLIENT_SECRET=VALUE",
		`{"client_id":"app"}`:                      "a field such as client_secret",
		`""`:                                       "is empty",
	} {
		if _, err := Read([]byte(snippet), provider, nil); !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: want %q: %v", snippet, cause, err)
		}
	}
	both := "CLIENT_SECRET=abc\nKEY='" + tenant.PEM(tenant.NewKey("EdDSA")) + "'"
	for snippet, warning := range map[string]string{
		"API_KEY=abc": "looks like NAME=VALUE", `"abc"`: "quotes", "ID=app\nDB_PASSWORD=abc": `"DB_PASSWORD"`, both: "the key was taken",
	} {
		if s, err := Read([]byte(snippet), provider, nil); err != nil || !strings.Contains(s.Warning, warning) {
			t.Errorf("%q: want %q: %q, %v", snippet, warning, s.Warning, err)
		}
	}
	post := &profile.Profile{Settings: profile.Settings{ClientID: "app", Auth: "post"}}
	if s, err := Read([]byte(both), post, nil); err != nil || s.Text != "abc" {
		t.Errorf("%q, %v", s.Text, err)
	}
}

func TestWhatTheFirstReleaseStoredMeansTheSame(t *testing.T) {
	key := tenant.NewKey("ES256")
	for _, password := range []string{
		`"quoted"`, "CLIENT_SECRET=abc", `{"client_secret":"abc"}`, base64.StdEncoding.EncodeToString([]byte(tenant.CA())),
	} {
		if s, err := Parse(password, provider); err != nil || s.Text != password || s.Key != nil {
			t.Errorf("%q reads as %q, %v", password, s.Text, err)
		}
	}
	// The last was taken for a password, and must not be sent again.
	for _, stored := range []string{
		tenant.PEM(key), tenant.PrivateJWK(key).String(), base64.StdEncoding.EncodeToString([]byte(tenant.PEM(key))),
	} {
		if s, err := Parse(stored, provider); err != nil || s.Text != stored || s.Key == nil {
			t.Errorf("%q reads as %q, %v", stored, s.Text, err)
		}
	}
}
