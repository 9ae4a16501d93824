package tenant

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Terms are what the API knows of a credential. The zero Terms are those of an
// unscoped credential of [User] that never expires.
type Terms struct {
	// Owner is the ID of a user or a service principal.
	Owner, DisplayName string
	Created, Expires   time.Time
	Roles, Sources     []string
}

// Personal is the request to create a personal credential.
type Personal struct {
	DisplayName     string   `json:"displayName"`
	Expires         string   `json:"expires"`
	ScopedRoles     []string `json:"scopedRoles"`
	AllowSourceCIDR []string `json:"allowSourceCidr"`
}

// Asked returns the latest request for a personal credential that was granted.
func (s *Server) Asked() Personal { return get(s, &s.asked) }

// SetTerms changes a credential's terms.
func (s *Server) SetTerms(clientID string, t Terms) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.terms[clientID] = t
}

// NewServiceClient creates a credential of the service principal t.Owner.
func (s *Server) NewServiceClient(t Terms) Client {
	c := s.personal()
	c.ID = s.clientID("spc")
	s.SetTerms(c.ID, t)
	return s.Register(c)
}

// Live returns the terms of every credential that has not been revoked, by client ID.
func (s *Server) Live() map[string]Terms {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	live := map[string]Terms{}
	for id := range s.clients {
		live[id] = s.termsOf(id)
	}
	return live
}

func (s *Server) termsOf(clientID string) Terms {
	t := s.terms[clientID]
	t.Owner = cmp.Or(t.Owner, User)
	t.DisplayName = cmp.Or(t.DisplayName, "API key")
	return t
}

func isService(clientID string) bool { return strings.HasSuffix(clientID, "/spc") }

func shortName(clientID string) string {
	name, _, _ := strings.Cut(clientID, "@")
	return name
}

// apiID is a credential's id in the API. Only a service principal's is documented
// to be the short name, so a personal one's is not.
func apiID(clientID string) string {
	if isService(clientID) {
		return shortName(clientID)
	}
	return "id-of-" + shortName(clientID)
}

// credentialRefusal applies the terms to a mint. Like the vendor, it gives no reason.
func (s *Server) credentialRefusal(r *http.Request, c *Client) *refusal {
	t := s.termsOf(c.ID)
	from := netip.MustParseAddrPort(r.RemoteAddr).Addr()
	expired := !t.Expires.IsZero() && !s.now().Before(t.Expires)
	nearby := len(t.Sources) == 0 || slices.ContainsFunc(t.Sources, func(cidr string) bool {
		return netip.MustParsePrefix(cidr).
			Contains(from)
	})
	if expired || !nearby {
		return &refusal{"invalid_client", "client authentication failed"}
	}
	return nil
}

func (s *Server) routeCredentials() {
	const (
		personal = "/api/v1/iam/personal_clients"
		service  = "/api/v1/service_principals/{sp}/credentials"
	)
	s.mux.HandleFunc("GET "+personal, s.permitted(s.serveListPersonal))
	s.mux.HandleFunc("POST "+personal, func(w http.ResponseWriter, r *http.Request) {
		if g := s.tokens[credentials(r, "Bearer")]; g.signIn && s.now().Before(g.expires) {
			s.serveCreatePersonal(w, r, Terms{Owner: User})
		} else {
			s.permitted(s.serveCreatePersonal)(w, r)
		}
	})
	s.mux.HandleFunc("DELETE "+personal+"/{id}", s.permitted(func(w http.ResponseWriter, r *http.Request, caller Terms) {
		s.serveDelete(w, r, s.owned(caller.Owner, "/pcc"))
	}))
	s.mux.HandleFunc("GET /api/v1/service_principals", s.permitted(s.serveListPrincipals))
	s.mux.HandleFunc("GET "+service, s.managing(s.serveListService))
	s.mux.HandleFunc("GET "+service+"/{id}", s.managing(s.serveGetService))
	s.mux.HandleFunc("POST "+service, s.managing(s.serveCreateService))
	s.mux.HandleFunc("DELETE "+service+"/{id}", s.managing(func(w http.ResponseWriter, r *http.Request, principal string) {
		s.serveDelete(w, r, s.owned(principal, "/spc"))
	}))
}

// managing admits a Super Administrator to a service principal that exists.
func (s *Server) managing(serve func(w http.ResponseWriter, r *http.Request, principal string)) http.HandlerFunc {
	return s.permitted(func(w http.ResponseWriter, r *http.Request, caller Terms) {
		switch principal := r.PathValue("sp"); {
		case caller.Owner != User && !slices.Contains(caller.Roles, RoleOwner):
			apiError(w, http.StatusForbidden, "not an owner of this service principal")
		case !slices.Contains(s.principals(), principal):
			apiError(w, http.StatusNotFound, "no such service principal")
		default:
			serve(w, r, principal)
		}
	})
}

func (s *Server) principals() []string {
	owners := map[string]bool{}
	for id, t := range s.terms {
		if isService(id) {
			owners[t.Owner] = true
		}
	}
	return slices.Sorted(maps.Keys(owners))
}

// owned lists an owner's client IDs of one use case. Expired ones are among them, and revoked ones not.
func (s *Server) owned(owner, useCase string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.clients)), func(id string) bool {
		return !strings.HasSuffix(id, useCase) || s.termsOf(id).Owner != owner
	})
}

type personalClient struct {
	ID          string     `json:"id"`
	ClientID    string     `json:"clientId"`
	DisplayName string     `json:"displayName"`
	UserID      string     `json:"userId"`
	CreatedAt   *time.Time `json:"createdAt"`
	ExpiresTime *time.Time `json:"expiresTime"`
	ScopedRoles []string   `json:"scopedRoles"`
	Sources     []string   `json:"allowSourceCidr"`
}

type serviceCredential struct {
	ID          string     `json:"id"`
	ClientID    string     `json:"clientId"`
	DisplayName string     `json:"displayName"`
	PrincipalID string     `json:"servicePrincipalId"`
	CreatedAt   *time.Time `json:"createdAt"`
	ExpiresAt   *time.Time `json:"expiresAt"`
	RoleIDs     []string   `json:"scopedRoleIds"`
	Sources     []string   `json:"allowSourceCidrs"`
	RequireDPoP bool       `json:"requireDpop"`
}

func nullable(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return new(t.UTC())
}

func (s *Server) describePersonal(id string) personalClient {
	t := s.termsOf(id)
	return personalClient{apiID(id), id, t.DisplayName, t.Owner, nullable(t.Created), nullable(t.Expires), t.Roles, t.Sources}
}

func (s *Server) describeService(id string) serviceCredential {
	t := s.termsOf(id)
	c := s.clients[id]
	return serviceCredential{apiID(id), id, t.DisplayName, t.Owner, nullable(t.Created), nullable(t.Expires), t.Roles, t.Sources, c != nil &&
		c.RequireDPoP}
}

func describeAll[T any](ids []string, describe func(string) T) (all []T) {
	for _, id := range ids {
		all = append(all, describe(id))
	}
	return all
}

func (s *Server) serveListPersonal(w http.ResponseWriter, r *http.Request, caller Terms) {
	servePage(w, r, describeAll(s.owned(caller.Owner, "/pcc"), s.describePersonal))
}

func (s *Server) serveListService(w http.ResponseWriter, r *http.Request, principal string) {
	servePage(w, r, describeAll(s.owned(principal, "/spc"), s.describeService))
}

func (s *Server) serveListPrincipals(w http.ResponseWriter, r *http.Request, _ Terms) {
	type principal struct {
		ID string `json:"id"`
	}
	servePage(w, r, describeAll(s.principals(), func(id string) principal { return principal{id} }))
}

// serveGetService returns a revoked credential too, with nothing to mark it, as the vendor does.
func (s *Server) serveGetService(w http.ResponseWriter, r *http.Request, principal string) {
	for id, t := range s.terms {
		if isService(id) && t.Owner == principal && apiID(id) == r.PathValue("id") {
			reply(w, http.StatusOK, struct {
				Credential serviceCredential `json:"credential"`
			}{s.describeService(id)})
			return
		}
	}
	apiError(w, http.StatusNotFound, "no such credential")
}

// serveDelete stops new tokens. Those that were issued live out their time.
func (s *Server) serveDelete(w http.ResponseWriter, r *http.Request, among []string) {
	i := slices.IndexFunc(among, func(id string) bool { return apiID(id) == r.PathValue("id") })
	if i < 0 {
		apiError(w, http.StatusNotFound, "no such credential")
		return
	}
	delete(s.clients, among[i])
	reply(w, http.StatusOK, struct{}{})
}

func (s *Server) serveCreatePersonal(w http.ResponseWriter, r *http.Request, caller Terms) {
	want, err := strictJSON[Personal](r)
	t := Terms{Owner: caller.Owner, DisplayName: want.DisplayName, Roles: want.ScopedRoles, Sources: want.AllowSourceCIDR}
	if err = cmp.Or(err, s.settle(&t, want.Expires)); err != nil {
		apiError(w, http.StatusBadRequest, err.Error())
		return
	}
	c := s.personal()
	s.asked = want
	s.clients[c.ID] = &c
	s.terms[c.ID] = t
	reply(w, http.StatusOK, struct {
		Client personalClient `json:"client"`
		Secret string         `json:"clientSecret"`
	}{s.describePersonal(c.ID), c.Secret})
}

func (s *Server) serveCreateService(w http.ResponseWriter, r *http.Request, principal string) {
	const (
		longest    = 180 * 24 * time.Hour
		maxSources = 32
	)
	want, err := strictJSON[struct {
		DisplayName string   `json:"displayName"`
		Expires     string   `json:"expires"`
		ScopedRoles []string `json:"scopedRoles"`
		Sources     []string `json:"allowSourceCidrs"`
		RequireDPoP bool     `json:"requireDpop"`
	}](r)
	t := Terms{Owner: principal, DisplayName: want.DisplayName, Roles: want.ScopedRoles, Sources: want.Sources}
	err = cmp.Or(err, s.settle(&t, want.Expires))
	if err == nil && (t.Expires.IsZero() || t.Expires.Sub(t.Created) > longest || len(t.Sources) > maxSources) {
		err = errors.New("expires must be at most 180 days, and there may be 32 address ranges")
	}
	if err != nil {
		apiError(w, http.StatusBadRequest, err.Error())
		return
	}
	c := s.personal()
	c.ID = s.clientID("spc")
	c.RequireDPoP = want.RequireDPoP
	s.clients[c.ID] = &c
	s.terms[c.ID] = t
	reply(w, http.StatusOK, struct {
		Credential serviceCredential `json:"credential"`
		Secret     string            `json:"clientSecret"`
	}{s.describeService(c.ID), c.Secret})
}

// strictJSON refuses other types of body, and unknown fields, such as the other kind's.
func strictJSON[T any](r *http.Request) (value T, err error) {
	if r.Header.Get("Content-Type") != "application/json" {
		return value, errors.New("the body must be JSON")
	}
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&value)
	return value, err
}

// settle checks the terms of a new credential, and gives it its times. expires is a protobuf duration.
func (s *Server) settle(t *Terms, expires string) error {
	if t.DisplayName == "" {
		return errors.New("displayName is required")
	}
	for _, id := range t.Roles {
		if !slices.ContainsFunc(roles(), func(known role) bool { return known.ID == id }) {
			return errors.New("role " + id + " does not exist")
		}
	}
	for _, cidr := range t.Sources {
		if _, err := netip.ParsePrefix(cidr); err != nil {
			return err
		}
	}
	t.Created = s.now()
	if expires == "" {
		return nil
	}
	seconds, err := strconv.ParseUint(strings.TrimSuffix(expires, "s"), 10, 32)
	if err != nil || seconds == 0 || !strings.HasSuffix(expires, "s") {
		return errors.New("expires must be a duration above zero")
	}
	t.Expires = t.Created.Add(time.Duration(seconds) * time.Second)
	return nil
}
