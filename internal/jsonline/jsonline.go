// Package jsonline reads the requests and writes the replies of cache hits. The
// first use of encoding/json in a process costs more than the rest of a hit.
package jsonline

import (
	"encoding/json"
	"io"
	"strings"
	"time"
)

// Object is a JSON object under construction. The zero value is empty.
type Object string

// Raw adds a member whose value is JSON already.
func (o Object) Raw(key, value string) Object {
	if o != "" {
		o += ","
	}
	return o + Object(Quote(key)+":"+value)
}

// Text adds a string.
func (o Object) Text(key, value string) Object { return o.Raw(key, Quote(value)) }

// Optional adds a string unless it is empty.
func (o Object) Optional(key, value string) Object {
	if value == "" {
		return o
	}
	return o.Text(key, value)
}

// Time adds a time in UTC and whole seconds, the one form that every caller reads.
func (o Object) Time(key string, value time.Time) Object {
	return o.Text(key, value.UTC().Format(time.RFC3339))
}

func (o Object) String() string { return "{" + string(o) + "}" }

// Write writes the object as one line.
func (o Object) Write(w io.Writer) error {
	_, err := io.WriteString(w, o.String()+"\n")
	return err
}

// Quote encodes a string.
func Quote(s string) string {
	if !strings.ContainsFunc(s, special) {
		return `"` + s + `"`
	}
	quoted, _ := json.Marshal(s) // a string always encodes
	return string(quoted)
}

func special(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }
