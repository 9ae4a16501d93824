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
func keychainRoots(ctx context.Context, program string, bundle []byte) (roots []byte) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	scratch, err := files.NewScratch("", files.ForProxy)
	if err != nil { // nor will there be a file for the roots
		return nil
	}
	defer scratch.Remove()
	security := securityTool{program: program, scratch: scratch.Path}

	settings := security.trustSettings(ctx)
	apples := security.list(ctx, "/System/Library/Keychains/SystemRootCertificates.keychain")
	for c := range certificatesIn(slices.Concat(bundle, []byte("\n"), apples)) {
		hasSetting := bytes.Contains(settings, fmt.Appendf(nil, "%X", sha1.Sum(c.Raw))) // they are kept by that hash
		if !hasSetting || security.trusts(ctx, c) {
			roots = append(roots, inPEM(c)...)
		}
	}
	for c := range certificatesIn(security.list(ctx)) {
		mayBeRoot := c.IsCA || bytes.Equal(c.RawSubject, c.RawIssuer)
		if mayBeRoot && security.trusts(ctx, c) {
			roots = append(roots, inPEM(c)...)
		}
	}
	return roots
}

// securityTool is macOS's program security, and a folder for the files that it reads and writes.
type securityTool struct{ program, scratch string }

// list returns the certificates of those keychains in PEM. The default is the user's and the machine's.
func (s securityTool) list(ctx context.Context, keychains ...string) []byte {
	args := append([]string{"find-certificate", "-a", "-p"}, keychains...)
	listing, _ := exec.CommandContext(ctx, s.program, args...).Output() // it fails where there is none
	return listing
}

// trustSettings returns the user's and the administrator's, as text in upper case.
func (s securityTool) trustSettings(ctx context.Context) []byte {
	user := filepath.Join(s.scratch, "user.plist")
	admin := filepath.Join(s.scratch, "admin.plist")
	// Each of these fails where there is no setting.
	_ = exec.CommandContext(ctx, s.program, "trust-settings-export", user).Run()
	_ = exec.CommandContext(ctx, s.program, "trust-settings-export", "-d", admin).Run()
	userSettings, _ := os.ReadFile(user)
	adminSettings, _ := os.ReadFile(admin)
	return bytes.ToUpper(append(userSettings, adminSettings...))
}

// trusts hands over a file, since security reads only what has already arrived in a pipe.
func (s securityTool) trusts(ctx context.Context, c *x509.Certificate) bool {
	path := filepath.Join(s.scratch, "certificate.pem")
	if os.WriteFile(path, inPEM(c), 0o600) != nil {
		return false
	}
	return exec.CommandContext(ctx, s.program, "verify-cert", "-l", "-L", "-p", "ssl", "-c", path).Run() == nil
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
