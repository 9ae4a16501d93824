package secret

import (
	"encoding/json"
	"strings"

	jose "github.com/go-jose/go-jose/v4"

	"github.com/c1cred/c1cred/internal/text"
)

// jweHeader is as much of one as shows an encrypted key. Some providers' tokens and
// client secrets are JWEs too, but none is under a password, or says that it holds a key.
type jweHeader struct {
	Algorithm   string `json:"alg"`
	Encryption  string `json:"enc"`
	ContentType string `json:"cty"`
	Rounds      int    `json:"p2c"`
}

func (h jweHeader) hasPassword() bool { return strings.HasPrefix(h.Algorithm, "PBES2") }

func (h jweHeader) holdsKey() bool {
	return h.Encryption != "" && (h.hasPassword() || strings.Contains(h.ContentType, "jwk"))
}

func headerOf(encoded string) (h jweHeader) {
	_ = json.Unmarshal([]byte(decodeBase64(encoded)), &h) // what is no header holds no key
	return h
}

// readCompactJWEs looks for the form of one line, among any other words.
func (s *search) readCompactJWEs(content string, depth int) {
	isSeparator := func(r rune) bool { return r != '.' && !base64Text.has(r) }
	for _, joined := range []string{content, text.Unwrap(content)} {
		for word := range strings.FieldsFuncSeq(joined, isSeparator) {
			if header, _, dotted := strings.Cut(word, "."); dotted && !s.seen["JWE "+word] {
				s.seen["JWE "+word] = true
				s.readJWE(word, headerOf(header), depth)
			}
		}
	}
}

// readJWE takes either form of RFC 7516, and reports whether the header is that of an encrypted key.
func (s *search) readJWE(jwe string, header jweHeader, depth int) bool {
	if !header.holdsKey() {
		return false
	}
	if !header.hasPassword() {
		s.note(unusableKey, badSecret("is a JSON Web Key that is encrypted to another key").WithHint("decrypt it, and pipe that in"))
		return true
	}
	parse := jose.ParseEncryptedCompact
	if strings.HasPrefix(jwe, "{") {
		parse = jose.ParseEncryptedJSON
	}
	parsed, err := parse(jwe,
		[]jose.KeyAlgorithm{jose.PBES2_HS256_A128KW, jose.PBES2_HS384_A192KW, jose.PBES2_HS512_A256KW},
		[]jose.ContentEncryption{jose.A128GCM, jose.A192GCM, jose.A256GCM, jose.A128CBC_HS256, jose.A192CBC_HS384, jose.A256CBC_HS512})
	if err != nil {
		s.note(damagedKey, errDamaged())
		return true
	}
	s.unlock("encrypted JSON Web Key", min(max(header.Rounds, 0), maxRounds+1), func(password string) bool {
		plain, err := parsed.Decrypt(password)
		if err == nil {
			s.look(string(plain), depth+1)
			s.note(unusableKey, badSecret("is encrypted, and holds no private key"))
		}
		return err == nil
	})
	return true
}
