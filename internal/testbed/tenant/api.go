package tenant

import (
	"io"
	"net/http"
	"strconv"
	"strings"
)

// credentials returns what follows the scheme in the Authorization header, or "".
func credentials(r *http.Request, scheme string) string {
	if value, ok := strings.CutPrefix(r.Header.Get("Authorization"), scheme+" "); ok {
		return value
	}
	return ""
}

// protected admits a live token, with its proof if it is bound.
func (s *Server) protected(serve func(http.ResponseWriter, *http.Request, grant)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		bound := credentials(r, "DPoP")
		token := bound + credentials(r, "Bearer")
		g, ok := s.tokens[token]
		var refused *refusal
		switch {
		case !ok || !s.now().Before(g.expires) || (bound != "") != (g.boundTo != ""):
			refused = &refusal{"invalid_token", "the token is unknown, expired or of another type"}
		case g.signIn:
			apiError(w, http.StatusForbidden, "this token can only create a credential")
			return
		case bound != "":
			var key string
			key, refused = s.checkProof(w, r, token)
			if refused == nil && key != g.boundTo {
				refused = &refusal{"invalid_token", "the token is bound to another key"}
			}
		}
		if refused != nil {
			reply(w, http.StatusUnauthorized, refused)
			return
		}
		serve(w, r, g)
	}
}

// apiError answers as the API does, with gRPC's number for the status.
func apiError(w http.ResponseWriter, status int, message string) {
	codes := map[int]int{http.StatusBadRequest: 3, http.StatusNotFound: 5, http.StatusForbidden: 7}
	reply(w, status, struct {
		Code    int    `json:"code"`
		Message string `json:"message"`
	}{codes[status], message + " (request-id: local)"})
}

// servePage answers with one page of a list. Its pages are far shorter than was
// asked for, and the second is empty, both of which the API allows itself.
func servePage[T any](w http.ResponseWriter, r *http.Request, all []T) {
	const size = 2
	var page struct {
		List []T    `json:"list"`
		Next string `json:"nextPageToken"`
	}
	token := r.URL.Query().Get("page_token")
	start, err := strconv.Atoi(strings.TrimPrefix(token, "from="))
	switch {
	case token == "gap":
		page.Next = "from=" + strconv.Itoa(size)
	case token != "" && (err != nil || start < 0):
		apiError(w, http.StatusBadRequest, "invalid page token")
		return
	case start+size >= len(all):
		page.List = all[min(start, len(all)):]
	case start == 0:
		page.List = all[:size]
		page.Next = "gap"
	default:
		page.List = all[start : start+size]
		page.Next = "from=" + strconv.Itoa(start+size)
	}
	reply(w, http.StatusOK, page)
}

// serveEcho is not the vendor's. It shows a test what arrived.
func serveEcho(w http.ResponseWriter, r *http.Request, _ grant) {
	body, _ := io.ReadAll(r.Body)
	reply(w, http.StatusOK, struct{ Method, Query, Type, Extra, Body string }{
		r.Method, r.URL.RawQuery, r.Header.Get("Content-Type"), r.Header.Get("X-Extra"), string(body),
	})
}
