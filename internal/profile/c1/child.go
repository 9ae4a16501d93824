package c1

import (
	"cmp"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// EnvAPIRoot is ours, for scripts: the base of the API that a program's token is for.
const EnvAPIRoot = "C1CRED_API_ROOT"

const (
	envC1iURL          = "C1I_URL"
	envC1iClientID     = "C1I_CLIENT_ID"
	envC1iClientSecret = "C1I_CLIENT_SECRET"
)

// EnvConeProfile names a profile in cone's own file.
const EnvConeProfile = "CONE_PROFILE"

// SetByExec names the variables that exec sets beside a token.
func SetByExec() []string {
	return []string{EnvAccessToken, EnvClientID, EnvConeEndpoint, EnvAPIRoot, envC1iURL, EnvConeProfile}
}

// Child is what the vendor's tools are to find in the environment of a program that we start.
type Child struct {
	ClientID string
	Tenant   Tenant
	// Proxy, if known, stands in for Tenant, and Token is its key.
	Proxy Tenant
	// At most one of these is set.
	Token, Secret string
	// Prefix, if set, begins the only two variables that get the client ID and the secret.
	Prefix string
}

// Variables returns the names to remove from the environment, and the assignments to add.
//
// Each tool picks its host apart from its token, by variables that outrank the
// client ID. So all that name another host must go. CONDUCTORONE_SERVER_URL is
// never set: it also outranks the client_id of a Terraform provider block, where
// it would turn a safe 401 into an apply against the wrong tenant.
func (c Child) Variables(h *host.Host) (drop, set []string) {
	drop = []string{
		EnvAccessToken, EnvOIDCToken, EnvClientID, EnvClientSecret, EnvAPIRoot, EnvConeClientSecret, envC1iClientID, envC1iClientSecret,
	}
	server := cmp.Or(c.Proxy, c.Tenant)
	clientID := c.ClientID
	foreign := server.foreignVariables(h)
	// A ready token that names no tenant goes wherever its user has pointed the tools.
	if server.Known() || clientID != "" {
		drop = append(append(drop, EnvConeEndpoint, envC1iURL), foreign...)
	}
	byClientID := slices.Contains(foreign, EnvTenantDomain) && slices.Contains(foreign, EnvServerURL)
	if _, named, _ := ParseClientID(clientID); byClientID && server.Known() && named != server {
		clientID = server.readdress(clientID)
	}
	if c.Prefix != "" {
		return drop, []string{c.Prefix + "CLIENT_ID=" + clientID, c.Prefix + "CLIENT_SECRET=" + withVersion(c.Secret)}
	}
	if c.Token != "" {
		set = append(set, EnvAccessToken+"="+c.Token)
	}
	if clientID != "" {
		set = append(set, EnvClientID+"="+clientID)
	}
	if server.Known() {
		// cone prefers the endpoint to its own stored client ID. c1i takes no token,
		// so it goes to the tenant itself, with its own credential.
		set = append(set, EnvConeEndpoint+"="+server.Authority(), EnvAPIRoot+"="+server.APIRoot(), envC1iURL+"="+c.Tenant.String())
	}
	if c.Secret == "" {
		return drop, set
	}
	// The provider would exchange one of these, and leave the secret unused.
	drop = append(drop, EnvConeClientID, "TFC_WORKLOAD_IDENTITY_TOKEN",
		"TFC_WORKLOAD_IDENTITY_TOKEN_C1", "TFC_WORKLOAD_IDENTITY_TOKEN_CONDUCTORONE")
	secret := withVersion(c.Secret)
	return drop, append(set, EnvClientSecret+"="+secret,
		EnvConeClientID+"="+clientID, EnvConeClientSecret+"="+secret, envC1iClientID+"="+clientID, envC1iClientSecret+"="+secret)
}

// foreignVariables names those that would lead a tool anywhere but to t.
func (t Tenant) foreignVariables(h *host.Host) (names []string) {
	for _, name := range []string{EnvTenantDomain, EnvServerURL} {
		if named, err := ParseTenantDomain(h.Getenv(name)); err != nil || named != t {
			names = append(names, name)
		}
	}
	if _, named, err := ParseClientID(h.Getenv(EnvConeClientID)); err != nil || named != t {
		names = append(names, EnvConeClientID)
	}
	return names
}

// readdress returns a client ID like id whose host is t.
func (t Tenant) readdress(id string) string {
	name, rest, _ := strings.Cut(id, "@")
	_, useCase, _ := strings.Cut(rest, "/")
	if name == "" || useCase == "" { // a ready token may come without an ID
		name = "c1cred"
		useCase = "pcc"
	}
	return name + "@" + t.Authority() + "/" + useCase
}

// withVersion adds the "v1" that the vendor's parsers demand, and ours does not.
func withVersion(secret string) string {
	parts := strings.Split(text.Trim(secret), ":")
	if len(parts) != 3 {
		return secret
	}
	return strings.Join([]string{parts[0], parts[1], "v1", parts[2]}, ":")
}
