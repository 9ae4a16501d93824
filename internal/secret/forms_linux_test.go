package secret

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	jose "github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// made returns the file k, which a shell line has made.
func made(h *rig.Home, line string) string {
	h.T.Helper()
	h.Exec("", "sh", "-c", "rm -f k k.pub; "+line).OK()
	return h.Read("k")
}

func readWith(password, raw string) (Secret, error) {
	return Read([]byte(raw), &profile.Profile{}, func(string) (string, error) { return password, nil })
}

// wantEncrypted requires a key that only its password opens, and that no cut turns into a password.
func wantEncrypted(t *testing.T, name, raw string) {
	t.Helper()
	if s, err := readWith("sésame", raw); err != nil || s.Key == nil {
		t.Errorf("%s: %v", name, err)
	}
	if _, err := readWith("wrong", raw); !strings.Contains(fmt.Sprint(err), "password does not open") {
		t.Errorf("%s with a wrong password: %v", name, err)
	}
	if _, err := readWith("sésame", raw[:len(raw)*2/3]); err == nil || !HoldsKey(raw) {
		t.Errorf("%s might be sent", name)
	}
}

func TestEncryptedKeysOfOpenSSHAndOpenSSL(t *testing.T) {
	h := rig.New(t)
	rig.Need(t, "ssh-keygen", "openssl")
	for _, line := range []string{
		"ssh-keygen -q -f k -N sésame -t ed25519",
		"ssh-keygen -q -f k -N sésame -a 1 -t ecdsa -Z aes128-cbc",
		"ssh-keygen -q -f k -N sésame -a 2 -t rsa -b 2048 -Z aes256-gcm@openssh.com",
		"ssh-keygen -q -f k -N sésame -a 1 -t ed25519 -Z aes192-ctr",
		"ssh-keygen -q -f k -N sésame -t rsa -b 2048 -m PEM",
		"openssl ecparam -genkey -name prime256v1 | openssl ec -des3 -passout pass:sésame -out k",
	} {
		raw := made(h, line)
		wantEncrypted(t, line, raw)
		if _, err := readWith("sésame", strings.ReplaceAll(raw, "\n", " ")); err != nil {
			t.Errorf("%s, on one line: %v", line, err)
		}
	}
}

func TestAnEncryptedJWK(t *testing.T) {
	encrypt := func(recipient jose.Recipient, options *jose.EncrypterOptions) *jose.JSONWebEncryption {
		encrypter, err := jose.NewEncrypter(jose.A128CBC_HS256, recipient, options)
		rig.Must(t, err)
		sealed, err := encrypter.Encrypt([]byte(tenant.PrivateJWK(tenant.NewKey("ES256")).String()))
		rig.Must(t, err)
		return sealed
	}
	sealed := encrypt(jose.Recipient{Algorithm: jose.PBES2_HS256_A128KW, Key: "sésame", PBES2Count: 1000}, nil)
	compact, _ := sealed.CompactSerialize()
	wrapped, _ := json.Marshal(struct{ EncryptedKey string }{compact})
	for name, raw := range map[string]string{"compact": compact, "JSON": sealed.FullSerialize(), "a member": string(wrapped)} {
		wantEncrypted(t, name, raw)
	}

	direct := jose.Recipient{Algorithm: jose.DIRECT, Key: make([]byte, 32)}
	forAnother, _ := encrypt(direct, new(jose.EncrypterOptions).WithContentType("jwk+json")).CompactSerialize()
	if _, err := readWith("", forAnother); !strings.Contains(fmt.Sprint(err), "encrypted to another key") {
		t.Error(err)
	}
	if token, _ := encrypt(direct, nil).CompactSerialize(); HoldsKey(token) {
		t.Error("an encrypted token passes for a key")
	}
}

func TestASoundKeyOfAnotherKindIsNamed(t *testing.T) {
	h := rig.New(t)
	rig.Need(t, "ssh-keygen", "openssl")
	for line, want := range map[string]string{
		"openssl ecparam -genkey -name secp256k1 -out k":                                       "secp256k1",
		"openssl ecparam -genkey -name brainpoolP256r1 | openssl pkey -out k":                  "Brainpool",
		"openssl ecparam -genkey -name prime256v1 -param_enc explicit -noout -out k":           "named_curve",
		"openssl ecparam -genkey -name sect283k1 -noout -outform DER -out k":                   "1.3.132.0.16",
		"openssl genpkey -algorithm ed448 -out k":                                              "Ed448",
		"openssl genpkey -algorithm x25519 -out k":                                             "X25519",
		"openssl dsaparam -genkey -noout 1024 | openssl pkey -traditional -out k":              "DSA",
		"ssh-keygen -q -f k -N pass1 -a 1 -t ed25519 -Z chacha20-poly1305@openssh.com":         "chacha20",
		`printf -- '-----%s ENCRYPTED SIGSTORE PRIVATE KEY-----\neyJrZGYiOnt9fQ==\n' BEGIN >k`: "SIGSTORE",
		`echo '{"kty":"EC","crv":"secp256k1","x":"AA","y":"AA","d":"AA"}' >k`:                  "secp256k1",
	} {
		if _, err := readWith("pass1", made(h, line)); !strings.Contains(fmt.Sprint(err), want) || strings.Contains(fmt.Sprint(err), "damaged") {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestADownloadNamesItsClient(t *testing.T) {
	for download, want := range map[string]string{
		`{"client_id":"a","client_secret":"s"}`:                                        "a ",
		`{"installed":{"client_id":"a","token_uri":"https://t/","client_secret":"s"}}`: "a https://t/",
		`{"appId":"a","password":"s","tenant":"t"}`:                                    "a ",
		`{"auth-server-url":"https://k/","resource":"a","credentials":{"secret":"s"}}`: "a ",
		"OKTA_CLIENT_ID=a\nOKTA_CLIENT_SECRET=s\n":                                     "a ",
		`{"one":{"client_id":"a"},"two":{"client_id":"b"},"token_uri":"https://t/"}`:   " ",
		"just-a-password": " ",
	} {
		if got := Describe([]byte(download)); got.ClientID+" "+got.TokenURL != want {
			t.Errorf("%s: %q at %q", download, got.ClientID, got.TokenURL)
		}
	}
}
