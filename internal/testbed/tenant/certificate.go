package tenant

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"sync"
	"time"
)

// certificate is made again in each process, and signs itself.
var certificate = sync.OnceValue(func() tls.Certificate {
	key := NewKey("ES256")
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "c1cred local tenant"},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(24 * time.Hour),
		KeyUsage:              x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign,
		BasicConstraintsValid: true,
		IsCA:                  true,
		DNSNames:              []string{"localhost"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback, net.IPv4zero},
	}
	return tls.Certificate{
		Certificate: [][]byte{must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))},
		PrivateKey:  key,
	}
})

// CA is the PEM certificate to trust for every server of this process.
func CA() string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate().Certificate[0]}))
}

// CAKey is the key of [CA] in PEM, for servers that run as other programs.
func CAKey() string { return PEM(certificate().PrivateKey) }

// TLSConfig serves with [CA], and trusts it.
func TLSConfig() *tls.Config {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(CA()))
	return &tls.Config{Certificates: []tls.Certificate{certificate()}, RootCAs: roots, MinVersion: tls.VersionTLS12}
}

// must is for calls that fail only on a fault of this package.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
