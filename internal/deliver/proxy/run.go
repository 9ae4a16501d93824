package proxy

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Run is a proxy that serves one program, over TLS.
type Run struct {
	Origin weburl.Origin
	Parent handover.Parent

	proxy       *Proxy
	dir         *files.Scratch
	certificate *pem.Block
}

// StartRun serves on a free port, with a certificate made for the run. Close it.
func (p *Proxy) StartRun(ctx context.Context) (*Run, error) {
	of := p.profile
	certificate, err := newCertificate(time.Now())
	if err != nil {
		return nil, err
	}
	listener, err := Listen(ctx, "")
	if err != nil {
		return nil, err
	}
	r := &Run{proxy: p, certificate: &pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]}}
	r.Origin = weburl.Origin{Scheme: "https", Host: loopback, Port: listener.Addr().(*net.TCPAddr).Port}
	r.Parent = handover.Parent{
		Identity: of.JobIdentity(), URL: r.Origin.String(), Key: rand.Text(),
		ReadOnly: of.IsReadOnly(p.host), Profile: of.Name, Use: of.Use,
		ClientID: of.ClientID, CAFile: of.Resolve(of.CAFile, p.host.Home()), Tenant: of.Tenant.Origin, DPoP: of.DPoP,
	}
	p.parentKey = r.Parent.Key
	p.Serve(tls.NewListener(listener, &tls.Config{
		Certificates: []tls.Certificate{certificate},
		MinVersion:   tls.VersionTLS12,
	}), r.Parent.RunKey())

	if r.dir, err = files.NewScratch("", files.ForProxy); err == nil {
		r.Parent.Certificate, err = r.write("proxy.pem", pem.EncodeToMemory(r.certificate))
	}
	if err != nil {
		r.Close()
		return nil, fault.New(fault.Internal, "cannot write the proxy's certificate: %w", err).
			WithHint("point TMPDIR (TMP on Windows) at a folder that you can write to; in a sandbox without one, run c1cred proxy outside")
	}
	return r, nil
}

func (r *Run) write(name string, content []byte) (string, error) {
	path, err := filepath.Abs(filepath.Join(r.dir.Path, name))
	return path, errors.Join(err, os.WriteFile(path, content, 0o600))
}

// Close stops the proxy, and removes its files.
func (r *Run) Close() {
	if r.dir != nil {
		r.dir.Remove()
	}
	r.proxy.Stop()
}

// Variables returns the assignments that let program reach the proxy, and trust it.
// env is the program's environment so far.
func (r *Run) Variables(ctx context.Context, program string, env []string) ([]string, error) {
	set, err := r.trust(ctx, program, env)
	return append(set, bypass(r.proxy.host)...), err
}

// bypass keeps requests to the run, and so its key, away from the user's own
// proxy. Go does that for loopback anyway, and curl, Python and Node do not.
func bypass(h *host.Host) (set []string) {
	get := func(name string) string { return h.Getenv(name) + h.Getenv(strings.ToLower(name)) }
	// With no_proxy alone, Python would no longer ask macOS or Windows for their proxy.
	if get("HTTPS_PROXY") == "" && get("HTTP_PROXY") == "" && get("ALL_PROXY") == "" {
		return nil
	}
	names := []string{"NO_PROXY", "no_proxy"}
	for i, name := range names {
		list := text.Trim(h.Getenv(name))
		if list == "" { // programs differ on which they read first
			list = text.Trim(h.Getenv(names[1-i]))
		}
		if list != "*" && !slices.Contains(strings.Split(list, ","), loopback) { // curl takes * only by itself
			list = strings.TrimPrefix(list+","+loopback, ",")
		}
		set = append(set, name+"="+list)
	}
	if runtime.GOOS == "windows" { // the two are one
		return set[:1]
	}
	return set
}

// newCertificate makes one for 127.0.0.1 that is no authority. Trusting it
// trusts nothing else, and its key never leaves memory.
func newCertificate(now time.Time) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	// OpenSSL looks certificates up by name, and nested runs trust each other's.
	id := rand.Text()[:16]
	// There is no key usage, because older OpenSSL takes a certificate for
	// self-signed only if that is absent or allows signing others.
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "c1cred exec " + id},
		SubjectKeyId:          []byte(id),
		AuthorityKeyId:        []byte(id),
		NotBefore:             now.Add(-24 * time.Hour),
		NotAfter:              now.AddDate(2, 0, 0), // Apple's verifier allows 825 days
		BasicConstraintsValid: true,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		IPAddresses:           []net.IP{net.ParseIP(loopback)},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}
