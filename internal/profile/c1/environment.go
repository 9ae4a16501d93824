package c1

import (
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// The variables that the vendor's tools read.
const (
	EnvAccessToken  = "CONDUCTORONE_ACCESS_TOKEN"
	EnvOIDCToken    = "CONDUCTORONE_OIDC_TOKEN"
	EnvClientID     = "CONDUCTORONE_CLIENT_ID"
	EnvClientSecret = "CONDUCTORONE_CLIENT_SECRET"
	EnvServerURL    = "CONDUCTORONE_SERVER_URL"
	EnvTenantDomain = "CONDUCTORONE_TENANT_DOMAIN"

	EnvConeEndpoint     = "CONE_API_ENDPOINT"
	EnvConeClientID     = "CONE_CLIENT_ID"
	EnvConeClientSecret = "CONE_CLIENT_SECRET"
)

// The variables that GitHub Actions gives a job with the id-token permission.
const (
	EnvGitHubURL   = "ACTIONS_ID_TOKEN_REQUEST_URL"
	EnvGitHubToken = "ACTIONS_ID_TOKEN_REQUEST_TOKEN"
)

// terraformVariable names the variable with HCP Terraform's token for this run, or
// is "". A token that is tagged for the vendor comes first, as in its Terraform provider.
func terraformVariable(h *host.Host) string {
	for _, tag := range []string{"_CONDUCTORONE", "_C1", ""} {
		if name := "TFC_WORKLOAD_IDENTITY_TOKEN" + tag; text.Trim(h.Getenv(name)) != "" {
			return name
		}
	}
	return ""
}

// ParseTenantDomain reads [EnvTenantDomain] as the vendor's Terraform provider
// does: a bare name is one below conductor.one.
func ParseTenantDomain(domain string) (Tenant, error) {
	domain = text.Trim(domain)
	if domain != "" && !strings.ContainsAny(domain, ".:") {
		domain += ".conductor.one"
	}
	origin, err := weburl.ParseOrigin(domain)
	return Tenant{origin}, err
}

// Environment is the credential that the variables describe.
type Environment struct {
	ClientID string
	Tenant   Tenant

	// Exactly one of these says what the tokens are made from.
	ReadyToken            string
	SecretEnv, SubjectEnv string
	GitHub                bool
}

// ReadEnvironment follows the vendor's order of priority. It returns nil if the
// variables hold no credential.
func ReadEnvironment(h *host.Host) (*Environment, error) {
	get := func(name string) string { return text.Trim(h.Getenv(name)) }
	e := &Environment{ClientID: get(EnvClientID), ReadyToken: get(EnvAccessToken)}
	id, tenant, badID := ParseClientID(e.ClientID)
	e.Tenant = tenant
	switch trust := IsTrust(e.ClientID); {
	case e.ReadyToken != "":
		if !text.IsPrintableASCII(e.ReadyToken) || HoldsSecret(e.ReadyToken) {
			return nil, fault.New(fault.Invalid, "%s is not an access token: it has spaces or line breaks, or is a client secret", EnvAccessToken)
		}
		// The ID only says where the token may go, so the token works without it.
		e.ClientID = id
		if badID != nil {
			e.ClientID = ""
		}
	case e.ClientID == "":
		return nil, nil
	case get(EnvOIDCToken) != "":
		e.SubjectEnv = EnvOIDCToken
	case get(EnvClientSecret) != "" && !trust:
		e.SecretEnv = EnvClientSecret
	case trust && terraformVariable(h) != "":
		e.SubjectEnv = terraformVariable(h)
	case trust && (get(EnvGitHubURL) != "" || get("GITHUB_ACTIONS") != ""):
		e.GitHub = true
	default:
		return nil, nil
	}
	var err error
	if domain := get(EnvTenantDomain); domain != "" {
		if e.Tenant, err = ParseTenantDomain(domain); err != nil {
			return nil, fault.New(fault.Invalid, "%s %w", EnvTenantDomain, err)
		}
	} else if server := get(EnvServerURL); server != "" {
		if e.Tenant.Origin, err = weburl.ParseOrigin(server); err != nil {
			return nil, fault.New(fault.Invalid, "%s %w", EnvServerURL, err)
		}
	}
	return e, nil
}

// Incomplete says why variables that are set make no credential, once [ReadEnvironment] has
// found none. It is "" if none are set, or if they only name the client that is used anyway.
func Incomplete(h *host.Host, usedClientID string) string {
	id := text.Trim(h.Getenv(EnvClientID))
	if id != "" && id == usedClientID {
		return ""
	}
	if name := firstEmpty(h, EnvClientSecret, EnvAccessToken, EnvOIDCToken, EnvClientID); name != "" {
		return name + " is empty"
	}
	switch {
	case IsTrust(id):
		return EnvOIDCToken + " is not set"
	case id != "":
		return EnvClientSecret + " is not set"
	case h.Getenv(EnvClientSecret) != "" || h.Getenv(EnvOIDCToken) != "":
		return EnvClientID + " is not set"
	}
	return ""
}

// EmptySecret returns the variable that is set and empty where the secret of a client other
// than usedClientID belongs, as in a pipeline that lacks access to it. Otherwise it returns "".
func EmptySecret(h *host.Host, usedClientID string) string {
	if id := text.Trim(h.Getenv(EnvClientID)); id == "" || id == usedClientID {
		return ""
	}
	return firstEmpty(h, EnvClientSecret, EnvAccessToken, EnvOIDCToken)
}

func firstEmpty(h *host.Host, names ...string) string {
	for _, name := range names {
		if value, set := h.LookupEnv(name); set && text.Trim(value) == "" {
			return name
		}
	}
	return ""
}
