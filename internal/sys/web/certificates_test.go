package web

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestACAFileInDER(t *testing.T) {
	server := tenant.Serve(http.NotFoundHandler())
	defer server.Close()
	block, _ := pem.Decode([]byte(tenant.CA()))
	client, err := clientTrusting(t, string(block.Bytes))
	if err == nil {
		_, err = client.Get(t.Context(), server.URL, "")
	}
	if err != nil {
		t.Error(err)
	}
}

func TestACAFileInAnotherFormIsNamed(t *testing.T) {
	for content, want := range map[string]string{
		"not PEM": "holds no certificate",
		strings.ReplaceAll(tenant.CA(), "CERTIFICATE", "TRUSTED CERTIFICATE"): "openssl x509 -in FILE",
		strings.ReplaceAll(tenant.CA(), "CERTIFICATE", "PKCS7"):               "openssl pkcs7 -print_certs -in FILE",
		"\x30\x82\x01\x00\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02":        "openssl pkcs7 -print_certs -inform der -in FILE",
	} {
		_, err := clientTrusting(t, content)
		if err == nil || !strings.Contains(fmt.Sprint(err, fault.From(err).Hint), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestTheHintFitsWhyAServerIsNotTrusted(t *testing.T) {
	stranger := httptest.NewTLSServer(nil)
	defer stranger.Close()
	own := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: stranger.Certificate().Raw}))
	const damaged = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n"
	for _, c := range []struct{ trusted, address, hint string }{
		{tenant.CA(), stranger.URL, "name it in ca_file"},
		{tenant.CA() + damaged, stranger.URL, "certificate 2 in"},
		{own, strings.Replace(stranger.URL, "127.0.0.1", "localhost", 1), "another name"},
	} {
		client, err := clientTrusting(t, c.trusted)
		if err == nil {
			_, err = client.Get(t.Context(), c.address, "")
		}
		if err == nil || !strings.Contains(fault.From(err).Hint, c.hint) {
			t.Errorf("%v, want the hint %q", err, c.hint)
		}
	}
}
