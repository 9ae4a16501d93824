//go:build unix

package proxy

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/pem"
	"os/exec"
	"runtime"
	"time"
)

// systemRoots returns the roots that the system trusts, in PEM.
func systemRoots(ctx context.Context) []byte {
	if runtime.GOOS == "darwin" {
		return append(systemBundle(), keychainRoots(ctx, "/usr/bin/security")...)
	}
	return systemBundle()
}

// keychainRoots asks macOS for Apple's roots, and for those that an administrator or the user has added.
// The keychains of those two also hold certificates that nobody trusts, so each is verified.
func keychainRoots(ctx context.Context, security string) []byte {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	run := func(input []byte, args ...string) ([]byte, error) {
		cmd := exec.CommandContext(ctx, security, args...)
		cmd.Stdin = bytes.NewReader(input)
		return cmd.Output()
	}
	// What cannot be listed adds nothing to the system's bundle.
	roots, _ := run(nil, "find-certificate", "-a", "-p", "/System/Library/Keychains/SystemRootCertificates.keychain")
	added, _ := run(nil, "find-certificate", "-a", "-p") // the search list: the user's keychain and the machine's
	for block, rest := pem.Decode(added); block != nil; block, rest = pem.Decode(rest) {
		if c, err := x509.ParseCertificate(block.Bytes); err != nil || (!c.IsCA && !bytes.Equal(c.RawSubject, c.RawIssuer)) {
			continue
		}
		one := pem.EncodeToMemory(block)
		if _, err := run(one, "verify-cert", "-l", "-L", "-p", "ssl", "-c", "/dev/stdin"); err == nil {
			roots = append(roots, one...)
		}
	}
	return roots
}

// systemBundle reads the first of the places where the Linux distributions, macOS and the BSDs keep one.
func systemBundle() []byte {
	for _, path := range []string{
		"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/pki/tls/cacert.pem",
		"/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem", "/usr/local/etc/ssl/cert.pem", "/etc/ssl/cert.pem",
	} {
		if data, err := readLimited(path, maxBundleBytes); err == nil {
			return data
		}
	}
	return nil
}
