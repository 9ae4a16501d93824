package profile

import (
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// shareableParams are the request parameters that are known to be the same for a whole
// team. Any other may be a person's name or a password.
var shareableParams = []string{
	// OAuth 2 and OpenID Connect
	"acr_values", "audience", "display", "max_age", "prompt", "requested_token_type", "resource", "response_mode", "scope", "ui_locales",
	// Auth0, Dex, Entra, Google, Keycloak and Okta
	"access_type", "connection", "connector_id", "domain_hint", "hd", "idp", "include_granted_scopes", "kc_idp_hint",
	"organization", "requested_issuer", "subject_issuer", "target_audience",
}

func paramName(param string) string {
	name, _, _ := strings.Cut(param, "=")
	return name
}

func isPersonalParam(param string) bool { return !slices.Contains(shareableParams, paramName(param)) }

// isFixedSessionName holds for a name under which a whole team would appear in AWS's logs as one person.
func isFixedSessionName(name string) bool { return name != PersonsName }

// personalEntries returns those of a list that export leaves out.
func (k *Key) personalEntries(s *Settings) []string {
	if k.personal == nil || !k.IsList() {
		return nil
	}
	var personal []string
	for _, entry := range *k.list(s) {
		if k.personal(entry) {
			personal = append(personal, entry)
		}
	}
	return personal
}

// ForTeam returns what a team can share of the profile. leftOut names the rest, as far as it is worth knowing of.
func (p *Profile) ForTeam() (shared Settings, leftOut []string, err error) {
	switch {
	case p.hasSubject() && p.SubjectSource() != SubjectFromProfile:
		return shared, nil, fault.New(fault.Invalid, "it exchanges a token from a variable, file or command, which a team's file cannot name")
	case p.hasSubject() && p.hasSecret():
		return shared, nil, fault.New(fault.Invalid, "it has both a secret and a subject token, and a shared profile can have only one")
	}
	shared = p.clone()
	shared.Keychain = ""
	shared.KeychainItem = ""
	if p.Tenant.Known() && !p.hasSubject() {
		shared.ClientID = ""
		shared.TenantHost = strings.TrimPrefix(p.Tenant.String(), "https://")
	}
	for _, entry := range shared.Entries() {
		leftOut = append(leftOut, entry.Key.dropPersonal(&shared)...)
	}
	return shared, leftOut, nil
}

// dropPersonal takes out of s what a team cannot share of the key, and names it without its value.
func (k *Key) dropPersonal(s *Settings) (names []string) {
	switch {
	case k.personal != nil && k.IsList():
		for _, entry := range k.personalEntries(s) {
			names = append(names, k.Flag()+" "+text.Excerpt(k.entryID(entry)))
		}
		*k.list(s) = slices.DeleteFunc(*k.list(s), k.personal)
	case k.Local, k.personal != nil && k.personal(k.text(s)):
		names = append(names, k.Name)
		k.clear(s)
	}
	return names
}

// Table is a profile in a team's file, with its setup table if it has setups.
func Table(name string, s Settings, setups []Setup) string {
	heading := "[profiles." + tableName(name)
	table := heading + "]\n" + render("", s)
	if len(setups) == 0 {
		return table
	}
	var callers []string
	targets := map[string]listValue{}
	for _, setup := range setups {
		if targets[setup.Caller] == nil {
			callers = append(callers, setup.Caller)
		}
		targets[setup.Caller] = append(targets[setup.Caller], setup.Target)
	}
	table += "\n" + heading + "." + setupTable + "]\n"
	for _, caller := range callers {
		list := targets[caller]
		if list[0] == "" {
			table += caller + " = true\n"
		} else {
			table += caller + " = " + list.encode() + "\n"
		}
	}
	return table
}

func tableName(name string) string {
	if strings.Contains(name, ".") {
		return quote(name)
	}
	return name
}
