package docker

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
)

// object is a JSON object at a place in a document. It is edited as text, so
// that the order, layout and numbers of all else stay as they are.
type object struct {
	document    string
	open, close int
	members     []member
}

// member is "key": value, at document[start:end].
type member struct {
	key               string
	start, value, end int
}

const maxMembers = 10_000

// objectAt reads the object that begins at offset in a document of valid JSON.
func objectAt(document string, offset int) (object, error) {
	o := object{document: document, open: offset}
	decoder := json.NewDecoder(strings.NewReader(document[offset:]))
	at := func() int { return offset + int(decoder.InputOffset()) }
	if token, err := decoder.Token(); err != nil || token != json.Delim('{') {
		return o, errors.New("not a JSON object")
	}
	seen := map[string]bool{}
	for decoder.More() {
		m := member{start: at() + strings.IndexByte(document[at():], '"')}
		token, err := decoder.Token()
		var value json.RawMessage
		if err = errors.Join(err, decoder.Decode(&value)); err != nil {
			return o, err
		}
		m.key, _ = token.(string)
		m.value = at() - len(value)
		m.end = at()
		if seen[m.key] {
			return o, errors.New("an object with a key twice")
		}
		if len(o.members) == maxMembers {
			return o, fmt.Errorf("larger than the limit of %d keys in one object", maxMembers)
		}
		o.members = append(o.members, m)
		seen[m.key] = true
	}
	o.close = at() + strings.IndexByte(document[at():], '}')
	return o, nil
}

func (o object) find(key string) int {
	return slices.IndexFunc(o.members, func(m member) bool { return m.key == key })
}

// field is find for the name of a setting, which docker reads in any case.
func (o object) field(name string) int {
	return slices.IndexFunc(o.members, func(m member) bool { return strings.EqualFold(m.key, name) })
}

func (o object) valueOf(i int) string { return o.document[o.members[i].value:o.members[i].end] }

// insert adds a first member, laid out as the present first is. An empty object
// is at the given depth, and indented with unit.
func (o object) insert(key, value, newline, unit string, depth int) string {
	added := caller.Quote(key) + ": " + value
	if len(o.members) == 0 {
		margin := newline + strings.Repeat(unit, depth)
		return o.document[:o.open+1] + margin + unit + added + margin + o.document[o.close:]
	}
	first := o.members[0].start
	return o.document[:first] + added + "," + o.document[o.open+1:first] + o.document[first:]
}

// remove undoes insert.
func (o object) remove(i int) string {
	switch m := o.members; {
	case len(m) == 1:
		return o.document[:o.open+1] + o.document[o.close:]
	case i < len(m)-1:
		return o.document[:m[i].start] + o.document[m[i+1].start:]
	default:
		return o.document[:m[i-1].end] + o.document[m[i].end:]
	}
}
