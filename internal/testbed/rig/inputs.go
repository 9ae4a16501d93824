package rig

import (
	"crypto"
	"crypto/x509"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// Decode parses JSON, or ends the test.
func Decode[T any](t *testing.T, document string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(document), &value); err != nil {
		t.Fatalf("%v: %s", err, document)
	}
	return value
}

// AsPowerShell is text as Windows PowerShell writes it to a file: UTF-16, with CRLF.
func AsPowerShell(s string) string {
	out := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(s, "\n", "\r\n") + "\r\n")) {
		out = binary.LittleEndian.AppendUint16(out, unit)
	}
	return string(out)
}

// Numbered formats each number below n.
func Numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

// InPKCS12 packs a key and its certificate.
func InPKCS12(t *testing.T, key crypto.Signer, certificate []byte, password string) string {
	t.Helper()
	parsed, err := x509.ParseCertificate(certificate)
	Must(t, err)
	file, err := pkcs12.Modern.Encode(key, parsed, nil, password)
	Must(t, err)
	return string(file)
}

// ReadFile reads a fixture, or ends the test.
func ReadFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	Must(t, err)
	return string(data)
}

// WorkloadToken is a token that a platform gave to a workload some time ago.
func WorkloadToken(issuer *tenant.Server, name, audience string, age time.Duration) string {
	issued := time.Now().Add(-age)
	return issuer.Issue(tenant.Claims{Sub: name, Aud: tenant.Audience{audience}, Iat: issued.Unix(), Exp: issued.Add(time.Hour).Unix()})
}
