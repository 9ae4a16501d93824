package secret

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"hash"
	"iter"
	"math/big"
	"strings"

	pkcs12 "software.sslmate.com/src/go-pkcs12"

	"github.com/c1cred/c1cred/internal/fault"
)

// maxRounds bounds the work of turning passwords into keys, which the file chooses.
// The most careful tools ask for two or three million in all.
const maxRounds = 5_000_000

// unlock calls open with no password, and if that is wrong with the user's.
func (s *search) unlock(what string, rounds int, open func(password string) (right bool)) {
	if s.ask == nil {
		s.note(unusableKey, noPassword(what))
		return
	}
	s.rounds += rounds
	if s.rounds > maxRounds {
		s.note(fatal, badSecret("is encrypted with more than the limit of %d rounds", maxRounds).
			WithHint("export it again with the tool's defaults"))
		return
	}
	if open("") {
		return
	}
	if s.password == nil {
		password, err := s.ask(what)
		if err != nil {
			s.note(fatal, err)
			return
		}
		s.password = &password
	}
	if !open(*s.password) {
		s.note(fatal, fault.New(fault.Invalid, "the password does not open the %s", what).
			WithHint("try again; if %s is set, the password comes from there", EnvPassword))
	}
}

// elements yields all that is inside der, in the order of the file, down to [maxDepth].
func elements(der []byte) iter.Seq[asn1.RawValue] {
	return func(yield func(asn1.RawValue) bool) { walk(der, 0, yield) }
}

func walk(der []byte, depth int, yield func(asn1.RawValue) bool) bool {
	for len(der) > 0 && depth <= maxDepth {
		var element asn1.RawValue
		var err error
		if der, err = asn1.Unmarshal(der, &element); err != nil {
			break
		}
		holdsMore := element.IsCompound || element.Tag == asn1.TagOctetString
		if holdsMore && !walk(element.Bytes, depth+1, yield) {
			return false
		}
		if !yield(element) {
			return false
		}
	}
	return true
}

// countRounds adds up the iteration counts, each of which follows its salt.
func countRounds(der []byte) (rounds int) {
	afterSalt := false
	for element := range elements(der) {
		if afterSalt && element.Tag == asn1.TagInteger {
			n := new(big.Int).SetBytes(element.Bytes)
			rounds += int(n.Int64())
			if n.BitLen() > 30 || rounds > maxRounds {
				return maxRounds + 1
			}
		}
		afterSalt = element.Tag == asn1.TagOctetString
	}
	return rounds
}

func (s *search) readPKCS12(der []byte) bool {
	const (
		oidCertificateBag = "\x2a\x86\x48\x86\xf7\x0d\x01\x0c\x0a\x01\x03"
		oidEncryptedData  = "\x2a\x86\x48\x86\xf7\x0d\x01\x07\x06"
	)
	var file struct {
		Version int
		Content struct{ Type asn1.ObjectIdentifier }
	}
	if _, err := asn1.Unmarshal(der, &file); err != nil || file.Version != 3 {
		return false
	}
	s.note(unusableKey, errPKCS12())
	// The library wants a certificate. Without one, all that matters is a key in PKCS #8.
	if !bytes.Contains(der, []byte(oidCertificateBag)) && !bytes.Contains(der, []byte(oidEncryptedData)) {
		for element := range elements(der) {
			if element.Tag == asn1.TagSequence && (s.readPKCS8(element.FullBytes) || s.readEncryptedPKCS8(element.FullBytes)) {
				break
			}
		}
		return true
	}
	s.unlock("PKCS #12 file", countRounds(der), func(password string) bool {
		private, first, others, err := pkcs12.DecodeChain(der, password)
		if err == nil {
			s.certificates = append(append(s.certificates, first), others...)
			s.take(newKey(private))
		}
		return !errors.Is(err, pkcs12.ErrIncorrectPassword)
	})
	return true
}

// readEncryptedPKCS8 opens the PBES2 of RFC 8018, which is what OpenSSL writes.
func (s *search) readEncryptedPKCS8(der []byte) bool {
	var info struct {
		Algorithm pkix.AlgorithmIdentifier
		Data      []byte
	}
	if _, err := asn1.Unmarshal(der, &info); err != nil || len(info.Algorithm.Parameters.Bytes) == 0 {
		return false
	}
	scheme, ok := parsePBES2(info.Algorithm)
	if !ok {
		s.note(unusableKey, errOldEncryption())
		return true
	}
	s.unlock("private key", countRounds(der), func(password string) bool { return s.readPKCS8(scheme.decrypt(info.Data, password)) })
	return true
}

// readLegacyPEM opens a block with the headers of RFC 1423, as "openssl rsa -aes256" writes it. body follows its "DEK-Info:".
func (s *search) readLegacyPEM(body string) {
	words := strings.Fields(body)
	if len(words) < 2 {
		return
	}
	block := &pem.Block{Headers: map[string]string{"DEK-Info": words[0]}, Bytes: []byte(decodeBase64(strings.Join(words[1:], "")))}
	//nolint:staticcheck // the format is weak, but people have such files
	decrypt := func(password string) ([]byte, error) { return x509.DecryptPEMBlock(block, []byte(password)) }
	if _, err := decrypt(""); err != nil && !errors.Is(err, x509.IncorrectPasswordError) {
		s.note(unusableKey, badSecret("is an encrypted key that is incomplete, or has a cipher that c1cred lacks").
			WithHint("pipe it in from: openssl pkey -in FILE"))
		return
	}
	s.unlock("private key", 1, func(password string) bool {
		der, err := decrypt(password)
		var key asn1.RawValue
		rest, derErr := asn1.Unmarshal(der, &key)
		if err != nil || derErr != nil || len(rest) > 0 { // a wrong password may give noise, and no error
			return false
		}
		s.readBinary(der)
		return true
	})
}

// The object identifiers of RFC 8018.
const (
	oidPBES2          = "1.2.840.113549.1.5.13"
	oidPBKDF2         = "1.2.840.113549.1.5.12"
	oidHMACWithSHA1   = "1.2.840.113549.2.7"
	oidHMACWithSHA256 = "1.2.840.113549.2.9"
	oidHMACWithSHA384 = "1.2.840.113549.2.10"
	oidHMACWithSHA512 = "1.2.840.113549.2.11"
	oidAES128CBC      = "2.16.840.1.101.3.4.1.2"
	oidAES192CBC      = "2.16.840.1.101.3.4.1.22"
	oidAES256CBC      = "2.16.840.1.101.3.4.1.42"
	oidTripleDESCBC   = "1.2.840.113549.3.7"
)

type pbes2 struct {
	salt, iv        []byte
	rounds, keySize int
	hash            func() hash.Hash
	cipher          func(key []byte) (cipher.Block, error)
}

func parsePBES2(algorithm pkix.AlgorithmIdentifier) (scheme pbes2, ok bool) {
	var parameters struct {
		Derivation struct {
			ID     asn1.ObjectIdentifier
			PBKDF2 struct {
				Salt    []byte
				Rounds  int
				KeySize int                      `asn1:"optional"`
				Hash    pkix.AlgorithmIdentifier `asn1:"optional"`
			}
		}
		Cipher struct {
			ID asn1.ObjectIdentifier
			IV []byte
		}
	}
	_, err := asn1.Unmarshal(algorithm.Parameters.FullBytes, &parameters)
	if err != nil || algorithm.Algorithm.String() != oidPBES2 || parameters.Derivation.ID.String() != oidPBKDF2 {
		return scheme, false
	}
	derivation := parameters.Derivation.PBKDF2
	scheme = pbes2{salt: derivation.Salt, rounds: derivation.Rounds, iv: parameters.Cipher.IV, cipher: aes.NewCipher}
	switch derivation.Hash.Algorithm.String() {
	case "", oidHMACWithSHA1:
		scheme.hash = sha1.New
	case oidHMACWithSHA256:
		scheme.hash = sha256.New
	case oidHMACWithSHA384:
		scheme.hash = sha512.New384
	case oidHMACWithSHA512:
		scheme.hash = sha512.New
	}
	switch parameters.Cipher.ID.String() {
	case oidAES128CBC:
		scheme.keySize = 16
	case oidAES192CBC:
		scheme.keySize = 24
	case oidAES256CBC:
		scheme.keySize = 32
	case oidTripleDESCBC:
		scheme.keySize = 24
		scheme.cipher = des.NewTripleDESCipher
	}
	return scheme, scheme.hash != nil && scheme.keySize != 0
}

// decrypt leaves the padding on, since DER says where it ends. A wrong password gives noise.
func (p pbes2) decrypt(data []byte, password string) []byte {
	key, err := pbkdf2.Key(p.hash, password, p.salt, p.rounds, p.keySize)
	if err != nil {
		return nil
	}
	block, err := p.cipher(key)
	if err != nil || len(p.iv) != block.BlockSize() || len(data)%block.BlockSize() != 0 {
		return nil
	}
	plain := make([]byte, len(data))
	cipher.NewCBCDecrypter(block, p.iv).CryptBlocks(plain, data)
	return plain
}
