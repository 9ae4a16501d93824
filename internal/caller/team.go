package caller

import (
	"slices"

	"github.com/c1cred/c1cred/internal/profile"
)

// TeamKey is a caller's key in the setup table of a team's file.
type TeamKey struct {
	profile.SetupKey
	// Flag stands before an entry in the setup command. Without one, the entry is an argument.
	Flag string
	// UndoFlags, if set, limits an undo to what the table's entry has set up.
	UndoFlags func(name string) []string
}

// TeamKeys are the keys that a setup table can have.
type TeamKeys []*TeamKey

// TeamKeysOf lists the keys of those callers.
func TeamKeysOf(callers []Caller) (keys TeamKeys) {
	for _, c := range callers {
		if c.Team != nil {
			keys = append(keys, c.Team)
		}
	}
	return keys
}

// ForParsing is what [profile.ParseTeam] needs of the keys.
func (keys TeamKeys) ForParsing() (setupKeys []profile.SetupKey) {
	for _, key := range keys {
		setupKeys = append(setupKeys, key.SetupKey)
	}
	return setupKeys
}

// find returns a key that knows nothing, for a caller that only a newer c1cred has.
func (keys TeamKeys) find(caller string) *TeamKey {
	for _, key := range keys {
		if key.Caller == caller {
			return key
		}
	}
	return &TeamKey{}
}

// Usable leaves out the setups that an import would refuse, such as one for AWS whose role is gone.
func (keys TeamKeys) Usable(s *profile.Settings, setups []profile.Setup) []profile.Setup {
	return slices.DeleteFunc(slices.Clone(setups), func(setup profile.Setup) bool {
		_, _, err := keys.find(setup.Caller).Read(s, setup.Target)
		return err != nil || s.DPoP || s.ReadOnly
	})
}

// Command returns the arguments that carry out a setup for the named profile.
func (keys TeamKeys) Command(name string, setup profile.Setup) []string {
	words := []string{"setup", setup.Caller, name, keys.find(setup.Caller).Flag, setup.Target}
	return slices.DeleteFunc(words, func(word string) bool { return word == "" })
}

// UndoCommand returns the arguments that take that setup away.
func (keys TeamKeys) UndoCommand(name string, setup profile.Setup) []string {
	words := keys.Command(name, setup)
	if flags := keys.find(setup.Caller).UndoFlags; flags != nil {
		words = append(words, flags(name)...)
	}
	return append(words, "--undo")
}

// Setups is what the callers' files have for one profile, as a team's file would say it.
type Setups struct {
	// All has every setup, and Distinct those that no other one implies.
	All, Distinct []profile.Setup
	// Unshared names what the setups have that a team's file cannot say.
	Unshared []string
}

// Setups returns the setups by the name of their profile.
func (s *Survey) Setups() map[string]Setups {
	owners := ownersByURL(s.profiles)
	found := map[string]Setups{}
	for _, c := range s.callers {
		for _, e := range c.entries {
			e = e.withOwner(owners)
			if e.Profile != "" {
				found[e.Profile] = found[e.Profile].with(e)
			}
		}
	}
	return found
}

// withOwner names the profile of an entry that is for a URL, if one has that URL.
func (e Entry) withOwner(owners map[string]string) Entry {
	if e.Profile != "" {
		return e
	}
	e.Profile = owners[e.URL.String()]
	if e.Profile == "" && e.HostOnly { // the caller's file does not say which scheme was meant
		e.URL.Scheme = "http"
		e.Profile = owners[e.URL.String()]
		e.Targets = []string{e.URL.String()}
	}
	return e
}

func (s Setups) with(e Entry) Setups {
	for _, target := range e.Targets {
		setup := profile.Setup{Caller: e.Caller, Target: target}
		if slices.Contains(s.All, setup) {
			continue
		}
		s.All = append(s.All, setup)
		if !e.Implied {
			s.Distinct = append(s.Distinct, setup)
		}
	}
	for _, flag := range e.Unshared {
		s.Unshared = append(s.Unshared, "setup "+e.Caller+" "+flag)
	}
	return s
}
