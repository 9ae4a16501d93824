package proxy

import (
	"context"
	"encoding/pem"
	"slices"
	"unsafe"

	"golang.org/x/sys/windows"
)

// systemRoots returns, in PEM, the roots that Windows has for this user: the user's own, the machine's,
// the domain's, and those of other makers that it has fetched so far. It leaves out the distrusted ones.
func systemRoots(context.Context) (roots []byte) {
	distrusted := certificatesIn("Disallowed")
	for _, der := range slices.Concat(certificatesIn("ROOT"), certificatesIn("AuthRoot")) {
		if !slices.Contains(distrusted, der) {
			roots = append(roots, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: []byte(der)})...)
		}
	}
	return roots
}

// certificatesIn lists one of the user's stores, which takes in the machine's of the same name.
func certificatesIn(name string) (ders []string) {
	store, err := windows.CertOpenSystemStore(0, windows.StringToUTF16Ptr(name))
	if err != nil {
		return nil
	}
	defer windows.CertCloseStore(store, 0) //nolint:errcheck // it was only read
	var certificate *windows.CertContext
	for {
		// Each call frees the certificate that it is given, and the last one fails.
		if certificate, err = windows.CertEnumCertificatesInStore(store, certificate); err != nil {
			return ders
		}
		ders = append(ders, string(unsafe.Slice(certificate.EncodedCert, certificate.Length)))
	}
}
