package profile

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/c1cred/c1cred/internal/text"
)

// value is a field of [Settings], as TOML reads and writes it.
type value interface {
	decode(node *unstable.Node) error
	// form says how a value is written.
	form() string
	// encode returns TOML, or "" for the zero value.
	encode() string
}

type (
	stringValue   string
	boolValue     bool
	listValue     []string
	durationValue time.Duration
)

func (*stringValue) form() string   { return "a string in quotes" }
func (*boolValue) form() string     { return "true or false, without quotes and in lower case" }
func (*listValue) form() string     { return `a list of strings, such as ["a", "b"]` }
func (*durationValue) form() string { return `a duration above zero, in quotes, such as "30s" or "1h"` }

func wrongForm(v value) error { return errors.New("must be " + v.form()) }

func (v *stringValue) decode(node *unstable.Node) error {
	if node.Kind != unstable.String {
		return wrongForm(v)
	}
	*v = stringValue(node.Data)
	return nil
}

func (v *stringValue) encode() string {
	if *v == "" {
		return ""
	}
	return quote(string(*v))
}

// quote differs from strconv.Quote, which has escapes that TOML lacks.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r < ' ' || r == 0x7f:
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String() + `"`
}

func (v *boolValue) decode(node *unstable.Node) error {
	if node.Kind != unstable.Bool {
		return wrongForm(v)
	}
	*v = string(node.Data) == "true"
	return nil
}

func (v *boolValue) encode() string {
	if !*v {
		return ""
	}
	return "true"
}

func (v *listValue) decode(node *unstable.Node) error {
	notList := wrongForm(v)
	if node.Kind != unstable.Array {
		return notList
	}
	for items := node.Children(); items.Next(); {
		if items.Node().Kind != unstable.String {
			return notList
		}
		*v = append(*v, string(items.Node().Data))
	}
	return nil
}

func (v *listValue) encode() string {
	if len(*v) == 0 {
		return ""
	}
	quoted := make([]string, len(*v))
	for i, item := range *v {
		quoted[i] = quote(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func (v *durationValue) decode(node *unstable.Node) error {
	d, err := text.ParseDuration(string(node.Data))
	if err != nil || d <= 0 {
		return wrongForm(v)
	}
	*v = durationValue(d)
	return nil
}

func (v *durationValue) encode() string {
	if *v == 0 {
		return ""
	}
	return quote(time.Duration(*v).String())
}
