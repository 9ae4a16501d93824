// Package tenant is a ConductorOne tenant on loopback, for the tests and the
// demo. The same server can play another OAuth 2 provider, GitHub Actions'
// token service and AWS STS.
//
// It refuses whatever the documented servers would. So that a fault in the
// product's signing cannot hide behind the same fault here, it uses nothing but
// the standard library. The binary does not link it.
package tenant

import (
	"crypto"
	"encoding/json"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"time"
)

// Server is safe for concurrent use.
type Server struct {
	// URL is https://127.0.0.1:PORT, and Host the part after the slashes.
	URL, Host string

	http *httptest.Server
	mux  *http.ServeMux
	key  crypto.Signer

	mutex     sync.Mutex
	intercept Interceptor
	life      time.Duration
	skew      time.Duration
	nonce     string
	clients   map[string]*Client
	terms     map[string]Terms // by client ID, and kept after a revocation
	asked     Personal
	tokens    map[string]grant
	used      map[string]bool // jti values
	device    *device
	sts       sts
	mints     int
	requests  int
	clientsAt map[string]bool // the address of each connection
}

// Start serves a tenant whose tokens are signed with EdDSA, as the vendor's are.
func Start() *Server { return StartWith(NewKey("EdDSA")) }

// StartWith serves a provider that signs its tokens with key.
func StartWith(key crypto.Signer) *Server {
	s := &Server{
		key: key, life: 10 * time.Minute, clients: map[string]*Client{}, terms: map[string]Terms{},
		tokens: map[string]grant{}, used: map[string]bool{}, clientsAt: map[string]bool{},
	}
	mux := http.NewServeMux()
	s.mux = mux
	mux.HandleFunc("POST /auth/v1/token", s.serveToken)
	mux.HandleFunc("POST /auth/v1/device_authorization", s.serveDeviceAuthorization)
	mux.HandleFunc("GET /activate", s.serveActivate)
	s.routeIdentity()
	s.routeCredentials()
	mux.HandleFunc("/api/v1/echo", s.protected(serveEcho))
	mux.HandleFunc("GET /.well-known/openid-configuration", s.serveDiscovery)
	mux.HandleFunc("GET /jwks", s.serveKeys)
	mux.HandleFunc("GET /github/token", s.serveGitHub)
	mux.HandleFunc("POST /{$}", s.serveSTS)
	s.http = Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mutex.Lock()
		s.requests++
		s.clientsAt[r.RemoteAddr] = true
		intercept := s.intercept
		w.Header().Set("Date", s.now().UTC().Format(http.TimeFormat))
		s.mutex.Unlock()
		if intercept == nil || !intercept(w, r) {
			s.Answer(w, r)
		}
	}))
	s.URL = s.http.URL
	s.Host = strings.TrimPrefix(s.http.URL, "https://")
	return s
}

// Answer is the server's own answer, for an [Interceptor] that changes or loses it.
func (s *Server) Answer(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.mux.ServeHTTP(w, r)
}

// Serve runs any handler over TLS on loopback, with a certificate from [CA].
func Serve(handler http.Handler) *httptest.Server {
	server := httptest.NewUnstartedServer(handler)
	server.TLS = TLSConfig()
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // clients that distrust us are expected
	server.StartTLS()
	return server
}

// Close stops the server.
func (s *Server) Close() {
	s.http.CloseClientConnections()
	s.http.Close()
}

func (s *Server) now() time.Time { return time.Now().Add(s.skew) }

func set[T any](s *Server, field *T, value T) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	*field = value
}

func get[T any](s *Server, field *T) T {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return *field
}

// Intercept installs i, or removes the last one if i is nil.
func (s *Server) Intercept(i Interceptor) { set(s, &s.intercept, i) }

// Handle adds an endpoint that needs a live token, with its proof if it is bound.
// The handler runs outside the server's lock, so it may stream or wait.
func (s *Server) Handle(pattern string, handler http.Handler) {
	s.mux.HandleFunc(pattern, s.protected(func(w http.ResponseWriter, r *http.Request, _ grant) {
		s.mutex.Unlock()
		defer s.mutex.Lock()
		handler.ServeHTTP(w, r)
	}))
}

// SetLife sets the life of the tokens to come.
func (s *Server) SetLife(d time.Duration) { set(s, &s.life, d) }

// SetSkew puts the server's clock ahead of the machine's.
func (s *Server) SetSkew(d time.Duration) { set(s, &s.skew, d) }

// RequireNonce makes each DPoP proof need this nonce.
func (s *Server) RequireNonce(nonce string) { set(s, &s.nonce, nonce) }

// RevokeTokens ends every token that has been issued.
func (s *Server) RevokeTokens() { set(s, &s.tokens, map[string]grant{}) }

// Mints counts the tokens issued, and so the events in a real tenant's audit log.
func (s *Server) Mints() int { return get(s, &s.mints) }

// Requests counts all requests.
func (s *Server) Requests() int { return get(s, &s.requests) }

// Connections counts the connections that have carried a request.
func (s *Server) Connections() int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.clientsAt)
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client may have gone
}

// refusal is an OAuth 2 error.
type refusal struct {
	Code        string `json:"error"`
	Description string `json:"error_description,omitempty"`
}

func (r *refusal) send(w http.ResponseWriter) {
	status := http.StatusBadRequest
	if r.Code == "invalid_client" || r.Code == "invalid_token" {
		status = http.StatusUnauthorized
	}
	reply(w, status, r)
}
