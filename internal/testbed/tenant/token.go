package tenant

import (
	"cmp"
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"
)

// grant is what an access token stands for.
type grant struct {
	client  string
	expires time.Time
	// boundTo is the public JWK that DPoP proofs must carry.
	boundTo string
	// signIn marks the device flow's token, which can only create a credential.
	signIn bool
}

type tokenReply struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int    `json:"expires_in"`
}

// strictForm refuses other encodings, parameters in the URL and repeated ones.
func strictForm(r *http.Request) *refusal {
	if r.Header.Get("Content-Type") != "application/x-www-form-urlencoded" || r.URL.RawQuery != "" || r.ParseForm() != nil {
		return &refusal{"invalid_request", "the parameters must be a form in the body"}
	}
	for name, values := range r.PostForm {
		if len(values) > 1 {
			return &refusal{"invalid_request", name + " is repeated"}
		}
	}
	return nil
}

func (s *Server) serveToken(w http.ResponseWriter, r *http.Request) {
	if strictForm(r) == nil && r.PostForm.Get("grant_type") == "urn:ietf:params:oauth:grant-type:jwt-bearer" {
		s.serveServiceAccount(w, r)
		return
	}
	g, subject, refused := s.decide(w, r)
	if refused != nil {
		refused.send(w)
		return
	}
	now := s.now()
	form := r.PostForm
	g.expires = now.Add(s.life)
	token := s.Issue(Claims{
		Sub: subject, Aud: Audience{cmp.Or(form.Get("audience"), form.Get("resource"), hostname)}, Scope: form.Get("scope"),
		Jti: rand.Text(), Iat: now.Unix(), Exp: g.expires.Unix(),
	})
	s.tokens[token] = g
	s.mints++
	kind := "Bearer"
	if g.boundTo != "" {
		kind = "DPoP"
	}
	reply(w, http.StatusOK, tokenReply{token, kind, int(s.life.Seconds())})
}

func (s *Server) decide(w http.ResponseWriter, r *http.Request) (g grant, subject string, refused *refusal) {
	if refused := strictForm(r); refused != nil {
		return g, "", refused
	}
	kind := r.PostForm.Get("grant_type")
	if kind == "urn:ietf:params:oauth:grant-type:device_code" {
		return grant{signIn: true}, "user", s.poll(r.PostForm)
	}
	c, err := s.authenticate(r)
	if err != nil {
		return g, "", &refusal{"invalid_client", err.Error()}
	}
	if refused := s.credentialRefusal(r, c); refused != nil {
		return g, "", refused
	}
	g.client = c.ID
	subject = c.ID
	switch {
	case kind == "urn:ietf:params:oauth:grant-type:token-exchange" && c.Trusts != nil:
		if subject, err = s.checkSubject(c, r.PostForm); err != nil {
			return g, "", &refusal{Code: "invalid_grant"} // the cause is the client's to work out
		}
	case kind != "client_credentials" || c.Trusts != nil:
		return g, "", &refusal{Code: "unsupported_grant_type"}
	}
	if c.RequireDPoP { // for other clients the proof is ignored, and the token is a bearer's
		g.boundTo, refused = s.checkProof(w, r, "")
	}
	return g, subject, refused
}

func (s *Server) checkSubject(c *Client, form url.Values) (string, error) {
	const oldest = 10 * 60
	now := s.now().Unix()
	claims, err := c.Trusts.Verify(form.Get("subject_token"), now)
	switch {
	case err != nil:
		return "", err
	case form.Get("subject_token_type") != "urn:ietf:params:oauth:token-type:"+c.SubjectType:
		return "", errors.New("wrong subject_token_type")
	case c.SubjectAudience != "" && !slices.Contains(claims.Aud, c.SubjectAudience):
		return "", errors.New("wrong audience")
	case claims.Iat < now-oldest:
		return "", errors.New("too old")
	}
	return claims.Sub, nil
}

// Accepts reports whether token is a bearer token of this server that is valid now.
func (s *Server) Accepts(token string) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	g, ok := s.tokens[token]
	return ok && g.boundTo == "" && !g.signIn && s.now().Before(g.expires)
}

func (s *Server) serveDiscovery(w http.ResponseWriter, _ *http.Request) {
	reply(w, http.StatusOK, struct {
		Issuer        string `json:"issuer"`
		TokenEndpoint string `json:"token_endpoint"`
		Keys          string `json:"jwks_uri"`
	}{s.URL, s.TokenURL(), s.URL + "/jwks"})
}

func (s *Server) serveKeys(w http.ResponseWriter, _ *http.Request) {
	reply(w, http.StatusOK, struct {
		Keys []JWK `json:"keys"`
	}{[]JWK{PrivateJWK(s.key).Public()}})
}

// TokenURL is the token endpoint.
func (s *Server) TokenURL() string { return s.URL + "/auth/v1/token" }

// GitHubJob returns the values of ACTIONS_ID_TOKEN_REQUEST_URL and
// ACTIONS_ID_TOKEN_REQUEST_TOKEN for a job whose tokens have that subject.
func (s *Server) GitHubJob(subject string) (address, bearer string) {
	return s.URL + "/github/token?api-version=2.0", s.Issue(Claims{Sub: subject, Aud: Audience{"runner"}, Exp: time.Now().
		Add(time.Hour).Unix()})
}

func (s *Server) serveGitHub(w http.ResponseWriter, r *http.Request) {
	now := s.now().Unix()
	job, err := s.Issuer().Verify(credentials(r, "Bearer"), now)
	if err != nil || !slices.Contains(job.Aud, "runner") || r.URL.Query().Get("api-version") != "2.0" {
		(&refusal{Code: "invalid_token"}).send(w)
		return
	}
	audience := cmp.Or(r.URL.Query().Get("audience"), "https://github.com/acme")
	reply(w, http.StatusOK, struct {
		Value string `json:"value"`
	}{s.Issue(Claims{Sub: job.Sub, Aud: Audience{audience}, Jti: rand.Text(), Iat: now, Exp: now + 300})})
}
