//go:build unix

package proxy

import (
	"bytes"
	"context"
	"crypto/sha1"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/c1cred/c1cred/internal/sys/files"
)

// systemRoots returns the roots that the system trusts, in PEM.
func systemRoots(ctx context.Context) []byte {
	if runtime.GOOS == "darwin" {
		return keychainRoots(ctx, "/usr/bin/security", systemBundle())
	}
	return systemBundle()
}

// keychainRoots adds to bundle Apple's roots, and those that an administrator or the user has added. macOS
// verifies each added one, since their keychains also hold certificates that nobody trusts. Of the others
// it verifies those that have a trust setting, which may be Never Trust.
func keychainRoots(ctx context.Context, security string, bundle []byte) (roots []byte) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	dir, err := files.NewScratch("", files.ForProxy)
	if err != nil { // nor will there be a file for the roots
		return nil
	}
	defer dir.Remove()
	run := func(args ...string) ([]byte, error) { return exec.CommandContext(ctx, security, args...).Output() }
	isTrusted := func(c *x509.Certificate) bool {
		path := filepath.Join(dir.Path, "certificate.pem") // of a pipe, it reads only what has arrived
		if os.WriteFile(path, inPEM(c), 0o600) != nil {
			return false
		}
		_, err := run("verify-cert", "-l", "-L", "-p", "ssl", "-c", path)
		return err == nil
	}

	// Each of these fails where there is nothing to list.
	user := filepath.Join(dir.Path, "user.plist")
	admin := filepath.Join(dir.Path, "admin.plist")
	_, _ = run("trust-settings-export", user)
	_, _ = run("trust-settings-export", "-d", admin)
	userSettings, _ := os.ReadFile(user)
	adminSettings, _ := os.ReadFile(admin)
	settings := bytes.ToUpper(append(userSettings, adminSettings...))
	apples, _ := run("find-certificate", "-a", "-p", "/System/Library/Keychains/SystemRootCertificates.keychain")
	added, _ := run("find-certificate", "-a", "-p") // the search list: the user's keychain and the machine's

	for c := range certificatesIn(slices.Concat(bundle, []byte("\n"), apples)) {
		hasSetting := bytes.Contains(settings, fmt.Appendf(nil, "%X", sha1.Sum(c.Raw))) // they are kept by that hash
		if !hasSetting || isTrusted(c) {
			roots = append(roots, inPEM(c)...)
		}
	}
	for c := range certificatesIn(added) {
		if mayBeRoot := c.IsCA || bytes.Equal(c.RawSubject, c.RawIssuer); mayBeRoot && isTrusted(c) {
			roots = append(roots, inPEM(c)...)
		}
	}
	return roots
}

func certificatesIn(bundle []byte) iter.Seq[*x509.Certificate] {
	return func(yield func(*x509.Certificate) bool) {
		for block, rest := pem.Decode(bundle); block != nil; block, rest = pem.Decode(rest) {
			if c, err := x509.ParseCertificate(block.Bytes); err == nil && !yield(c) {
				return
			}
		}
	}
}

func inPEM(c *x509.Certificate) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw})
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
