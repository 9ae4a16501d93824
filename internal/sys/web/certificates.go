package web

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/text"
)

// authorities are the certificates that a client trusts besides the system's.
type authorities struct {
	pool *x509.CertPool
	pem  []byte
	// skipped names the last certificate that could not be read. Large bundles often
	// have one that nobody needs, so it is mentioned only when a server is not trusted.
	skipped string
}

const certificateLabel = "CERTIFICATE"

// read adds the certificates of a file in PEM or DER. An empty path adds none.
func (a *authorities) read(path string) error {
	if path == "" {
		return nil
	}
	data, err := files.Read(path)
	if err != nil {
		return fault.New(fault.Invalid, "cannot read the certificates in %s: %w", path, files.Reason(err))
	}
	if certificate, err := x509.ParseCertificate(data); err == nil {
		a.add(certificate)
		return nil
	}
	before := len(a.pem)
	block, rest := pem.Decode(unindent(text.Decode(data)))
	for number := 1; block != nil; number++ {
		certificate, err := x509.ParseCertificate(block.Bytes)
		switch {
		case block.Type != certificateLabel: // such as a key beside its certificate
		case err != nil:
			a.skipped = fmt.Sprintf("certificate %d in %s cannot be read (%v)", number, path, err)
		default:
			a.add(certificate)
		}
		block, rest = pem.Decode(rest)
	}
	if len(a.pem) == before {
		return noCertificate(path, data)
	}
	return nil
}

func (a *authorities) add(certificate *x509.Certificate) {
	a.pool.AddCert(certificate)
	a.pem = append(a.pem, pem.EncodeToMemory(&pem.Block{Type: certificateLabel, Bytes: certificate.Raw})...)
}

// unindent fixes a PEM file that was copied out of YAML or an email.
func unindent(content string) (data []byte) {
	for line := range strings.Lines(content) {
		data = append(data, text.Trim(line)+"\n"...)
	}
	return data
}

// noCertificate names the form of a file, if it is one that openssl can convert.
func noCertificate(path string, data []byte) error {
	const signedDataOID = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02"
	for _, form := range []struct{ mark, name, command string }{
		{"BEGIN TRUSTED CERTIFICATE", "OpenSSL's form with trust settings", "x509"},
		{"BEGIN PKCS7", "PKCS #7", "pkcs7 -print_certs"},
		{signedDataOID, "PKCS #7", "pkcs7 -print_certs -inform der"},
	} {
		if bytes.Contains(data, []byte(form.mark)) {
			return fault.New(fault.Invalid, "%s is in %s, which c1cred does not read", path, form.name).
				WithHint("convert it with: openssl %s -in FILE", form.command)
		}
	}
	return fault.New(fault.Invalid, "%s holds no certificate in PEM or DER", path)
}

// hint says what to do about a server's certificate that was refused with err.
func (a *authorities) hint(err error) string {
	_, wrongName := errors.AsType[x509.HostnameError](err)
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](err)
	switch {
	case wrongName:
		return "its certificate is for another name, so check the address"
	case isInvalid && invalid.Reason == x509.Expired:
		return "check this machine's clock; if that is right, the certificate must be renewed"
	case a.skipped != "":
		return a.skipped + ", and may be the one that signed the server's"
	}
	return "if a private authority signed the server's certificate, name it in ca_file (--ca-file)"
}
