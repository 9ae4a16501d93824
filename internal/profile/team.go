package profile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// Each key is either one that a team's file may have, or one that it may not, since it runs a
// command, reads a file, a variable or a keychain item, or is otherwise one machine's own.
const (
	teamKeys = "client_id tenant auth dpop token_url issuer scopes audience params assertion_audience key_id assertion_alg grant " +
		"sign_in redirect_url authorize_url device_url exact_scopes use use_for subject_profile subject_token_type subject_as " +
		"urls username timeout min_ttl aws_role_arn aws_region aws_session_name aws_duration"
	mostInTeam = 200
)

// ForTeams reports whether a team's file may have the key.
func ForTeams(key string) bool { return slices.Contains(strings.Fields(teamKeys), key) }

// ForTeam returns what a team can share of the profile, and the keys that were left out and are worth knowing of.
func (p *Profile) ForTeam() (shared Settings, leftOut []string, err error) {
	if p.Exchanges() && p.SubjectProfile == "" {
		return shared, nil, fault.New(fault.Invalid, "it exchanges a token from a variable, file or command, which a team's file cannot name")
	}
	shared = p.Settings
	shared.Params = slices.DeleteFunc(slices.Clone(p.Params), func(param string) bool { return strings.HasPrefix(param, "login_hint=") })
	if p.Tenant.Known() && !p.Exchanges() {
		shared.ClientID, shared.TenantHost = "", strings.TrimPrefix(p.Tenant.String(), "https://")
	}
	for _, entry := range shared.Entries() {
		if !ForTeams(entry.Key) || entry.Key == "aws_session_name" && p.AWSSessionName != PersonsName {
			_ = shared.Unset(entry.Key) // it is a key
			if !strings.HasPrefix(entry.Key, "keychain") {
				leftOut = append(leftOut, entry.Key)
			}
		}
	}
	if p.Exchanges() && p.HasSecret() {
		return shared, nil, fault.New(fault.Invalid, "it has both a secret and a subject token, and a shared profile can have only one")
	}
	return shared, leftOut, nil
}

// Table is a profile in a team's file.
func Table(name string, s Settings) string {
	if strings.Contains(name, ".") {
		name = quote(name)
	}
	return "[profiles." + name + "]\n" + Render("", s)
}

// teamFile is a team's file while it is read.
type teamFile struct {
	text     string
	profiles []*Profile
	// offsets has where each profile begins, by its name, and each key, by NAME/KEY.
	offsets map[string]int
}

// ParseTeam reads a team's file. Its profiles are checked, and have no Path. An error names the line.
func ParseTeam(path string, data []byte) ([]*Profile, error) {
	t := &teamFile{text: text.Decode(data), offsets: map[string]int{}}
	if !strings.Contains(t.text, "\n") {
		t.text = strings.ReplaceAll(t.text, "\r", "\n")
	}
	offset, problem := t.decode()
	for i := 0; problem == nil && i < len(t.profiles); i++ {
		p := t.profiles[i]
		var culprit string
		if culprit, problem = t.check(p); problem != nil {
			offset = cmp.Or(t.offsets[p.Name+"/"+culprit], t.offsets[p.Name])
		}
	}
	switch {
	case problem != nil:
		return nil, fault.Prefix(problem, "%s:%d", path, 1+strings.Count(t.text[:offset], "\n"))
	case t.profiles == nil:
		return nil, fault.New(fault.Invalid, "%s has no profile", path).WithHint("each is a table [profiles.NAME], as c1cred export writes it")
	}
	return t.profiles, nil
}

func (t *teamFile) decode() (int, *fault.Error) {
	var parser unstable.Parser
	var table []string
	document := []byte(t.text)
	for parser.Reset(document); parser.NextExpression(); {
		node := parser.Expression()
		parts, offset := keyParts(node)
		if node.Kind == unstable.KeyValue {
			parts = slices.Concat(table, parts)
		} else {
			table = parts
		}
		if problem := t.take(node, parts, offset); problem != nil {
			return offset, problem
		}
	}
	return syntaxProblem(&parser, document)
}

func (t *teamFile) take(node *unstable.Node, parts []string, offset int) *fault.Error {
	isTable := node.Kind == unstable.Table
	switch {
	case isTable && slices.Equal(parts, []string{"profiles"}):
		return nil
	case parts[0] != "profiles" || node.Kind == unstable.ArrayTable || isTable && len(parts) != 2 || !isTable && len(parts) != 3:
		return fault.New(fault.Invalid, "that is not a table [profiles.NAME], nor a key in one").WithHint(`put a name with a dot in quotes, as in [profiles."a.b"]`)
	}
	p, problem := t.profile(parts[1], isTable, offset)
	if problem != nil || isTable {
		return problem
	}
	key := parts[2]
	if _, twice := t.offsets[p.Name+"/"+key]; twice {
		return fault.New(fault.Invalid, "%s is set twice", key)
	}
	if t.offsets[p.Name+"/"+key] = offset; slices.Contains(Keys(), key) && !ForTeams(key) {
		return fault.New(fault.Invalid, "a team's file may not have %s, which belongs to one machine", key).
			WithHint("take it out; whoever needs it can give it to c1cred set or add")
	}
	return assign(p.keys(), key, node)
}

// profile finds or begins the named one.
func (t *teamFile) profile(name string, isTable bool, offset int) (*Profile, *fault.Error) {
	if err := CheckName(name); err != nil {
		return nil, fault.From(err)
	}
	switch i := slices.IndexFunc(t.profiles, func(p *Profile) bool { return strings.EqualFold(p.Name, name) }); {
	case i >= 0 && (isTable || t.profiles[i].Name != name):
		return nil, fault.New(fault.Invalid, "profile %q is there twice", name)
	case i >= 0:
		return t.profiles[i], nil
	case len(t.profiles) == mostInTeam:
		return nil, fault.New(fault.Invalid, "there are more than the limit of %d profiles", mostInTeam)
	}
	t.profiles, t.offsets[name] = append(t.profiles, &Profile{Name: name}), offset
	return t.profiles[len(t.profiles)-1], nil
}

func (t *teamFile) check(p *Profile) (string, *fault.Error) {
	p.noteShared()
	if culprit, problem := p.check(); problem != nil {
		return culprit, problem
	}
	if p.Tenant.Known() && p.Shared && p.ClientID != "" {
		return "client_id", fault.New(fault.Invalid, "client_id belongs to one person").WithHint("replace it with: tenant = %s", quote(p.Tenant.Authority()))
	}
	for link, steps := p, 0; link.SubjectProfile != ""; steps++ {
		i := slices.IndexFunc(t.profiles, func(other *Profile) bool { return other.Name == link.SubjectProfile })
		if i < 0 || steps > len(t.profiles) {
			return invalid("subject_profile", "must lead to a profile of this file that has a secret or a sign-in")
		}
		link = t.profiles[i]
	}
	return "", nil
}
