package profile

import (
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// Render returns document changed to say s. Comments, layout and the keys that
// are right already stay as they are. A document that does not parse is dropped.
func Render(document string, s Settings) string {
	for i, want := range s.keys() {
		old := &Profile{Text: document}
		spans, _, problem := old.decode()
		if problem != nil {
			return Render("", s)
		}
		value := want.value.encode()
		switch at, present := spans[want.name]; {
		case value == old.keys()[i].value.encode():
		case !present:
			lines := text.Split(document)
			lines.Append(want.name + " = " + value)
			document = lines.String()
		case value == "":
			lines := text.Split(document)
			lines.Delete(strings.Count(document[:at.start], "\n"), strings.Count(document[:at.end], "\n")+1)
			document = lines.String()
		default:
			equals := at.start + strings.IndexByte(document[at.start:], '=') + 1
			document = document[:equals] + " " + value + document[at.end:]
		}
	}
	return document
}

// Entry is one key of a profile. Its Value is valid both as TOML and as JSON,
// and empty for a key that is not set.
type Entry struct{ Key, Value string }

// Entries lists the keys that s sets, in the order in which they are written.
func (s *Settings) Entries() []Entry { return s.Changes(new(Settings)) }

// Changes lists the keys in which s differs from old, with their values in s.
func (s *Settings) Changes(old *Settings) []Entry {
	var changes []Entry
	before := old.keys()
	for i, k := range s.keys() {
		if value := k.value.encode(); value != before[i].value.encode() {
			changes = append(changes, Entry{k.name, value})
		}
	}
	return changes
}
