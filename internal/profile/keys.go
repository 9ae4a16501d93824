package profile

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/c1cred/c1cred/internal/text"
)

// key ties a name in the file to its field.
type key struct {
	name  string
	value value
}

type value interface {
	decode(node *unstable.Node) error
	// form says how a value is written.
	form() string
	// encode returns TOML, or "" for the zero value.
	encode() string
}

// keys lists s's fields under the names in their toml tags.
func (s *Settings) keys() []key {
	fields := reflect.ValueOf(s).Elem()
	keys := make([]key, fields.NumField())
	for i := range keys {
		keys[i].name = fields.Type().Field(i).Tag.Get("toml")
		switch field := fields.Field(i).Addr().Interface().(type) {
		case *string:
			keys[i].value = (*stringValue)(field)
		case *bool:
			keys[i].value = (*boolValue)(field)
		case *[]string:
			keys[i].value = (*listValue)(field)
		case *time.Duration:
			keys[i].value = (*durationValue)(field)
		}
	}
	return keys
}

// Keys names every key of a profile file.
func Keys() []string {
	var names []string
	for _, k := range new(Settings).keys() {
		names = append(names, k.name)
	}
	return names
}

// KeyOfFlag returns the key that a flag sets, or "". It takes the key's own name too.
func KeyOfFlag(flag string) string {
	name := strings.ReplaceAll(strings.TrimPrefix(flag, "--"), "-", "_")
	for _, k := range new(Settings).keys() {
		if _, list := k.value.(*listValue); k.name == name || list && k.name == name+"s" {
			return k.name
		}
	}
	return ""
}

// TiedToSecret says what a change to the key would do to the secret, or is "". Such a key
// changes only when the secret is given again, which shows that the user has it.
func TiedToSecret(key string) string {
	switch key {
	case "client_id", "tenant", "token_url", "issuer", "authorize_url", "device_url", "assertion_audience":
		return "would send the secret elsewhere"
	case "auth", "grant", "sign_in":
		return "would send the secret in another way"
	case "keychain", "keychain_item":
		return "would move the secret"
	}
	return ""
}

// Unset clears the named keys. It takes the names of their flags too.
func (s *Settings) Unset(names ...string) error {
	keys := s.keys()
	for _, name := range names {
		wanted := KeyOfFlag(name)
		i := slices.IndexFunc(keys, func(k key) bool { return k.name == wanted })
		if i < 0 {
			return unknownKey(strings.ReplaceAll(strings.TrimPrefix(name, "--"), "-", "_"))
		}
		reflect.ValueOf(keys[i].value).Elem().SetZero()
	}
	return nil
}

// Over returns s, with every key that it leaves unset taken from base.
func (s Settings) Over(base Settings) Settings {
	inherited := base.keys()
	for i, k := range s.keys() {
		if k.value.encode() == "" {
			reflect.ValueOf(k.value).Elem().Set(reflect.ValueOf(inherited[i].value).Elem())
		}
	}
	return s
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
