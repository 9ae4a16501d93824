package tenant

import (
	"net/http"
	"slices"
	"strings"
)

// User owns every personal credential whose [Terms] name nobody else, and is a Super Administrator.
const User = "local-user"

// The IDs of the tenant's roles. All but the last are built in.
const (
	RoleOwner   = "2OwnerAaaaaaaaaaaaaaaaaaaa1"
	RoleViewer  = "2ViewerAaaaaaaaaaaaaaaaaaa2"
	RoleUser    = "2UserAaaaaaaaaaaaaaaaaaaaa3"
	RoleAuditor = "2AuditorAaaaaaaaaaaaaaaaaa4"
	RoleLogs    = "2LogsAaaaaaaaaaaaaaaaaaaaa5"
)

type role struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	DisplayName string `json:"displayName"`
}

func roles() []role {
	return []role{
		{RoleOwner, "system:owner", "Super Administrator"}, {RoleViewer, "system:viewer", "Read-Only Administrator"},
		{RoleUser, "system:user", "Basic User"}, {RoleAuditor, "auditor", "Access Auditor"}, {RoleLogs, "logs", "Read-Only to System Logs"},
	}
}

func (s *Server) routeIdentity() {
	s.mux.HandleFunc("GET /api/v1/auth/introspect", s.protected(s.serveIntrospect))
	s.mux.HandleFunc("GET /api/v1/users/{id}", s.permitted(serveUser))
	s.mux.HandleFunc("GET /api/v1/iam/roles", s.permitted(func(w http.ResponseWriter, r *http.Request, _ Terms) { servePage(w, r, roles()) }))
}

// permitted admits a token whose credential has the roles for the request. Which
// role may do what is not published, so only the administrators' may do anything,
// and a service principal may do nothing without one.
func (s *Server) permitted(serve func(http.ResponseWriter, *http.Request, Terms)) http.HandlerFunc {
	return s.protected(func(w http.ResponseWriter, r *http.Request, g grant) {
		caller := s.termsOf(g.client)
		unscoped := len(caller.Roles) == 0 && !isService(g.client)
		reads := r.Method == http.MethodGet && slices.Contains(caller.Roles, RoleViewer)
		if !unscoped && !reads && !slices.Contains(caller.Roles, RoleOwner) {
			apiError(w, http.StatusForbidden, "missing permission")
			return
		}
		serve(w, r, caller)
	})
}

func (s *Server) serveIntrospect(w http.ResponseWriter, _ *http.Request, g grant) {
	user := s.termsOf(g.client).Owner
	principal := shortName(g.client)
	if isService(g.client) {
		principal = user
		user = ""
	}
	reply(w, http.StatusOK, struct {
		UserID      string   `json:"userId"`
		PrincipleID string   `json:"principleId"`
		Roles       []string `json:"roles"`
		Permissions []string `json:"permissions"`
		Features    []string `json:"features"`
	}{user, principal, []string{"viewer"}, []string{}, []string{}})
}

func serveUser(w http.ResponseWriter, r *http.Request, _ Terms) {
	var body struct {
		UserView struct {
			User struct {
				ID          string `json:"id"`
				DisplayName string `json:"displayName"`
				Email       string `json:"email"`
			} `json:"user"`
		} `json:"userView"`
	}
	user := &body.UserView.User
	user.ID = r.PathValue("id")
	user.DisplayName = strings.ReplaceAll(user.ID, "-", " ")
	user.Email = user.ID + "@acme.example"
	if user.ID == User {
		user.DisplayName = "Local User"
	}
	reply(w, http.StatusOK, body)
}
