package secret

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/asn1"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// Object identifiers, as DER encodes them.
const (
	oidRSAPSS = "\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0a"
	oidSHA384 = "\x60\x86\x48\x01\x65\x03\x04\x02\x02"
	oidSHA512 = "\x60\x86\x48\x01\x65\x03\x04\x02\x03"
)

// readPEM finds the blocks by their markers alone, because a CI variable often
// turns the line breaks into spaces. Of several keys the first counts, as in OpenSSL.
func (s *search) readPEM(content string, depth int) {
	before := len(s.keys)
	var label string
	for piece := range strings.SplitSeq(content, "-----") {
		if label != "" && (len(s.keys) == before || !strings.Contains(label, "PRIVATE")) {
			s.readBlock(text.Trim(strings.TrimPrefix(label, "BEGIN")), piece, depth)
		}
		label = ""
		if strings.HasPrefix(piece, "BEGIN") {
			label = piece
		}
	}
}

func (s *search) readBlock(label, body string, depth int) {
	if other := otherPEMForm(label); other != nil {
		s.note(unusableKey, other) // a key that is inside all the same still counts
	}
	if _, encrypted, ok := strings.Cut(body, "DEK-Info:"); ok {
		s.readLegacyPEM(encrypted)
		return
	}
	s.look(decodeBase64(text.Unwrap(body)), depth+1)
}

// readBinary reports whether data is a whole key, container or certificate. It
// notes the trace of one that is not whole.
func (s *search) readBinary(data []byte) bool {
	var outer asn1.RawValue // what follows it is ignored: a line break, or text that was decoded along
	if _, err := asn1.Unmarshal(data, &outer); err == nil && outer.Tag == asn1.TagSequence && s.readDER(outer.FullBytes) {
		return true
	}
	if bytes.HasPrefix(data, []byte(openSSHMagic)) {
		s.readOpenSSH(data)
		return true
	}
	// Go and libsodium keep an Ed25519 key as its seed and then its public half.
	if len(data) == ed25519.PrivateKeySize && halvesAgree(data) {
		s.take(newKey(ed25519.PrivateKey(data)))
		return true
	}
	s.note(binaryTrace(string(data)))
	return false
}

// maxNumberSize is the bytes of a 16,384-bit RSA modulus. Checking a larger key could take minutes.
const maxNumberSize = 2049

func (s *search) readDER(der []byte) bool {
	for element := range elements(der) {
		if element.Tag == asn1.TagInteger && element.Class == asn1.ClassUniversal && len(element.Bytes) > maxNumberSize {
			return false
		}
	}
	if certificate, err := x509.ParseCertificate(der); err == nil {
		s.certificates = append(s.certificates, certificate)
		s.note(publicKey, errPublic())
		return true
	}
	if private, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		s.take(newKey(private))
		return true
	}
	if isSEC1(der) && s.noteOtherKind(der) {
		return true
	}
	if private, err := x509.ParseECPrivateKey(der); err == nil {
		s.take(newKey(private))
		return true
	}
	return s.readPKCS8(der) || s.readEncryptedPKCS8(der) || s.readPKCS12(der)
}

func (s *search) readPKCS8(der []byte) bool {
	var info struct {
		Version   int
		Algorithm struct {
			ID         asn1.RawValue
			Parameters asn1.RawValue `asn1:"optional"`
		}
		Key []byte
	}
	if _, err := asn1.Unmarshal(der, &info); err != nil || info.Algorithm.ID.Tag != asn1.TagOID {
		return false
	}
	if s.noteOtherKind(der) {
		return true
	}
	if private, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		s.take(newKey(private))
		return true
	}
	private, err := x509.ParsePKCS1PrivateKey(info.Key)
	if err != nil || string(info.Algorithm.ID.Bytes) != oidRSAPSS {
		s.note(unusableKey, errAlteredOrWeak())
		return true
	}
	k := newKey(private)
	if k.algorithm != "" {
		k.algorithm = pssAlgorithm(string(info.Algorithm.Parameters.Bytes))
	}
	s.take(k)
	return true
}

func (s *search) noteOtherKind(der []byte) bool {
	other := otherKindIn(der)
	if other != nil {
		s.note(unusableKey, other)
	}
	return other != nil
}

// pssAlgorithm follows the hash to which an RSA-PSS key's parameters may restrict it.
func pssAlgorithm(parameters string) string {
	switch {
	case strings.Contains(parameters, oidSHA384):
		return "PS384"
	case strings.Contains(parameters, oidSHA512):
		return "PS512"
	}
	return "PS256"
}
