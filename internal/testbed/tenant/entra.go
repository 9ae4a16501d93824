package tenant

import (
	"crypto"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Entra is an application's credentials: a certificate, or an issuer and subject to trust.
type Entra struct {
	// Certificate is in DER.
	Certificate []byte
	Issuer      Issuer
	Subject     string
}

// EntraAudience is what a federated credential expects of a workload's token.
const EntraAudience = "api://AzureADTokenExchange"

// SelfSigned makes a certificate for key, in DER.
func SelfSigned(key crypto.Signer) []byte {
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "application"}, NotBefore: time.Now().
		Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}
	return must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
}

// checkEntra follows Microsoft's pages on the client credentials flow and on certificate credentials.
func (s *Server) checkEntra(c *Client, form url.Values) error {
	scope := form.Get("scope")
	switch {
	case form.Get("grant_type") != "client_credentials" || form.Has("subject_token"):
		return errors.New("only client_credentials is for an application")
	case form.Get("client_id") != c.ID || form.Get("client_assertion_type") != assertionType:
		return errors.New("client_id and client_assertion_type are required")
	case !strings.HasSuffix(scope, "/.default") || strings.Contains(scope, " "):
		return errors.New("the scope must be one resource, with /.default after it")
	case c.Entra.Certificate == nil:
		return s.checkFederated(c.Entra, form.Get("client_assertion"))
	}
	// Microsoft's page has named each thumbprint in turn, with RS256 and with PS256.
	older := sha1.Sum(c.Entra.Certificate)
	newer := sha256.Sum256(c.Entra.Certificate)
	t, err := parseJWT(form.Get("client_assertion"))
	switch {
	case err != nil || t.Typ != "JWT" || (t.Alg != "RS256" && t.Alg != "PS256"):
		return errors.New("the assertion must be a JWT, signed with RS256 or PS256")
	case t.X5t != b64.EncodeToString(older[:]) || t.X5tS256 != b64.EncodeToString(newer[:]):
		return errors.New("no certificate with that thumbprint is registered")
	case t.Nbf == 0 || t.Exp-t.Nbf > 10*60:
		return errors.New("exp must be within ten minutes of nbf")
	}
	certificate := must(x509.ParseCertificate(c.Entra.Certificate))
	return s.checkAssertion(&Client{ID: c.ID, Key: certificate.PublicKey, Audience: s.TokenURL(), Algorithm: c.Algorithm}, form)
}

func (s *Server) checkFederated(trust *Entra, assertion string) error {
	claims, err := trust.Issuer.Verify(assertion, s.now().Unix())
	if err == nil && (claims.Sub != trust.Subject || !slices.Equal(claims.Aud, Audience{EntraAudience})) {
		return errors.New("no matching federated identity record was found")
	}
	return err
}
