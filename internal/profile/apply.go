package profile

import (
	"cmp"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
)

// Change is a profile before and after a [Patch].
type Change struct {
	Old, New *Profile
	// Diffs are the keys in which the profile's file changes.
	Diffs []Diff
	// Document is the content of the file afterwards.
	Document string
	// SecretApplies says that New uses a secret that is stored already, wherever that is.
	SecretApplies bool
}

// Apply works out what a patch makes of a profile, and checks the result. For a
// new profile, old is [Folder.Blank]. It reads no file, and leaves its arguments as they are.
func Apply(old *Profile, patch Patch) (Change, error) {
	patch.Set = patch.Set.clone()
	if _, err := patch.Set.trimValues(); err != nil {
		return Change{}, err
	}
	var next *Profile
	var err error
	switch patch.Mode {
	case Edit:
		next, err = applyEdit(old, patch)
	case Import:
		next, err = applyImport(old, patch)
	case NewSecret, NewClient:
		next, err = applyWithSecret(old, patch)
	}
	if err != nil {
		return Change{}, err
	}
	change := Change{Old: old, New: next}
	change.Diffs, change.Document = rewrite(old, next)
	change.SecretApplies = !patch.Mode.bringsSecret() && next.hasSecret() && !next.Unstored()
	return change, nil
}

func applyEdit(old *Profile, patch Patch) (*Profile, error) {
	next := old.successor(merge(old.Settings, old, patch))
	invalid := next.Check() // first, since it normalizes the values
	for _, diff := range diffs(&old.Settings, &next.Settings) {
		takesFirstSource := old.Unstored() && diff.Key.Tie == movesSecret && diff.To == ""
		if diff.Key.Tie != "" && !takesFirstSource {
			return nil, needsSecretAgain(old, diff.Key)
		}
	}
	return next, invalid
}

func needsSecretAgain(p *Profile, key *Key) error {
	refusal := fault.New(fault.Invalid, "changing %s %s", key.Name, key.Tie)
	if p.Kind() == KindPerson {
		return refusal.WithHint("sign in again with that setting: c1cred login --profile %s FLAG...", p.Name)
	}
	return refusal.WithHint("give the secret again with that setting: c1cred add %s --force FLAG...", p.Name)
}

// applyWithSecret leaves the profile [Profile.Unstored] if it needs a keychain and names none.
func applyWithSecret(old *Profile, patch Patch) (*Profile, error) {
	base := old.Settings
	base.KeychainItem = ""
	if base.Keychain == AnyKeychain {
		base.Keychain = ""
	}
	if patch.Mode == NewClient {
		base = keptForNewClient(base, old, patch)
	}
	s := merge(base, old, patch)
	if s.ClientID == "" && !s.hasSubject() {
		return nil, fault.New(fault.Invalid, "the client ID is missing").WithHint("run: c1cred add %s --client-id ID", old.Name)
	}
	if s.countSet(GroupSigner) > 0 && !s.hasSecret() { // or add would ask for the very key that is to stay outside
		return nil, fault.New(fault.Invalid, "--public-key and --ssh-agent-socket need --ssh-agent or --sign-command")
	}
	needsStore := !s.hasSecret() && (!s.hasSubject() || s.Auth != "")
	if needsStore {
		s.Keychain = AnyKeychain
	}
	next := old.successor(s)
	next.needsStore = needsStore
	return next, next.Check()
}

func keptForNewClient(s Settings, old *Profile, patch Patch) Settings {
	if !old.HasProviderOf(patch.Set) {
		return Settings{ReadOnly: s.ReadOnly} // only an edit may widen the access
	}
	store := s.Keychain
	s.reset(GroupProvider, GroupClient, GroupRequest, GroupSecret, GroupSigner, GroupSubject)
	if !patch.Set.hasSubject() {
		s.Keychain = store
	}
	return s
}

func applyImport(old *Profile, patch Patch) (*Profile, error) {
	base := old.InFile()
	if !old.HasProviderOf(patch.Set) {
		base.reset(GroupProvider, GroupClient, GroupRequest)
	} else if old.Tenant.Known() {
		patch.Set.TenantHost = "" // the user's client ID or tenant says so already
	}
	next := &Profile{Settings: merge(base, old, patch), Name: old.Name, Path: old.Path}
	next.noteShared()
	invalid := next.Check() // first, since it normalizes the values
	if record := old.record(); record != nil && next.Shared {
		next.complete(record.withDefaults(next))
	}
	if key := redirectedBy(old, next); key != nil {
		return nil, fault.New(fault.Invalid, "yours has another %s, and its secret would go elsewhere or in another way", key.Name).
			WithHint("give the profile another name in the file, or first run: c1cred remove %s", old.Name)
	}
	return next, invalid
}

// redirectedBy returns a key by which an import would send old's secret elsewhere or in another way, or nil.
func redirectedBy(old, next *Profile) *Key {
	if old.absent {
		return nil
	}
	before := old.InFile()
	after := next.InFile()
	changed := diffs(&before, &after)
	redirects := func(diff Diff) bool {
		gainsSubject := diff.Key.Group == GroupSubject && diff.From == ""
		return diff.Key.Tie != "" || gainsSubject
	}
	// A new provider resets other keys too, and is the cause to name.
	first := slices.IndexFunc(changed, func(diff Diff) bool { return diff.Key.Group == GroupProvider && redirects(diff) })
	if first < 0 {
		first = slices.IndexFunc(changed, redirects)
	}
	switch {
	case first < 0:
		return nil
	case !old.Shared || !next.Shared:
		return changed[first].Key
	case next.Outdated != nil && next.Outdated.isForClientOf(next):
		return next.Outdated.differingKey(next)
	}
	return nil // the secret stays with the provider and the client that it was stored for
}

// merge returns base with the patch's keys over it. old says what the provider is so far.
func merge(base Settings, old *Profile, patch Patch) Settings {
	s := base.clone()
	given := &patch.Set
	for _, item := range patch.Remove {
		s.remove(item)
	}
	for _, key := range patch.Clear {
		if !patch.mergesEntries(key) {
			key.clear(&s)
		}
	}
	if old.losesProviderTo(given) {
		s.reset(GroupProvider)
	}
	s.makeRoomForSources(given)
	for _, key := range keys {
		switch {
		case !key.IsSet(given): // the old value stays
		case patch.mergesEntries(key):
			*key.list(&s) = mergeEntries(*key.list(&s), *key.list(given), key.entryID)
		default:
			key.copy(&s, given)
		}
	}
	if given.SubjectSource() == SubjectFromCommand {
		// Only a profile that has had its command all along lacks this key.
		s.SubjectRun = cmp.Or(s.SubjectRun, RunAlways)
	}
	return s
}

// losesProviderTo reports whether given names a provider, and another than the profile's.
func (p *Profile) losesProviderTo(given *Settings) bool {
	if !given.NamesEndpoint() {
		return false
	}
	return given.TokenURL != p.TokenURL || IssuerOf(given.Issuer) != p.Issuer
}

// makeRoomForSources clears the source of the secret and that of the subject token, where given has another.
func (s *Settings) makeRoomForSources(given *Settings) {
	if given.hasSecret() {
		s.reset(GroupSecret)
	}
	if given.hasSecret() && !given.SecretSource().IsSigner() {
		s.reset(GroupSigner)
	}
	if given.hasSubject() {
		s.reset(GroupSubject)
	}
	if given.hasSubject() && s.Keychain == AnyKeychain {
		s.Keychain = ""
	}
	if s.SubjectCommand == "" && given.SubjectCommand == "" {
		s.SubjectRun = ""
	}
}

func (p *Patch) mergesEntries(key *Key) bool { return p.Mode == Import && key.entryID != nil }

// mergeEntries adds the given entries to own. They replace those of own that have the same ID.
func mergeEntries(own, given []string, id func(string) string) []string {
	givenIDs := map[string]bool{}
	missing := map[string]bool{}
	for _, entry := range given {
		givenIDs[id(entry)] = true
		missing[entry] = true
	}
	var merged []string
	for _, entry := range own {
		if missing[entry] || !givenIDs[id(entry)] {
			merged = append(merged, entry)
			delete(missing, entry)
		}
	}
	for _, entry := range given {
		if missing[entry] {
			merged = append(merged, entry)
			delete(missing, entry)
		}
	}
	return merged
}

// successor is a profile that takes p's place. It is shared if p is, unless its secret leaves the keychain.
func (p *Profile) successor(s Settings) *Profile {
	next := &Profile{Settings: s, Name: p.Name, Path: p.Path}
	next.Shared = p.Shared && s.SecretSource() == SecretInKeychain && !s.hasSubject()
	next.OwnClientID = next.Shared && p.OwnClientID && s.TenantHost != ""
	return next
}

// rewrite compares next with what old's file says. A sound file that needs no change keeps its very bytes.
func rewrite(old, next *Profile) (changed []Diff, document string) {
	stored, broken := Parse(old.Name, old.Path, []byte(old.Text))
	before := stored.InFile()
	after := next.InFile()
	changed = diffs(&before, &after)
	if len(changed) == 0 && broken == nil {
		return nil, old.Text
	}
	return changed, render(old.Text, after)
}

// SameCredential reports whether two profiles agree in every key that is tied to the secret.
func (p *Profile) SameCredential(other *Profile) bool {
	isTied := func(diff Diff) bool { return diff.Key.Tie != "" }
	return !slices.ContainsFunc(diffs(&p.Settings, &other.Settings), isTied)
}
