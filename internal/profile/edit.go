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
