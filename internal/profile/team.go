package profile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

const (
	maxTeamProfiles = 200
	setupTable      = "setup"
)

// TeamProfile is one checked profile of a team's file.
type TeamProfile struct {
	Name string
	// Patch has the addresses of the Setups among its urls.
	Patch  Patch
	Setups []Setup
}

// Setup is one entry of a team's setup table. Its JSON is a released format.
type Setup struct {
	Caller string `json:"caller"`
	// Target is an address or a name. It is empty for a caller whose key is true or false.
	Target string `json:"target,omitempty"`
}

// SetupKey is a caller's key in a team's setup table.
type SetupKey struct {
	Caller string
	// IsSwitch marks a key that is true or false. Any other is a list.
	IsSwitch bool
	// Read checks an entry for the profile. It returns the entry's one spelling, and the address to allow or "".
	Read func(s *Settings, entry string) (target, address string, err error)
}

// teamFile is a team's file while it is read.
type teamFile struct {
	setupKeys []SetupKey
	tables    []*teamTable
	// byName has each table under its name in lower case, since some disks ignore case.
	byName map[string]*teamTable
}

// teamTable is one profile of a teamFile.
type teamTable struct {
	*Profile
	// setups are as the file spells them.
	setups []Setup
	start  int
	// offsets says where each key is. That of a setup is "setup.CALLER".
	offsets map[string]int
}

// ParseTeam reads a team's file. An error names the line.
func ParseTeam(path string, data []byte, setupKeys []SetupKey) ([]TeamProfile, error) {
	document := text.Decode(data)
	if !strings.Contains(document, "\n") {
		document = strings.ReplaceAll(document, "\r", "\n")
	}
	file := &teamFile{setupKeys: setupKeys, byName: map[string]*teamTable{}}
	if problem := file.decode(document); problem != nil {
		return nil, problem.in(path, document)
	}
	if len(file.tables) == 0 {
		return nil, fault.New(fault.Invalid, "%s has no profile", path).WithHint("each is a table [profiles.NAME], as c1cred export writes it")
	}
	var team []TeamProfile
	for _, table := range file.tables {
		p, problem := file.finish(table)
		if problem != nil {
			return nil, problem.in(path, document)
		}
		team = append(team, p)
	}
	return team, nil
}

func (f *teamFile) decode(document string) *mistake {
	var parser unstable.Parser
	var heading []string
	data := []byte(document)
	parser.Reset(data)
	for parser.NextExpression() {
		node := parser.Expression()
		path, offset := keyParts(node)
		var err *fault.Error
		if node.Kind == unstable.KeyValue {
			err = f.takeKey(node, slices.Concat(heading, path), offset)
		} else {
			heading = path
			err = f.takeHeading(node, path, offset)
		}
		if err != nil {
			return &mistake{offset, err}
		}
	}
	return syntaxProblem(&parser, data)
}

func misplaced() *fault.Error {
	return fault.New(fault.Invalid, "that is not a table [profiles.NAME] or [profiles.NAME.setup], nor a key in one").
		WithHint(`put a name with a dot in quotes, as in [profiles."a.b"]`)
}

func (f *teamFile) takeHeading(node *unstable.Node, path []string, offset int) *fault.Error {
	isSetup := len(path) == 3 && path[2] == setupTable
	if node.Kind != unstable.Table || path[0] != "profiles" || (len(path) > 2 && !isSetup) {
		return misplaced()
	}
	if len(path) == 1 {
		return nil
	}
	table, err := f.table(path[1], offset)
	switch {
	case err != nil:
		return err
	case isSetup:
		return table.note("[setup]", offset)
	case table.start != offset:
		return thereTwice(path[1])
	}
	return nil
}

func (f *teamFile) takeKey(node *unstable.Node, path []string, offset int) *fault.Error {
	isSetup := len(path) == 4 && path[2] == setupTable
	if path[0] != "profiles" || (len(path) != 3 && !isSetup) {
		return misplaced()
	}
	table, err := f.table(path[1], offset)
	if err != nil {
		return err
	}
	name := strings.Join(path[2:], ".")
	if err := table.note(name, offset); err != nil {
		return err
	}
	if isSetup {
		return f.takeSetup(table, path[3], node.Value())
	}
	if name == setupTable {
		return fault.New(fault.Invalid, "setup is a table of its own").
			WithHint("put its keys below the line [profiles.%s.setup]", tableName(table.Name))
	}
	if key := keyNamed(name); key != nil && key.Local {
		return fault.New(fault.Invalid, "a team's file may not have %s, which belongs to one machine", name).
			WithHint("take it out; whoever needs it can give it to c1cred set or add")
	}
	return table.assign(name, node)
}

func (f *teamFile) takeSetup(table *teamTable, caller string, node *unstable.Node) *fault.Error {
	key := f.setupKey(caller)
	if key == nil {
		var callers []string
		for _, known := range f.setupKeys {
			callers = append(callers, known.Caller)
		}
		return fault.New(fault.Invalid, "setup has no key %q", text.Excerpt(caller)).WithHint("its keys are %s", strings.Join(callers, ", "))
	}
	var on boolValue
	var targets listValue
	var into value = &targets
	if key.IsSwitch {
		into = &on
	}
	if err := into.decode(node); err != nil {
		return fault.New(fault.Invalid, "setup.%s %w", caller, err)
	}
	if on {
		table.setups = append(table.setups, Setup{Caller: caller})
	}
	for _, target := range targets {
		table.setups = append(table.setups, Setup{caller, target})
	}
	return nil
}

func (f *teamFile) setupKey(caller string) *SetupKey {
	for i, key := range f.setupKeys {
		if key.Caller == caller {
			return &f.setupKeys[i]
		}
	}
	return nil
}

// table finds or begins the named one.
func (f *teamFile) table(name string, offset int) (*teamTable, *fault.Error) {
	if err := CheckName(name); err != nil {
		return nil, fault.From(err)
	}
	table := f.byName[strings.ToLower(name)]
	switch {
	case table != nil && table.Name != name:
		return nil, thereTwice(name)
	case table != nil:
		return table, nil
	case len(f.tables) == maxTeamProfiles:
		return nil, fault.New(fault.Invalid, "there are more than the limit of %d profiles", maxTeamProfiles)
	}
	table = &teamTable{Profile: &Profile{Name: name}, start: offset, offsets: map[string]int{}}
	f.tables = append(f.tables, table)
	f.byName[strings.ToLower(name)] = table
	return table, nil
}

func thereTwice(name string) *fault.Error {
	return fault.New(fault.Invalid, "profile %q is there twice", name)
}

// note records where a key is, and refuses one that was there before.
func (t *teamTable) note(key string, offset int) *fault.Error {
	if _, twice := t.offsets[key]; twice {
		return setTwice(key)
	}
	t.offsets[key] = offset
	return nil
}

// blame places a problem at a key, or else at the table's start.
func (t *teamTable) blame(key string, err *fault.Error) *mistake {
	return &mistake{cmp.Or(t.offsets[key], t.start), err}
}

// finish checks a table that has been read.
func (f *teamFile) finish(t *teamTable) (TeamProfile, *mistake) {
	if culprit, err := f.check(t.Profile); err != nil {
		return TeamProfile{}, t.blame(culprit, err)
	}
	p := TeamProfile{Name: t.Name, Patch: Patch{Mode: Import, Set: t.InFile()}}
	for _, key := range keys {
		_, given := t.offsets[key.Name]
		if given && !key.IsSet(&t.Settings) && key.Name != "client_id" { // beside tenant, that is each person's own
			p.Patch.Clear = append(p.Patch.Clear, key)
		}
	}
	for _, setup := range t.setups {
		if err := p.addSetup(t.Profile, f.setupKey(setup.Caller), setup.Target); err != nil {
			name := setupTable + "." + setup.Caller
			return TeamProfile{}, t.blame(name, fault.From(fault.Prefix(err, "%s", name)))
		}
	}
	return p, nil
}

func (p *TeamProfile) addSetup(checked *Profile, key *SetupKey, entry string) error {
	if checked.DPoP {
		return fault.New(fault.Invalid, "the profile binds its tokens with DPoP, and that program cannot send the proof")
	}
	if checked.ReadOnly {
		return fault.New(fault.Invalid, "the profile has read_only, so that program would get no token")
	}
	if holdsSecret(entry) {
		return secretInProfile("it")
	}
	target, address, err := key.Read(&checked.Settings, text.Trim(entry))
	if err != nil {
		return err
	}
	if setup := (Setup{key.Caller, target}); !slices.Contains(p.Setups, setup) {
		p.Setups = append(p.Setups, setup)
	}
	isAddress := func(entry string) bool { return canonicalURL(entry) == address }
	if address != "" && !slices.ContainsFunc(p.Patch.Set.URLs, isAddress) {
		p.Patch.Set.URLs = append(p.Patch.Set.URLs, address)
	}
	return nil
}

func (f *teamFile) check(p *Profile) (string, *fault.Error) {
	p.noteShared()
	if culprit, problem := p.check(); problem != nil {
		return culprit, problem
	}
	if p.Tenant.Known() && p.Shared && p.ClientID != "" {
		return "client_id", fault.New(fault.Invalid, "client_id belongs to one person").
			WithHint("replace it with: tenant = %s", quote(p.Tenant.Authority()))
	}
	link := p
	for range f.tables { // a longer chain is a cycle
		if link.SubjectProfile == "" {
			return "", nil
		}
		next := f.byName[strings.ToLower(link.SubjectProfile)]
		if next == nil || next.Name != link.SubjectProfile {
			break
		}
		link = next.Profile
	}
	return invalid("subject_profile", "must lead to a profile of this file that has a secret or a sign-in")
}
