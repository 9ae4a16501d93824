package tenant

import (
	"cmp"
	"crypto"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
)

// Google is what a service account has beside its key.
type Google struct {
	// Delegate is the one user whom it may act for.
	Delegate string
}

// NewServiceAccount registers an account with an RSA key, and returns its file as Google's console gives it.
func (s *Server) NewServiceAccount(email string, key crypto.Signer, account Google) (file string) {
	c := s.Register(Client{ID: email, Key: key.Public(), KeyID: rand.Text(), Google: &account})
	return string(must(json.MarshalIndent(struct {
		Type     string `json:"type"`
		Project  string `json:"project_id"`
		KeyID    string `json:"private_key_id"`
		Key      string `json:"private_key"`
		Email    string `json:"client_email"`
		ClientID string `json:"client_id"`
		TokenURL string `json:"token_uri"`
	}{"service_account", "acme", c.KeyID, PEM(key), email, "104729000000000000001", s.TokenURL()}, "", "  ")))
}

// serveServiceAccount follows Google's "Using OAuth 2.0 for Server to Server Applications".
func (s *Server) serveServiceAccount(w http.ResponseWriter, r *http.Request) {
	t, err := parseJWT(r.PostForm.Get("assertion"))
	if err == nil {
		err = s.checkServiceAccount(t)
	}
	switch {
	case len(r.PostForm) != 2 || r.Header.Get("Authorization") != "":
		(&refusal{"invalid_request", "only grant_type and assertion may be sent"}).send(w)
		return
	case err != nil:
		(&refusal{"invalid_grant", err.Error()}).send(w)
		return
	case (t.Scope == "") == (t.TargetAudience == ""):
		(&refusal{"invalid_scope", "either scope or target_audience is required"}).send(w)
		return
	}
	now := s.now()
	expires := now.Add(s.life)
	token := s.Issue(Claims{
		Sub: cmp.Or(t.Sub, t.Iss), Aud: Audience{cmp.Or(t.TargetAudience, hostname)}, Scope: t.Scope,
		Jti: rand.Text(), Iat: now.Unix(), Exp: expires.Unix(),
	})
	s.mints++
	if t.TargetAudience != "" {
		reply(w, http.StatusOK, struct {
			IDToken string `json:"id_token"`
		}{token})
		return
	}
	s.tokens[token] = grant{client: t.Iss, expires: expires}
	reply(w, http.StatusOK, tokenReply{AccessToken: token, TokenType: "Bearer", ExpiresIn: int(s.life.Seconds())})
}

func (s *Server) checkServiceAccount(t jwt) error {
	c := s.clients[t.Iss]
	switch now := s.now().Unix(); {
	case c == nil || c.Google == nil:
		return errors.New("iss is not a service account's address")
	case t.Alg != "RS256" || t.Typ != "JWT" || t.Kid != c.KeyID || !t.signedBy(c.Key):
		return errors.New("invalid JWT signature")
	case !slices.Equal(t.Aud, Audience{s.TokenURL()}):
		return errors.New("aud must be the token endpoint")
	case t.Iat > now || t.Exp <= now || t.Exp > t.Iat+3600:
		return errors.New("the token must be short-lived, and in a reasonable timeframe")
	case t.Sub != "" && t.Sub != c.Google.Delegate:
		return errors.New("the account may not act for that user")
	}
	return nil
}

// ServiceAccount is the address of a Google service account, for [Server.NewServiceAccount].
const ServiceAccount = "robot@acme.iam.gserviceaccount.com"
