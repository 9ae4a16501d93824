package secret

import (
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

const usableKinds = "an Ed25519 key, an EC key of 256 bits or more, or an RSA key of 2048 to 16384 bits"

func errWeakKey() error { return badSecret("is not %s", usableKinds) }

func errAlteredOrWeak() error { return badSecret("is a damaged key, or is not %s", usableKinds) }

func errPublic() error {
	return badSecret("holds a certificate or public key; the private key is needed")
}

func errDamaged() error {
	return badSecret("is a private key that is incomplete or damaged").WithHint("copy all of it again, or give its file")
}

func errHalves() error {
	return badSecret("holds a key whose public and private halves disagree").WithHint("a character was changed; copy it again")
}

func errOldEncryption() error {
	return badSecret("is a key with an encryption that c1cred does not support").WithHint("pipe it in from: openssl pkey -in FILE")
}

func errPKCS12() error {
	return badSecret("is a PKCS #12 file of an unsupported kind, or one without a usable key").
		WithHint("pipe it in from: openssl pkcs12 -nodes -in FILE")
}

func errOpenSSHCipher(name string) error {
	return badSecret("is an OpenSSH key that is encrypted with %s, which c1cred lacks", text.Excerpt(name)).
		WithHint("give a copy of it, after: ssh-keygen -p -Z aes256-ctr -f COPY")
}

// mark is bytes by which a format is known: head, then gap bytes of any value, then
// tail. Each has five fixed bytes or more, so that no password has one by chance.
type mark struct {
	head string
	gap  int
	tail string
}

func (m mark) in(data string) bool {
	for {
		start := strings.Index(data, m.head)
		if start < 0 {
			return false
		}
		if end := start + len(m.head) + m.gap; end <= len(data) && strings.HasPrefix(data[end:], m.tail) {
			return true
		}
		data = data[start+1:]
	}
}

// Each kind of key has marks in several places, so that one outlives a cut or a typing mistake.
var privateMarks = []mark{
	{"\x02\x01\x00\x30", 1, "\x06"}, // PKCS #8
	{head: "\x70\x04\x22\x04\x20"},  // an Ed25519 seed

	{head: "\x02\x01\x00\x02\x82"},            // RSA: the start
	{head: "\x02\x03\x01\x00\x01\x02"},        // the two exponents
	{"\x02\x81\x81\x00", 128, "\x02\x81"},     // a prime of a 2048-bit key
	{"\x02\x81\xc1\x00", 192, "\x02\x81"},     // of a 3072-bit one
	{"\x02\x82\x01\x01\x00", 256, "\x02\x82"}, // of a 4096-bit one

	{head: "\x02\x01\x01\x04\x20"}, {head: "\xa1\x44\x03\x42\x00\x04"}, // P-256: the start and the end
	{head: "\x02\x01\x01\x04\x30"}, {head: "\xa1\x64\x03\x62\x00\x04"}, // P-384
	{head: "\x02\x01\x01\x04\x42"}, {head: "\xa1\x81\x89\x03\x81\x86"}, // P-521

	{head: "\x2a\x86\x48\x86\xf7\x0d\x01\x05"}, // encryption with a password
	{head: "\x2a\x86\x48\x86\xf7\x0d\x01\x0c"}, // PKCS #12
	{head: openSSHMagic},
	{"ssh-ed25519\x00\x00\x00\x20", 32, "\x00\x00\x00\x40"},
	{"\x07\x02\x00\x00", 4, "RSA2"}, // Windows' PRIVATEKEYBLOB
}

var publicMarks = []mark{
	{head: "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01"},                                             // RSA
	{head: "\x02\x82\x01\x01\x00"}, {head: "\x02\x82\x01\x81\x00"}, {head: "\x02\x82\x02\x01\x00"}, // its modulus
	{head: "\x06\x07\x2a\x86\x48\xce\x3d\x02\x01"}, // EC
	{head: "\x06\x03\x2b\x65\x70"},                 // Ed25519
	{head: "\x00\x00\x00\x0bssh-ed25519"}, {head: "\x00\x00\x00\x07ssh-rsa"}, {head: "\x00\x00\x00\x13ecdsa-sha2-"},
}

// binaryTrace knows a key that could not be parsed.
func binaryTrace(data string) (trace, error) {
	present := func(m mark) bool { return m.in(data) }
	switch {
	case strings.HasPrefix(data, "\xfe\xed\xfe\xed\x00"), strings.HasPrefix(data, "\xce\xce\xce\xce\x00"):
		return unusableKey, badSecret("is a Java keystore").WithHint("export the key in PKCS #12 or PEM")
	case strings.HasPrefix(data, "\x30\x80\x02\x01\x03"): // BER, with no lengths
		return unusableKey, errPKCS12()
	case slices.ContainsFunc(privateMarks, present):
		return damagedKey, errDamaged()
	case slices.ContainsFunc(publicMarks, present):
		return publicKey, errPublic()
	}
	return noTrace, nil
}

// textTrace knows a key by the words round it, whatever became of its spaces and quotes.
func textTrace(content string) (trace, error) {
	squeezed := strings.Map(func(r rune) rune {
		if text.IsBlank(r) || strings.ContainsRune(`+"'\“”‘’`, r) {
			return -1
		}
		return r
	}, content)
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(squeezed, word) })
	}
	switch {
	case has("PuTTY-User-Key-File-", "Private-Lines:"):
		return unusableKey, badSecret("is a PuTTY key").
			WithHint("export it from PuTTYgen as an OpenSSH key, or run: puttygen FILE -O private-openssh -o NEW")
	case has("Proc-Type:4,ENCRYPTED", "DEK-Info:", "alg:PBES2-"):
		return damagedKey, errDamaged()
	case has("PGPPRIVATEKEY", "AGE-SECRET-KEY-1", "Private-Key:(", "Private-Key:priv:", "SSH2ENCRYPTEDPRIVATEKEY"),
		has("<RSAKeyValue>") && has("<D>"):
		return unusableKey, badSecret("is a private key in a format that c1cred does not read").WithHint("give it in PEM, JWK or PKCS #12")
	case has("PRIVATEKEY--"), has("BEGIN") && has("PRIVATEKEY"), hasJWKSecret(squeezed):
		return damagedKey, errDamaged()
	case has("kty:RSA", "kty:EC,", "kty:EC}", "kty:OKP"):
		return damagedKey, badSecret("is a JSON Web Key that is incomplete or damaged")
	case has("-----BEGIN"):
		return publicKey, errPublic()
	}
	return noTrace, nil
}

// isAlteredJWK reports a JSON object that is like a key, and has a number which no public key has.
func isAlteredJWK(fields []field) bool {
	if valueOf(fields, "kty") == "" && valueOf(fields, "crv") == "" && valueOf(fields, "e") != "AQAB" {
		return false
	}
	return slices.ContainsFunc(fields, func(f field) bool {
		public := slices.Contains([]string{"n", "x", "y", "kid", "x5t", "x5t#S256"}, f.name)
		return !public && len(f.value) >= 40 && text.IsAlnumOr(f.value, "-_")
	})
}

// hasJWKSecret looks for a private member in JSON that is broken and has lost its quotes.
func hasJWKSecret(squeezed string) bool {
	const minNumberLength = 20
	for member := range strings.FieldsFuncSeq(squeezed, func(r rune) bool { return strings.ContainsRune("{},", r) }) {
		name, value, _ := strings.Cut(member, ":")
		private := slices.Contains([]string{"d", "p", "q", "dp", "dq", "qi"}, name)
		if private && member != squeezed && len(value) >= minNumberLength && text.IsAlnumOr(value, "-_/=") {
			return true
		}
	}
	return false
}

// isPlainJWT reports a JWT with no trace of a key in its parts, or in the base64
// and hex inside them. Tokens are checked on each call, and the whole search
// spends 60 ms on the noise in one of 11 KB.
func isPlainJWT(value string) bool {
	const minKeyLength = 32
	hasTrace := func(data string) bool {
		if len(data) < minKeyLength {
			return false
		}
		inBytes, _ := binaryTrace(data)
		inText, _ := textTrace(data)
		return max(inBytes, inText) > publicKey || strings.Contains(data, c1.SecretPrefix)
	}
	if jwt.Algorithm(value) == "" || !text.IsAlnumOr(value, "._-") {
		return false
	}
	for part := range strings.SplitSeq(value, ".") {
		data := decodeBase64(part)
		layers := slices.AppendSeq(slices.Collect(base64Text.decodings(data)), hexText.decodings(data))
		if hasTrace(data) || slices.ContainsFunc(layers, hasTrace) {
			return false
		}
	}
	return true
}
