// Package idp is an OpenID Connect provider on loopback at which a person signs in.
// It rotates refresh tokens and punishes their reuse, and can be made to misbehave
// in ways that a real one cannot. It shares no code with the product.
package idp

import (
	"cmp"
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// ClientID is the one registered client.
const ClientID = "cli"

// RefreshPrefix begins every refresh token, so that a test can search for them.
const RefreshPrefix = "idp-refresh-"

// Options change how the provider behaves. The zero value is a correct one with a public client.
type Options struct {
	// Person is who signs in. Default: ada.
	Person string
	// Secret makes the client confidential. It must come in the body.
	Secret string
	// KeepsTokens switches rotation off, and NoRefresh refresh tokens altogether.
	KeepsTokens, NoRefresh bool
	// AllowsOneReuse takes the last refresh token once more, as providers do that allow for a lost answer.
	AllowsOneReuse bool
	// Bare makes access tokens JWTs without iss, aud or sub, as Gitea's are.
	Bare bool
	// Redirect and IDToken may alter what goes back to the client.
	Redirect func(url.Values)
	IDToken  func(*Claims)
	// Before may answer a token request in the provider's place, and After once it has been carried out.
	Before, After tenant.Interceptor
}

// Claims are an ID token's.
type Claims struct {
	tenant.Claims
	Name  string `json:"name,omitempty"`
	Email string `json:"email,omitempty"`
}

// Counts are what the provider has seen.
type Counts struct{ SignIns, Refreshes, Reuses, Revocations int }

// Server is safe for concurrent use.
type Server struct {
	*httptest.Server
	key       crypto.Signer
	mux       *http.ServeMux
	intercept atomic.Pointer[tenant.Interceptor]

	mutex   sync.Mutex
	options Options
	counts  Counts
	codes   map[string]url.Values // the request that each unused code answered
	refresh map[string]*session
}

type session struct {
	person, current, previous string
	ended                     bool
}

// Start serves the provider over TLS, with the certificate of package tenant.
func Start() *Server {
	s := &Server{key: tenant.NewKey("ES256"), codes: map[string]url.Values{}, refresh: map[string]*session{}}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w,
			`{"issuer":"%[1]s","authorization_endpoint":"%[1]s/authorize?realm=acme","token_endpoint":"%[1]s/token","revocation_endpoint":"%[1]s/revoke",
			"scopes_supported":["openid","email","offline_access"],"authorization_response_iss_parameter_supported":true}`, s.URL)
	})
	mux.HandleFunc("GET /authorize", s.authorize)
	mux.HandleFunc("POST /token", s.token)
	mux.HandleFunc("POST /revoke", s.revoke)
	s.mux = mux
	s.Server = tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if intercept := s.intercept.Load(); intercept == nil || *intercept == nil || !(*intercept)(w, r) {
			s.Answer(w, r)
		}
	}))
	return s
}

// Intercept installs i for all endpoints, or removes the last one if i is nil.
func (s *Server) Intercept(i tenant.Interceptor) { s.intercept.Store(&i) }

// Answer is the provider's own answer, for an interceptor that loses it.
func (s *Server) Answer(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// Live counts a person's sessions that have not ended.
func (s *Server) Live(person string) (n int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for token, each := range s.refresh {
		if each.person == person && each.current == token && !each.ended {
			n++
		}
	}
	return n
}

// Set replaces the options.
func (s *Server) Set(o Options) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.options = o
}

// Counts returns the counts so far.
func (s *Server) Counts() Counts {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.counts
}

// Resume makes a refresh token that is stored elsewhere, as in a fixture, that of a live session.
func (s *Server) Resume(person, token string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.refresh[token] = &session{person: person, current: token}
}

// EndSessions signs everyone out.
func (s *Server) EndSessions() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, each := range s.refresh {
		each.ended = true
	}
}

// Issuer describes the provider to those that trust it.
func (s *Server) Issuer() tenant.Issuer { return tenant.Issuer{URL: s.URL, Key: s.key.Public()} }

// authorize stands for the person, who signs in at once.
func (s *Server) authorize(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	q := r.URL.Query()
	back, err := url.Parse(q.Get("redirect_uri"))
	loopback := err == nil && back.Scheme == "http" && (back.Hostname() == "127.0.0.1" || back.Hostname() == "localhost")
	pkce := q.Get("code_challenge_method") == "S256" && len(q.Get("code_challenge")) == 43
	if !loopback || !pkce || q.Get("realm") != "acme" || q.Get("client_id") != ClientID ||
		q.Get("response_type") != "code" || len(q.Get("state")) < 16 {
		http.Error(w, "bad request", http.StatusBadRequest)
		return
	}
	code := rand.Text()
	q.Set("person", cmp.Or(s.options.Person, "ada"))
	s.codes[code] = q
	answer := url.Values{"code": {code}, "state": {q.Get("state")}, "iss": {s.URL}}
	if s.options.Redirect != nil {
		s.options.Redirect(answer)
	}
	back.RawQuery = answer.Encode()
	http.Redirect(w, r, back.String(), http.StatusFound)
}

type tokens struct {
	Access    string `json:"access_token"`
	Type      string `json:"token_type"`
	ExpiresIn int    `json:"expires_in"`
	ID        string `json:"id_token,omitempty"`
	Refresh   string `json:"refresh_token,omitempty"`
}

func (s *Server) token(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	o := s.options
	s.mutex.Unlock()
	if r.ParseForm() != nil || (o.Before != nil && o.Before(w, r)) {
		return
	}
	issued, refusal := s.decide(r.PostForm, o)
	switch {
	case refusal != "":
		http.Error(w, `{"error":"`+refusal+`"}`, http.StatusBadRequest)
	case o.After == nil || !o.After(w, r):
		_ = json.NewEncoder(w).Encode(issued)
	}
}

func (s *Server) decide(form url.Values, o Options) (_ tokens, refusal string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if form.Get("client_id") != ClientID || form.Get("client_secret") != o.Secret {
		return tokens{}, "invalid_client"
	}
	switch form.Get("grant_type") {
	case "authorization_code":
		asked := s.codes[form.Get("code")]
		delete(s.codes, form.Get("code"))
		sum := sha256.Sum256([]byte(form.Get("code_verifier")))
		if asked.Get("code_challenge") != base64.RawURLEncoding.EncodeToString(sum[:]) || asked.Get("redirect_uri") != form.Get("redirect_uri") {
			return tokens{}, "invalid_grant"
		}
		s.counts.SignIns++
		offline := slices.Contains(strings.Fields(asked.Get("scope")), "offline_access") && asked.Get("prompt") == "consent"
		return s.issue(&session{person: asked.Get("person")}, asked.Get("nonce"), offline && !o.NoRefresh, o), ""
	case "refresh_token":
		held := s.refresh[form.Get("refresh_token")]
		if held != nil && held.current != form.Get("refresh_token") && (!o.AllowsOneReuse || held.previous != form.Get("refresh_token")) {
			s.counts.Reuses++
			held.ended = true
		}
		if held == nil || held.ended {
			return tokens{}, "invalid_grant"
		}
		s.counts.Refreshes++
		return s.issue(held, "", !o.KeepsTokens, o), ""
	}
	return tokens{}, "unsupported_grant_type"
}

// issue makes access tokens of ten minutes and ID tokens of five.
func (s *Server) issue(to *session, nonce string, refresh bool, o Options) tokens {
	now := time.Now().Unix()
	access := tenant.Claims{Iss: s.URL, Sub: to.person, Aud: tenant.Audience{"api"}, Jti: rand.Text(), Iat: now, Exp: now + 600}
	id := Claims{Claims: access, Name: strings.ToUpper(to.person), Email: to.person + "@acme.example"}
	id.Aud = tenant.Audience{ClientID}
	id.Nonce = nonce
	id.Exp = now + 300
	if o.IDToken != nil {
		o.IDToken(&id)
	}
	if o.Bare {
		access.Iss = ""
		access.Sub = ""
		access.Aud = nil
	}
	out := tokens{Access: tenant.Sign(s.key, "", access), Type: "Bearer", ExpiresIn: 600, ID: tenant.Sign(s.key, "", id)}
	if refresh {
		out.Refresh = RefreshPrefix + rand.Text()
		to.previous = to.current
		to.current = out.Refresh
		s.refresh[out.Refresh] = to
	}
	return out
}

func (s *Server) revoke(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if r.PostFormValue("client_id") != ClientID || r.PostFormValue("client_secret") != s.options.Secret {
		http.Error(w, `{"error":"invalid_client"}`, http.StatusUnauthorized)
	} else if held := s.refresh[r.PostFormValue("token")]; held != nil {
		held.ended = true
		s.counts.Revocations++
	}
}
