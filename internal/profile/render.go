package profile

import (
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// render returns document changed to say s. Comments, layout and the keys that
// are right already stay as they are. A document that does not parse is dropped.
func render(document string, s Settings) string {
	var current Settings
	spans, problem := current.decode(document)
	if problem != nil {
		return render("", s)
	}
	for _, key := range keys {
		value := key.encode(&s)
		if value == key.encode(&current) {
			continue
		}
		at, present := spans[key.Name]
		if !present {
			document = appendLine(document, Entry{key, value}.String())
			continue
		}
		document = replaceValue(document, at, value)
		spans, _ = new(Settings).decode(document) // what follows has moved
	}
	return document
}

func appendLine(document, line string) string {
	lines := text.Split(document)
	lines.Append(line)
	return lines.String()
}

// replaceValue deletes the key's lines if value is empty.
func replaceValue(document string, at span, value string) string {
	if value == "" {
		first := strings.Count(document[:at.start], "\n")
		last := strings.Count(document[:at.end], "\n")
		lines := text.Split(document)
		lines.Delete(first, last+1)
		return lines.String()
	}
	afterEquals := at.start + strings.IndexByte(document[at.start:], '=') + 1
	return document[:afterEquals] + " " + value + document[at.end:]
}
