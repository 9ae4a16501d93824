package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
)

// MaxServiceLife is the most that a service principal's credential may be given.
const MaxServiceLife = 180 * 24 * time.Hour

// IsPersonal reports whether a client ID names a user's own credential.
func IsPersonal(clientID string) bool { return strings.HasSuffix(clientID, "/pcc") }

// IsService reports whether a client ID names a service principal's credential.
func IsService(clientID string) bool { return strings.HasSuffix(clientID, "/spc") }

// Limits narrow what a credential can do. An empty list is no limit.
type Limits struct {
	Roles, Sources []string
	RequireDPoP    bool
}

// Exceeds names the first way in which l allows more than other, or returns "".
func (l Limits) Exceeds(other Limits) string {
	switch {
	case !within(l.Roles, other.Roles, func(a, b string) bool { return a == b }):
		return "roles"
	case !within(l.Sources, other.Sources, insideRange):
		return "source addresses"
	case other.RequireDPoP && !l.RequireDPoP:
		return "DPoP setting"
	}
	return ""
}

func within(inner, outer []string, inside func(inner, outer string) bool) bool {
	if len(inner) == 0 || len(outer) == 0 {
		return len(outer) == 0
	}
	for _, entry := range inner {
		if !slices.ContainsFunc(outer, func(bound string) bool { return inside(entry, bound) }) {
			return false
		}
	}
	return true
}

func insideRange(inner, outer string) bool {
	a, errA := netip.ParsePrefix(inner)
	b, errB := netip.ParsePrefix(outer)
	if errA != nil || errB != nil {
		return inner == outer
	}
	return a.Bits() >= b.Bits() && b.Contains(a.Addr())
}

// Credential is the API's record of a credential of either kind.
type Credential struct {
	ID, ClientID, DisplayName string
	// Expires is zero for never.
	Created, Expires time.Time
	Limits
}

// UnmarshalJSON takes both kinds, which name the same things differently.
func (c *Credential) UnmarshalJSON(data []byte) error {
	var wire struct {
		ID, ClientID, DisplayName string
		CreatedAt                 time.Time

		ExpiresTime                  time.Time // personal
		ScopedRoles, AllowSourceCidr []string

		ExpiresAt                       time.Time // service principal
		ScopedRoleIDs, AllowSourceCidrs []string
		RequireDPoP                     bool
	}
	err := json.Unmarshal(data, &wire)
	*c = Credential{
		ID:          wire.ID,
		ClientID:    wire.ClientID,
		DisplayName: wire.DisplayName,
		Created:     wire.CreatedAt,
		Expires:     cmp.Or(wire.ExpiresTime, wire.ExpiresAt),
		Limits: Limits{
			Roles:       append(wire.ScopedRoles, wire.ScopedRoleIDs...),
			Sources:     append(wire.AllowSourceCidr, wire.AllowSourceCidrs...),
			RequireDPoP: wire.RequireDPoP,
		},
	}
	return err
}

// CreateRequest describes a credential to create. Without a Life, a personal one never expires.
type CreateRequest struct {
	DisplayName string
	Life        time.Duration
	Limits
}

// Created is a new credential, with its secret, which the API shows only once.
type Created struct {
	Credential
	Secret string
}

// Credentials are those of one owner.
type Credentials struct {
	Client Client
	// Principal is a service principal's ID. Without it, the owner is the user whose token the Client has.
	Principal string
}

// CredentialsOf returns the credentials among which clientID is, given its owner's ID.
func (c Client) CredentialsOf(clientID, owner string) Credentials {
	if IsService(clientID) {
		return Credentials{Client: c, Principal: owner}
	}
	return Credentials{Client: c}
}

// Search finds the service principal that has a credential whose own token does not name its owner.
func (c Client) Search(ctx context.Context, clientID string) (Credentials, error) {
	principals, err := listAll[struct{ ID string }](ctx, c, "service_principals")
	if err != nil {
		return Credentials{}, err
	}
	for _, principal := range principals {
		theirs := Credentials{Client: c, Principal: principal.ID}
		switch _, err := theirs.Find(ctx, clientID); {
		case err == nil:
			return theirs, nil
		case errors.Is(err, fault.Unavailable):
			return Credentials{}, err
		}
	}
	return Credentials{}, notListed(clientID, c)
}

// ErrNotListed is the cause when a credential was revoked, or is another owner's.
var ErrNotListed = errors.New("not among the credentials")

func notListed(clientID string, c Client) error {
	return fault.New(fault.NotFound, "%s is not among the credentials that %s manages", clientID, c.Profile.Label()).Because(ErrNotListed)
}

func (c Credentials) path() string {
	if c.Principal == "" {
		return "iam/personal_clients"
	}
	return "service_principals/" + url.PathEscape(c.Principal) + "/credentials"
}

// List leaves out what was revoked. Asking for one by its ID would not.
func (c Credentials) List(ctx context.Context) ([]Credential, error) {
	return listAll[Credential](ctx, c.Client, c.path())
}

// Find returns the record of a client ID, even from a list that breaks off after it.
func (c Credentials) Find(ctx context.Context, clientID string) (Credential, error) {
	all, err := c.List(ctx)
	if i := slices.IndexFunc(all, func(one Credential) bool { return strings.EqualFold(one.ClientID, clientID) }); i >= 0 {
		return all[i], nil
	}
	return Credential{}, cmp.Or(err, notListed(clientID, c.Client))
}

// Create makes a credential. It is never repeated after an outage, which could
// make two: see [Refused].
func (c Credentials) Create(ctx context.Context, o CreateRequest) (Created, error) {
	want := struct {
		DisplayName     string   `json:"displayName"`
		Expires         string   `json:"expires,omitempty"`
		ScopedRoles     []string `json:"scopedRoles,omitempty"`
		PersonalSources []string `json:"allowSourceCidr,omitempty"`
		ServiceSources  []string `json:"allowSourceCidrs,omitempty"`
		RequireDPoP     bool     `json:"requireDpop,omitempty"`
	}{DisplayName: o.DisplayName, ScopedRoles: o.Roles, PersonalSources: o.Sources}
	if c.Principal != "" {
		want.PersonalSources = nil
		want.ServiceSources = o.Sources
		want.RequireDPoP = o.RequireDPoP
	}
	if o.Life > 0 {
		want.Expires = strconv.FormatInt(int64(o.Life/time.Second), 10) + "s"
	}
	body, err := json.Marshal(want)
	if err != nil {
		return Created{}, err
	}
	reply, err := exchange[struct {
		Client, Credential *Credential
		ClientSecret       string
	}](ctx, c.Client, http.MethodPost, c.path(), body)
	made := cmp.Or(reply.Client, reply.Credential)
	if err == nil && (made == nil || made.ID == "") {
		err = fault.New(fault.Unavailable, "the reply describes no credential")
	}
	if err != nil {
		return Created{}, fault.Prefix(err, "cannot create the credential")
	}
	return Created{*made, reply.ClientSecret}, nil
}

// Refused reports an error after which it is certain that the request changed nothing.
func Refused(err error) bool {
	return Status(err)/100 == 4 && Status(err) != http.StatusRequestTimeout
}

// Revoke deletes the credential that has that ID in the API.
func (c Credentials) Revoke(ctx context.Context, id string) error {
	if id == "" { // the API would redirect that to the whole collection
		return fault.New(fault.Unavailable, "the API gave the credential no ID")
	}
	_, err := exchange[struct{}](ctx, c.Client, http.MethodDelete, c.path()+"/"+url.PathEscape(id), nil)
	return err
}
