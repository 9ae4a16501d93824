package tenant

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"time"
)

// OAuthClientID is the one public client that may start a sign-in.
const OAuthClientID = "local-public-client"

// device is the latest sign-in.
type device struct {
	code, userCode string
	verdict        string // "", "approve" or "deny"
	next, expires  time.Time
	interval       time.Duration
}

func (s *Server) serveDeviceAuthorization(w http.ResponseWriter, r *http.Request) {
	if strictForm(r) != nil || r.PostForm.Get("client_id") != OAuthClientID {
		(&refusal{"invalid_client", "unknown public client"}).send(w)
		return
	}
	now := s.now()
	s.device = &device{
		code:     rand.Text(),
		userCode: rand.Text()[:8],
		interval: time.Second,
		next:     now.Add(time.Second),
		expires:  now.Add(5 * time.Minute),
	}
	reply(w, http.StatusOK, struct {
		DeviceCode string `json:"device_code"`
		UserCode   string `json:"user_code"`
		Address    string `json:"verification_uri_complete"`
		ExpiresIn  int    `json:"expires_in"`
		Interval   int    `json:"interval"`
	}{s.device.code, s.device.userCode, s.URL + "/activate?code=" + s.device.userCode, 300, 1})
}

// serveActivate stands for the user: a visit approves, unless it has deny in its query.
func (s *Server) serveActivate(w http.ResponseWriter, r *http.Request) {
	switch query := r.URL.Query(); {
	case s.device == nil || query.Get("code") != s.device.userCode:
		http.NotFound(w, r)
	case query.Has("deny"):
		s.device.verdict = "deny"
	default:
		s.device.verdict = "approve"
	}
}

// poll follows RFC 8628, section 3.5.
func (s *Server) poll(form url.Values) *refusal {
	d := s.device
	now := s.now()
	if d == nil || d.code == "" || form.Get("device_code") != d.code || form.Get("client_id") != OAuthClientID {
		return &refusal{Code: "invalid_grant"}
	}
	early := now.Before(d.next)
	if early {
		d.interval += 5 * time.Second
	}
	d.next = now.Add(d.interval)
	switch {
	case now.After(d.expires):
		return &refusal{Code: "expired_token"}
	case early:
		return &refusal{Code: "slow_down"}
	case d.verdict == "":
		return &refusal{Code: "authorization_pending"}
	case d.verdict == "deny":
		return &refusal{Code: "access_denied"}
	}
	d.code = ""
	return nil
}
