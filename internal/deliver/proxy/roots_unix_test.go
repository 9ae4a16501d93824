//go:build unix

package proxy

import (
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestAMacsAddedRootsCountOnlyIfTheyAreTrusted(t *testing.T) {
	dir := t.TempDir()
	certificates := map[string]string{}
	for _, name := range []string{"apple", "company", "stranger"} {
		c, err := newCertificate(time.Now())
		certificates[name] = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Certificate[0]}))
		if err := errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(certificates[name]), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	security := filepath.Join(dir, "security")
	const script = `#!/bin/sh
cd "${0%/*}"
case "$*" in
"find-certificate -a -p /System/Library/Keychains/SystemRootCertificates.keychain") cat apple ;;
"find-certificate -a -p") cat stranger company ;;
"verify-cert -l -L -p ssl -c /dev/stdin") cmp -s - company ;;
*) exit 2 ;;
esac`
	if err := os.WriteFile(security, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	if got := string(keychainRoots(t.Context(), security)); got != certificates["apple"]+certificates["company"] {
		t.Errorf("got %s", got)
	}
}
