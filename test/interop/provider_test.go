//go:build unix

package interop

import (
	"bufio"
	"crypto"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

type keySet struct {
	Keys []tenant.JWK `json:"keys"`
}

// client is oidc-provider's client metadata.
type client struct {
	ID         string   `json:"client_id"`
	Secret     string   `json:"client_secret,omitempty"`
	Method     string   `json:"token_endpoint_auth_method"`
	JWKS       *keySet  `json:"jwks,omitempty"`
	Algorithm  string   `json:"token_endpoint_auth_signing_alg,omitempty"`
	Bound      bool     `json:"dpop_bound_access_tokens"`
	GrantTypes []string `json:"grant_types,omitempty"`
}

func keyClient(id string, key crypto.Signer) client {
	return client{ID: id, Method: "private_key_jwt", JWKS: &keySet{[]tenant.JWK{tenant.PrivateJWK(key).Public()}}}
}

var signingKey = sync.OnceValue(func() crypto.Signer { return tenant.NewKey("RS256") })

// startProvider runs npm's oidc-provider.
func startProvider(t *testing.T, u user, clients ...client) tenant.Issuer {
	t.Helper()
	rig.Need(t, "node")
	if _, err := os.Stat("provider/node_modules"); err != nil {
		rig.Missing(t, "oidc-provider (npm ci, in the folder provider)")
	}
	script, err := filepath.Abs("provider/provider.js")
	rig.Must(t, err)
	cmd := u.Command("node", script)
	stdin, err := cmd.StdinPipe()
	rig.Must(t, err)
	stdout, err := cmd.StdoutPipe()
	rig.Must(t, err)
	u.Daemon(cmd)
	type personal struct{ ID, Secret string }
	rig.Must(t, json.NewEncoder(stdin).Encode(struct {
		Cert       string     `json:"cert"`
		Key        string     `json:"key"`
		SigningKey tenant.JWK `json:"signingKey"`
		Clients    []client   `json:"clients"`
		Personal   personal   `json:"personal"`
	}{tenant.CA(), tenant.CAKey(), tenant.PrivateJWK(signingKey()), clients, personal{u.Client.ID, u.Client.Secret}}))
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "https://") {
			return tenant.Issuer{URL: lines.Text(), Key: signingKey().Public()}
		}
	}
	t.Fatal("oidc-provider did not start")
	return tenant.Issuer{}
}

// addProfile stores a client of the provider, whose JWTs are for the audience.
func (u user) addProfile(issuer tenant.Issuer, id, secret, audience string, flags ...string) rig.Result {
	u.T.Helper()
	return u.Run(append([]string{
		"add", id, "--issuer", issuer.URL, "--client-id", id, "--ca-file", u.CA, "--secret-file", u.Write(id+".secret", secret),
		"--scope", "read", "--param", "resource=" + audience,
	}, flags...)...)
}

func TestTokensFromOIDCProvider(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	const password = "p@ss word:+%"
	clients := []client{
		{ID: "basic", Secret: password, Method: "client_secret_basic"}, {ID: "post", Secret: password, Method: "client_secret_post"},
	}
	secrets := map[string]string{"basic": password, "post": password}
	for _, algorithm := range []string{"EdDSA", "ES256", "RS256"} {
		key := tenant.NewKey(algorithm)
		clients = append(clients, keyClient(algorithm+"-pem", key), keyClient(algorithm+"-jwk", key))
		secrets[algorithm+"-pem"] = tenant.PEM(key)
		secrets[algorithm+"-jwk"] = tenant.PrivateJWK(key).String()
	}
	issuer := startProvider(t, u, clients...)
	u.addProfile(issuer, "basic", "wrong", "urn:api").Says(5, "invalid_client")
	for id, secret := range secrets {
		var flags []string
		if id == "post" {
			flags = []string{"--auth", "post"}
		}
		u.addProfile(issuer, id, secret, "urn:api", flags...).OK()
		if claims, err := issuer.Verify(u.Run("token", id).Silent(), 0); err != nil || claims.Sub != id || claims.Scope != "read" {
			t.Errorf("%s: %+v, %v", id, claims, err)
		}
	}
}

func TestPS256WithACertificateAtOIDCProvider(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	rig.Need(t, "openssl")
	strict := keyClient("strict", signingKey())
	strict.Algorithm = "PS256"
	issuer := startProvider(t, u, strict)
	key := u.Write("key.pem", tenant.PEM(signingKey()))
	u.Exec("", "openssl", "req", "-x509", "-key", key, "-subj", "/CN=strict", "-out", "cert.pem").OK()
	u.Exec("", "openssl", "pkcs12", "-export", "-inkey", key, "-in", "cert.pem", "-passout", "pass:p", "-out", "key.p12").OK()
	u.Set("C1CRED_KEY_PASSWORD=p")
	u.addProfile(issuer, "strict", u.Read("key.p12"), "urn:api").Says(5, "invalid_client")
	u.addProfile(issuer, "strict", u.Read("key.p12"), "urn:api", "--assertion-alg", "PS256").OK()
}

func TestDPoPWithNoncesAtOIDCProvider(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	key := tenant.NewKey("EdDSA")
	bound := keyClient("bound", key)
	bound.Bound = true
	issuer := startProvider(t, u, bound)
	u.addProfile(issuer, "bound", tenant.PEM(key), "urn:api").Says(5, "dpop = true")
	u.addProfile(issuer, "bound", tenant.PEM(key), "urn:api", "--dpop", "--url", issuer.URL).OK()
	u.Run("clear", "bound").OK()
	u.Run("--debug", "api", "--profile", "bound", issuer.URL+"/bound?x=1").Warns(0, "400 Bad Request").Prints(0, "bound to bound")
	u.Run("--debug", "api", "--profile", "bound", issuer.URL+"/bound", "-X", "PUT").Warns(0, "cache hit").Prints(0, "bound to bound")
}

func TestDeviceFlowAtOIDCProvider(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	issuer := startProvider(t, u, client{ID: "public", Method: "none", GrantTypes: []string{"urn:ietf:params:oauth:grant-type:device_code"}})
	u.Set("C1CRED_PASSPHRASE=p", "BROWSER="+u.Write("browser", "#!/bin/sh\necho \"$1\" > ~/opened\n"))
	wait := u.Start(u.Command("c1cred", "login", issuer.URL, "--oauth-client-id", "public", "--keychain", "file", "--ca-file", u.CA))
	rig.Await(t, "the browser", func() bool { return strings.HasSuffix(u.Read("opened"), "\n") })
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, strings.TrimSpace(u.Read("opened")), nil)
	rig.Must(t, err)
	resp, err := (&http.Transport{TLSClientConfig: tenant.TLSConfig()}).RoundTrip(req)
	rig.Must(t, err)
	rig.Must(t, resp.Body.Close())
	wait().OK()
	u.Token()
}
