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

func TestAMacsRootsCountOnlyIfTheyAreTrusted(t *testing.T) {
	dir := t.TempDir()
	certificates := map[string]string{}
	for _, name := range []string{"apple", "company", "stranger", "never"} {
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
"find-certificate -a -p /System/Library/Keychains/SystemRootCertificates.keychain") cat apple never ;;
"trust-settings-export -d "*) echo "<key>$(openssl x509 -in never -outform DER | openssl sha1 -r | cut -c1-40)</key>" >"$3" ;;
"find-certificate -a -p") cat stranger company ;;
"verify-cert -l -L -p ssl -c "*) test -f "$7" && cmp -s "$7" company ;;
*) exit 2 ;;
esac`
	if err := os.WriteFile(security, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	got := string(keychainRoots(t.Context(), security, []byte(certificates["never"])))
	if got != certificates["apple"]+certificates["company"] {
		t.Errorf("got %s", got)
	}
}
