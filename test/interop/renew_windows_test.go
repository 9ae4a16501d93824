package interop

import (
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/windows"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// trustInWindows puts the tests' certificate among the roots of Wine's user, whose store is the tests' own.
func trustInWindows(t *testing.T) {
	t.Helper()
	block, _ := pem.Decode([]byte(tenant.CA()))
	certificate, err := windows.CertCreateCertificateContext(windows.X509_ASN_ENCODING, &block.Bytes[0], uint32(len(block.Bytes)))
	rig.Must(t, err)
	change := func(keep bool) {
		store, err := windows.CertOpenSystemStore(0, windows.StringToUTF16Ptr("ROOT"))
		rig.Must(t, err)
		var stored *windows.CertContext
		rig.Must(t, windows.CertAddCertificateContextToStore(store, certificate, windows.CERT_STORE_ADD_REPLACE_EXISTING, &stored))
		if keep {
			err = windows.CertFreeCertificateContext(stored)
		} else {
			err = windows.CertDeleteCertificateFromStore(stored)
		}
		rig.Must(t, errors.Join(err, windows.CertCloseStore(store, 0))) // Wine writes a store when it is closed
	}
	change(true)
	t.Cleanup(func() { change(false) })
}

func TestRenewServesAProgramOfGo127(t *testing.T) {
	if !rig.Wine() {
		t.Skip("it would change the user's own certificates")
	}
	trustInWindows(t)
	h := rig.New(t)
	h.Profile("work")
	elsewhere := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "elsewhere") }))
	defer elsewhere.Close()
	provider := filepath.Join(os.Getenv("C1CRED_TEST_PROGRAMS"), "provider.exe")
	for _, user := range []*rig.Home{h, h.With("SSL_CERT_FILE=" + h.Write("python.pem", ""))} {
		user.Pipe("/echo\n"+elsewhere.URL+"\n", "exec", "--renew", "--", provider).Prints(0, "payload", "elsewhere")
	}
	// So it is as one that an older Go has built.
	h.With("GODEBUG=x509sslcertoverrideplatform=0").Pipe("/echo\n", "exec", "--renew", "--", provider).Says(1, "must be built with Go 1.27")
}
