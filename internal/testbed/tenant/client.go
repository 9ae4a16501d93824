package tenant

import (
	"crypto"
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Client is a registered credential.
type Client struct {
	ID string
	// Secret is what the client may send as its password, by Method.
	Secret string
	// Method is "post", "basic" or "basic-raw", which does not form-decode. ConductorOne knows only the first.
	Method string
	// Key verifies the client's assertions. They must name Audience, and KeyID if it is set.
	Key             crypto.PublicKey
	Audience, KeyID string
	// Algorithm, if it is set, is the only one that they may use.
	Algorithm string
	// Entra makes it an application of Microsoft Entra ID, and Google a service account.
	Entra       *Entra
	Google      *Google
	RequireDPoP bool
	// Trusts lets the client exchange that issuer's tokens, which must be of
	// SubjectType and, if SubjectAudience is set, be meant for it.
	Trusts                       *Issuer
	SubjectType, SubjectAudience string
}

// Register adds or replaces a client.
func (s *Server) Register(c Client) Client {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.clients[c.ID] = &c
	return c
}

// Revoke deletes a client.
func (s *Server) Revoke(id string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.clients, id)
}

// Clients counts the registered clients.
func (s *Server) Clients() int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.clients)
}

const hostname = "127.0.0.1"

func (s *Server) clientID(useCase string) string {
	return "strange-hydra-" + strings.ToLower(rand.Text()[:5]) + "@" + s.Host + "/" + useCase
}

func (s *Server) personal() Client {
	key := NewKey("EdDSA")
	secret := "secret-token:conductorone.com:v1:" + b64.EncodeToString([]byte(PrivateJWK(key).String()))
	return Client{ID: s.clientID("pcc"), Secret: secret, Method: "post", Key: key.Public(), Audience: hostname}
}

// NewClient creates a personal credential, as the web app does.
func (s *Server) NewClient() Client { return s.Register(s.personal()) }

// NewTrust creates a federation trust for an issuer's workloads.
func (s *Server) NewTrust(issuer Issuer) Client {
	return s.Register(Client{ID: s.clientID("wfe"), Trusts: &issuer, SubjectType: "jwt", SubjectAudience: hostname})
}

// authenticate accepts exactly one proof of identity, or none from a client that has none.
func (s *Server) authenticate(r *http.Request) (*Client, error) {
	form := r.PostForm
	id, password, basic := r.BasicAuth()
	if !basic {
		id = form.Get("client_id")
		password = form.Get("client_secret")
	} else if c := s.clients[id]; c == nil || c.Method != "basic-raw" {
		id, _ = url.QueryUnescape(id)
		password, _ = url.QueryUnescape(password)
	}
	c := s.clients[id]
	asserted := form.Has("client_assertion")
	switch {
	case c == nil || c.Google != nil:
		return nil, errors.New("unknown client")
	case basic && form.Has("client_secret"), asserted && password != "":
		return nil, errors.New("more than one authentication")
	case c.Entra != nil:
		return c, s.checkEntra(c, form)
	case asserted:
		return c, s.checkAssertion(c, form)
	case c.Secret == "" && c.Key == nil && password == "":
		return c, nil
	case c.Secret == "" || password != c.Secret || basic != strings.HasPrefix(c.Method, "basic"):
		return nil, errors.New("wrong secret or method")
	}
	return c, nil
}

const assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"

func (s *Server) checkAssertion(c *Client, form url.Values) error {
	const longest = 5 * 60
	t, err := parseJWT(form.Get("client_assertion"))
	switch now := s.now().Unix(); {
	case form.Get("client_assertion_type") != assertionType:
		return errors.New("wrong client_assertion_type")
	case err != nil || !t.signedBy(c.Key):
		return errors.New("bad signature")
	case c.Algorithm != "" && t.Alg != c.Algorithm:
		return errors.New("wrong alg")
	case t.Iss != c.ID || t.Sub != c.ID:
		return errors.New("iss and sub must be the client ID")
	case !slices.Contains(t.Aud, c.Audience):
		return errors.New("wrong aud")
	case c.KeyID != "" && t.Kid != c.KeyID:
		return errors.New("wrong kid")
	case t.Exp <= now || t.Exp > now+longest:
		return errors.New("exp must be within the next " + strconv.Itoa(longest) + " seconds")
	case t.Nbf > now || t.Iat > now:
		return errors.New("not valid yet")
	case t.Jti == "" && strings.Contains(c.ID, "@"+s.Host+"/"): // the vendor's own cone sends none
		return nil
	}
	return s.once(t.Jti)
}

func (s *Server) once(jti string) error {
	if jti == "" || s.used[jti] {
		return errors.New("jti is missing or was used before")
	}
	s.used[jti] = true
	return nil
}
