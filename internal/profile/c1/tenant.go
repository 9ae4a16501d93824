// Package c1 is what c1cred knows of ConductorOne: its client IDs, its secrets and its
// variables. It uses no network: package api calls the tenant. Read [ParseClientID] first.
package c1

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Tenant is one customer's server. The zero Tenant stands for any other provider:
// it has no addresses.
type Tenant struct{ weburl.Origin }

// Known reports whether there is a tenant.
func (t Tenant) Known() bool { return t.Host != "" }

// APIRoot is the base of the tenant's API.
func (t Tenant) APIRoot() string { return t.below("/api/v1") }

// TokenURL is the token endpoint.
func (t Tenant) TokenURL() string { return t.below("/auth/v1/token") }

// DeviceURL is where a browser sign-in starts.
func (t Tenant) DeviceURL() string { return t.below("/auth/v1/device_authorization") }

func (t Tenant) below(path string) string {
	if !t.Known() {
		return ""
	}
	return t.String() + path
}

// IsTrust reports whether a client ID names a federation trust, which has no secret.
func IsTrust(clientID string) bool { return strings.HasSuffix(text.Unwrap(clientID), "/wfe") }

// ParseClientID cleans a client ID and returns the tenant that it
// names. Its errors never repeat the ID, which may be a misplaced secret.
func ParseClientID(raw string) (string, Tenant, *fault.Error) {
	id := strings.TrimPrefix(text.Unwrap(raw), "mailto:")
	name, rest, _ := strings.Cut(id, "@")
	address, useCase, _ := strings.Cut(rest, "/")
	origin, err := weburl.ParseOrigin(address)
	validName := name != "" && text.IsAlnumOr(name, "._-")
	validAddress := err == nil && !strings.ContainsAny(address, "?#")
	validUseCase := useCase != "" && text.IsAlnumOr(useCase, "_-")
	if !validName || !validAddress || !validUseCase {
		problem := fault.New(fault.Invalid, "the client ID is not of the form NAME@TENANT/USE-CASE")
		if !text.IsPrintableASCII(id) && id != "" {
			problem.Message += ": it has a character that is not plain ASCII"
		}
		return raw, Tenant{}, problem.WithHint("copy all of it, as in strange-hydra-68836@acme.conductor.one/pcc; " +
			"for another provider set token_url or issuer")
	}
	return id, Tenant{origin}, nil
}

// MCP is the tenant's MCP endpoint, which is on a host beside its own: that of
// acme.conductor.one is https://acme-mcp.conductor.one/v1. There is none where
// such a host would not belong to the tenant's owner.
func (t Tenant) MCP() (endpoint weburl.Location, ok bool) {
	name, domain, _ := strings.Cut(t.Host, ".")
	if _, err := netip.ParseAddr(t.Host); err == nil || domain == "" || openToAnyone(domain) {
		return endpoint, false
	}
	origin := t.Origin
	if tenant, region, ok := strings.Cut(name, "--"); ok && tenant != "xn" { // as the vendor's c1i has it
		origin.Host = tenant + "-mcp--" + region + "." + domain
	} else {
		origin.Host = name + "-mcp." + domain
	}
	return weburl.Location{Origin: origin, Segments: []string{"v1"}}, true
}

// openToAnyone recognises the common domains in which anyone can register a name,
// such as com and co.uk. The whole public suffix list is too large to link.
func openToAnyone(domain string) bool {
	first, top, twoLabels := strings.Cut(domain, ".")
	if !twoLabels {
		return !slices.Contains([]string{"example", "internal", "local", "localhost", "test"}, domain)
	}
	return len(top) == 2 && slices.Contains([]string{"ac", "co", "com", "edu", "gov", "ne", "net", "or", "org"}, first)
}
