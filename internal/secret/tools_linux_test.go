package secret

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// workshop is a folder in which real tools make keys. Their password is "pässword".
type workshop struct {
	t   *testing.T
	dir string
}

func newWorkshop(t *testing.T, tools ...string) workshop {
	t.Helper()
	t.Parallel()
	rig.Need(t, append(tools, "sh", "openssl")...)
	return workshop{t, t.TempDir()}
}

func (w workshop) run(script string) []byte {
	w.t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(w.t.Context(), "sh", "-ec", script)
	cmd.Dir = w.dir
	cmd.Stderr = &stderr
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + w.dir, "PW=pässword"}
	out, err := cmd.Output()
	if err != nil {
		w.t.Fatalf("%s: %v\n%s", script, err, &stderr)
	}
	return out
}

// read requires that a script prints the key whose public half is in public.pem, and
// that all of it is stored.
func (w workshop) read(script string) Secret {
	w.t.Helper()
	raw := w.run(script)
	s, err := Read(raw, provider, knowsPassword)
	if err != nil || s.Key == nil {
		w.t.Errorf("%s: no key: %v", script, err)
		return s
	}
	public, err := os.ReadFile(filepath.Join(w.dir, "public.pem"))
	rig.Must(w.t, err)
	block, _ := pem.Decode(public)
	want, err := x509.ParsePKIXPublicKey(block.Bytes)
	rig.Must(w.t, err)
	stored, err := Parse(s.Text, provider)
	switch {
	case err != nil:
		w.t.Errorf("%s: what is stored does not open: %v", script, err)
	case !(key{signer: s.Key}).hasPublicHalf(want) || !(key{signer: stored.Key}).hasPublicHalf(want):
		w.t.Errorf("%s: another key", script)
	case stored.Algorithm != s.Algorithm || !bytes.Equal(stored.Certificate, s.Certificate):
		w.t.Errorf("%s: the algorithm or certificate is not stored", script)
	case !HoldsKey(string(raw)):
		w.t.Errorf("%s: would do as a subject token", script)
	}
	return s
}

// refuse requires an error with that cause, and returns its hint.
func (w workshop) refuse(script, cause string) (hint string) {
	w.t.Helper()
	_, err := Read(w.run(script), provider, knowsPassword)
	if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), cause) {
		w.t.Errorf("%s: want %q: %v", script, cause, err)
		return ""
	}
	return fault.From(err).Hint
}

// hinted is the command at the end of a hint.
func hinted(hint string) string { return hint[strings.LastIndex(hint, ": ")+1:] }

const certify = `openssl req -x509 -key key.pem -subj /CN=app -out cert.pem; openssl pkey -in key.pem -pubout -out public.pem
openssl req -x509 -newkey ed25519 -nodes -keyout /dev/null -subj /CN=other -out other.pem`

func TestWhatOpenSSLWrites(t *testing.T) {
	for algorithm, options := range map[string]string{
		"EdDSA": "ed25519", "RS256": "rsa", "ES256": "ec -pkeyopt ec_paramgen_curve:P-256", "ES512": "ec -pkeyopt ec_paramgen_curve:P-521",
	} {
		t.Run(algorithm, func(t *testing.T) {
			w := newWorkshop(t, "gzip", "iconv", "base32")
			w.run("openssl genpkey -out key.pem -algorithm " + options + "; " + certify)
			for _, script := range []string{
				`cat key.pem`,
				`base64 < key.pem`,
				`base64 < key.pem | tr -d '\n'`,
				`base64 < key.pem | tr -d '\n=' | tr '+/' '-_'`,
				`base64 < key.pem | base64`,
				`base32 < key.pem`,
				`gzip < key.pem | base64`,
				`iconv -t UTF-16 < key.pem | base64`,
				`grep -v -e ----- key.pem`,
				`grep -v -e ----- key.pem | tr -d '\n'`,
				`sed 's/^/> /' key.pem`,
				`sed 's/-----/—–/g' key.pem`,
				`printf 'ID=app\nKEY="%s"\nURL=https://a.example\n' "$(cat key.pem)"`,
				`printf 'key: |\n'; sed 's/^/  /' key.pem`,
				`printf 'data:application/x-pem-file;base64,'; base64 < key.pem`,
				`openssl pkey -in key.pem -text`,
				`openssl pkey -in key.pem -outform DER`,
				`openssl pkey -in key.pem -outform DER; echo`,
				`openssl pkey -in key.pem -outform DER | od -An -v -tx1`,
				`openssl pkey -in key.pem -outform DER | od -An -v -tx1 | tr -d ' \n'`,
				`openssl pkcs8 -topk8 -in key.pem -nocrypt -outform DER`,
				`openssl pkcs8 -topk8 -in key.pem -passout env:PW`,
				`openssl pkcs8 -topk8 -in key.pem -passout env:PW -v2 des3 -v2prf hmacWithSHA1 -outform DER`,
				`openssl pkcs12 -export -inkey key.pem -nocerts -passout env:PW`,
			} {
				if s := w.read(script); s.Algorithm != algorithm || s.Certificate != nil {
					t.Errorf("%s: algorithm %s, certificate %x", script, s.Algorithm, s.Certificate)
				}
			}
			certificate := w.run("openssl x509 -in cert.pem -outform DER")
			for _, script := range []string{
				`cat key.pem cert.pem`,
				`cat other.pem cert.pem key.pem | base64`,
				`openssl pkcs12 -export -inkey key.pem -in cert.pem -passout pass:`,
				`openssl pkcs12 -export -inkey key.pem -in cert.pem -certfile other.pem -passout env:PW`,
				`openssl pkcs12 -export -inkey key.pem -in cert.pem -passout env:PW | base64`,
				`openssl pkcs12 -export -inkey key.pem -in cert.pem -passout env:PW -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1`,
				`openssl pkcs12 -export -inkey key.pem -in cert.pem -passout env:PW | openssl pkcs12 -passin env:PW -passout env:PW`,
			} {
				if !bytes.Equal(w.read(script).Certificate, certificate) {
					t.Errorf("%s: the certificate is lost", script)
				}
			}
			for _, script := range []string{
				`cat cert.pem`, `base64 < public.pem | tr -d '\n'`, `grep -v -e ----- public.pem | tr -d '\n'`,
				`openssl x509 -in cert.pem -outform DER`,
			} {
				w.refuse(script, "the private key is needed")
			}
			w.refuse(`openssl pkey -in key.pem -text -noout | base64 | tr -d '\n'`, "a format that c1cred does not read")
			w.refuse(`openssl pkcs12 -export -inkey key.pem -in cert.pem -passout pass:another`, "the password does not open the PKCS #12 file")
			w.refuse(`openssl pkcs8 -topk8 -in key.pem -passout pass:another`, "the password does not open the private key")
		})
	}
}

func TestRSAPSSKeysKeepTheirAlgorithm(t *testing.T) {
	w := newWorkshop(t)
	for algorithm, options := range map[string]string{"PS256": "", "PS384": "-pkeyopt rsa_pss_keygen_md:sha384"} {
		w.run("openssl genpkey -out key.pem -algorithm rsa-pss " + options + "; " + certify)
		w.run(`openssl rsa -pubin -in public.pem -RSAPublicKey_out -outform DER | openssl rsa -RSAPublicKey_in -inform DER -pubout -out ` +
			`plain.pem; mv plain.pem public.pem`)
		if s := w.read("cat key.pem cert.pem"); s.Algorithm != algorithm || s.Certificate == nil {
			t.Errorf("%s, want %s with a certificate", s.Algorithm, algorithm)
		}
	}
}

func TestKeysThatCannotSignAreNamed(t *testing.T) {
	w := newWorkshop(t)
	for _, options := range []string{"x25519", "ed448", "rsa -pkeyopt rsa_keygen_bits:1024", "ec -pkeyopt ec_paramgen_curve:secp256k1"} {
		w.refuse("openssl genpkey -algorithm "+options+` | grep -v -e ----- | tr -d '\n'`, "an Ed25519 key, an EC key")
	}
}

func TestTheConversionsInHintsWork(t *testing.T) {
	w := newWorkshop(t)
	w.run("openssl ecparam -name prime256v1 -genkey -out key.pem; " + certify)
	w.read("cat key.pem")
	for script, cause := range map[string]string{
		`openssl pkcs8 -topk8 -in key.pem -scrypt -passout env:PW`:                                    "encryption that c1cred does not support",
		`openssl pkcs8 -topk8 -in key.pem -v1 PBE-SHA1-3DES -passout env:PW -outform DER`:             "encryption that c1cred does not support",
		`openssl pkcs12 -export -inkey key.pem -in cert.pem -keypbe camellia-128-cbc -passout env:PW`: "of an unsupported kind",
	} {
		w.read(hinted(w.refuse(script+" | tee FILE", cause)) + " -passin env:PW")
	}
}

func TestWhatSSHKeygenAndPuTTYWrite(t *testing.T) {
	for _, kind := range []string{"rsa -b 2048", "ecdsa -b 256", "ecdsa -b 384", "ecdsa -b 521"} {
		t.Run(kind, func(t *testing.T) {
			w := newWorkshop(t, "ssh-keygen", "puttygen")
			w.run("ssh-keygen -q -N '' -f id -t " + kind + "; ssh-keygen -e -m PKCS8 -f id.pub > public.pem")
			w.read("cat id")
			w.read("base64 < id")
			w.refuse("cat id.pub", "the private key is needed")
			w.refuse("head -n 4 id", "incomplete")
			w.read(hinted(w.refuse("puttygen id -o FILE; cat FILE", "PuTTY")) + "; cat NEW")
		})
	}
}

func TestAnOpenSSHEd25519Key(t *testing.T) {
	w := newWorkshop(t, "ssh-keygen")
	// ssh-keygen does not export this kind, so the public half is put into DER by hand.
	w.run(`ssh-keygen -q -N '' -f id -t ed25519
		{ echo MCowBQYDK2VwAyEA | base64 -d; cut -d ' ' -f 2 id.pub | base64 -d | tail -c 32; ` +
		`} | openssl pkey -pubin -inform DER -out public.pem`)
	w.read("cat id")
}
