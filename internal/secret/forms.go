package secret

import (
	"encoding/asn1"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// This file names the sound keys that c1cred cannot use, so that none is called damaged.

func errKind(kind string) error {
	return badSecret("is a private key of the kind %s, with which c1cred cannot sign", kind).WithHint("use %s", usableKinds)
}

// otherKinds are algorithms and curves by their object identifiers. One that ends in a dot stands for a family.
var otherKinds = []struct{ id, name string }{
	{"1.2.840.10040.4.1", "DSA"},
	{"1.2.840.113549.1.3.1", "Diffie-Hellman"},
	{"1.3.101.110", "X25519"},
	{"1.3.101.111", "X448"},
	{"1.3.101.113", "Ed448"},
	{"1.2.840.10045.3.1.1", "P-192"},
	{"1.3.132.0.33", "P-224"},
	{"1.3.132.0.10", "secp256k1"},
	{"1.3.36.3.3.2.8.1.1.", "Brainpool"},
	{"1.2.156.10197.1.301", "SM2"},
	{"1.2.643.", "GOST"},
	{"2.16.840.1.101.3.4.3.", "ML-DSA or SLH-DSA"},
	{"2.16.840.1.101.3.4.4.", "ML-KEM"},
}

const (
	oidPrimeField = "1.2.840.10045.1.1"
	oidEC         = "1.2.840.10045.2.1"
)

// usableIDs are those of RSA, RSA-PSS, Ed25519, P-256, P-384 and P-521.
var usableIDs = []string{
	"1.2.840.113549.1.1.1", "1.2.840.113549.1.1.10", "1.3.101.112", "1.2.840.10045.3.1.7", "1.3.132.0.34", "1.3.132.0.35",
}

// otherKindIn names the algorithm or the curve of a whole key in PKCS #8 or SEC 1. It returns nil for one that we have.
func otherKindIn(der []byte) error {
	for element := range elements(der) {
		var oid asn1.ObjectIdentifier
		if _, err := asn1.Unmarshal(element.FullBytes, &oid); err != nil || oid.String() == oidEC {
			continue
		}
		id := oid.String()
		for _, kind := range otherKinds {
			if id == kind.id || (strings.HasSuffix(kind.id, ".") && strings.HasPrefix(id, kind.id)) {
				return errKind(kind.name)
			}
		}
		switch {
		case slices.Contains(usableIDs, id):
			return nil
		case id == oidPrimeField:
			return badSecret("is an EC key that spells out its curve").WithHint("pipe it in from: openssl ec -param_enc named_curve -in FILE")
		}
		return errKind(id)
	}
	return nil
}

// isSEC1 knows an EC private key by its shape, whatever its curve.
func isSEC1(der []byte) bool {
	var key struct {
		Version int
		Number  []byte
		Curve   asn1.RawValue `asn1:"explicit,tag:0"`
	}
	_, err := asn1.Unmarshal(der, &key)
	return err == nil && key.Version == 1
}

// otherPEMForm names a block of a private key whose label is none that we read. Otherwise it returns nil.
func otherPEMForm(label string) error {
	const maxLabel = 40
	form, isKey := strings.CutSuffix(label, " PRIVATE KEY")
	isKnown := slices.Contains([]string{"", "RSA", "EC", "ENCRYPTED", "OPENSSH", "RSA-PSS"}, form)
	if !isKey || isKnown || len(form) > maxLabel || form != strings.ToUpper(form) || !text.IsAlnumOr(form, " -") {
		return nil
	}
	return badSecret("is a private key in the form %q, which c1cred does not read", label).
		WithHint("give %s, in PEM, JWK or PKCS #12", usableKinds)
}
