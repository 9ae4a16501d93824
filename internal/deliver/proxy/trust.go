package proxy

import (
	"cmp"
	"context"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
)

// EnvCertificate names the file with the run's certificate alone, for programs that read none of the usual variables.
const EnvCertificate = "C1CRED_PROXY_CERT"

// Limits on what is read for one bundle. Mozilla's list is some 150 files, or 0.25 MiB.
const (
	maxBundleFiles = 10_000
	maxBundleBytes = 16 << 20
)

// trust writes a bundle for each variable, and returns the assignments. All but
// Node's replace a program's own list, so each holds what its readers would
// have trusted without us, and the run's certificate.
func (r *Run) trust(ctx context.Context, program string, env []string) ([]string, error) {
	get := r.proxy.host.Getenv
	file := get("SSL_CERT_FILE")
	dirs := filepath.SplitList(get("SSL_CERT_DIR"))
	curl := get("CURL_CA_BUNDLE")
	requests := cmp.Or(get("REQUESTS_CA_BUNDLE"), get("CURL_CA_BUNDLE"))
	var python pythonRoots
	if file == "" || requests == "" {
		python = askPython(ctx, r.proxy.host, program, env)
	}
	system := systemRoots(ctx)
	if len(system) == 0 { // a slim image may have none but Python's
		system, _ = readLimited(python.certifi, maxBundleBytes) // and may lack those too
	}
	set := []string{EnvCertificate + "=" + r.Parent.Certificate}
	for _, v := range []struct {
		name string
		// Its readers trusted these files and folders, and with defaults the system's list too.
		paths    []string
		defaults bool
	}{
		// Go and OpenSSL read SSL_CERT_DIR as well, so that stays as it is.
		{"SSL_CERT_FILE", either(file, python.openSSL), file == ""},
		// Once it is set, curl ignores the two SSL_CERT variables.
		{"CURL_CA_BUNDLE", either(curl, append(dirs, file)...), curl == "" && file == ""},
		{"REQUESTS_CA_BUNDLE", either(requests, python.certifi), requests == ""},
		{"NODE_EXTRA_CA_CERTS", either(get("NODE_EXTRA_CA_CERTS")), false},
	} {
		b := bundle{seen: map[string]bool{}, room: maxBundleBytes}
		if v.defaults {
			b.add(system)
		}
		for _, path := range v.paths {
			if err := b.addPath(path); errors.Is(err, errTooMany) {
				return nil, fault.New(fault.Invalid, "cannot add to %s: %s %w", v.name, path, err)
			} else if err != nil {
				r.proxy.host.Warnf("the program's %s lacks the certificates in %s: %v", v.name, path, files.Reason(err))
			}
		}
		path, err := r.write(strings.ToLower(v.name)+".pem", append(b.content, pem.EncodeToMemory(r.certificate)...))
		if err != nil {
			return nil, fault.New(fault.Internal, "cannot write the program's certificates: %w", err)
		}
		set = append(set, v.name+"="+path)
	}
	if !hasPlatformVerifier {
		return set, nil
	}
	forGo, err := r.trustInGo(file != "", system)
	return append(set, forGo...), err
}

// hasPlatformVerifier holds where Go asks the system about a certificate. From Go 1.27 on, it
// reads SSL_CERT_FILE and SSL_CERT_DIR there in place of that, if GODEBUG or its go line says so.
const hasPlatformVerifier = runtime.GOOS == "darwin" || runtime.GOOS == "windows"

// trustInGo turns that on. ownFile says that the user has an SSL_CERT_FILE, which such a program used
// to ignore. It then gets the system's roots in a folder, under a name that OpenSSL does not look for.
func (r *Run) trustInGo(ownFile bool, system []byte) ([]string, error) {
	const setting = "x509sslcertoverrideplatform="
	get := r.proxy.host.Getenv
	if strings.Contains(get("GODEBUG"), setting+"0") {
		return nil, nil
	}
	set := []string{"GODEBUG=" + strings.TrimPrefix(get("GODEBUG")+","+setting+"1", ",")}
	if !ownFile {
		return set, nil
	}
	if err := os.Mkdir(filepath.Join(r.dir.Path, "system"), 0o700); err != nil {
		return nil, err
	}
	path, err := r.write(filepath.Join("system", "roots.pem"), system)
	dirs := append(filepath.SplitList(get("SSL_CERT_DIR")), filepath.Dir(path))
	return append(set, "SSL_CERT_DIR="+strings.Join(dirs, string(filepath.ListSeparator))), err
}

func distrustAdvice() string {
	advice := "point it at the file in " + EnvCertificate + ", or use --with-secret in place of --renew"
	if hasPlatformVerifier {
		return "on this system a Go program must be built with Go 1.27 or later; for any other, " + advice
	}
	return advice
}

// either returns the path that the user chose, or else the others.
func either(chosen string, others ...string) []string {
	if chosen != "" {
		return []string{chosen}
	}
	return others
}

var errTooMany = fmt.Errorf("is past the limit of %d MiB and %d files", maxBundleBytes>>20, maxBundleFiles)

// bundle is certificates in PEM, each once.
type bundle struct {
	content []byte
	seen    map[string]bool
	// room is how much more may be read.
	room int
}

// add leaves out all else that data holds, such as a private key.
func (b *bundle) add(data []byte) {
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		public := strings.HasSuffix(block.Type, "CERTIFICATE") || block.Type == "X509 CRL"
		if public && !b.seen[string(block.Bytes)] {
			b.seen[string(block.Bytes)] = true
			b.content = append(b.content, pem.EncodeToMemory(block)...)
		}
	}
}

// addPath adds a file, or the files in a folder. An empty path is nothing.
func (b *bundle) addPath(path string) error {
	if path == "" {
		return nil
	}
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return b.addFile(path)
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	names, _ := dir.Readdirnames(maxBundleFiles + 1) // it fails for an empty folder
	if len(names) > maxBundleFiles {
		return errTooMany
	}
	for _, name := range names {
		// What cannot be read, such as a dead link, was not trusted before either.
		if err := b.addFile(filepath.Join(path, name)); errors.Is(err, errTooMany) {
			return err
		}
	}
	return nil
}

func (b *bundle) addFile(path string) error {
	data, err := readLimited(path, b.room)
	b.add(data)
	b.room -= len(data)
	return err
}

func readLimited(path string, limit int) ([]byte, error) {
	data, err := files.ReadUpTo(path, limit)
	if errors.Is(err, files.ErrTooLarge) {
		return nil, errTooMany
	}
	return []byte(data), err
}
