package profile

import (
	"iter"
	"reflect"
	"slices"
	"strings"
	"time"
)

// Key is all that c1cred knows about one key of a profile. keys.go has the table.
type Key struct {
	Name string
	// Field returns a pointer to the key's field in s.
	Field func(s *Settings) any
	Group Group

	// Choices are the only values allowed, or nil.
	Choices []string
	// IsPath marks the name of a file or a socket, and IsCommand a shell command.
	IsPath, IsCommand bool
	// isEndpoint marks a URL of the provider.
	isEndpoint bool
	// plainText refuses invisible and look-alike characters, since the provider compares the value.
	plainText bool

	// Tie is set for a key that changes only when the secret is given again.
	Tie Tie
	// Granted marks what a provider grants at a sign-in. A session keeps that until the next one.
	Granted bool
	// AffectsCallers marks a key whose change can break what setup wrote.
	AffectsCallers bool
	// needs is what else a profile must have for the key to have an effect, or nil.
	needs *requirement
	// harmless is a value that is not worth a warning where it has no effect.
	harmless string

	// Local marks a key that a team's file may not have. It runs a command, or reads a
	// file, a variable or a keychain item, or otherwise belongs to one machine.
	Local bool
	// personal reports a value, or an entry of a list, that export leaves out.
	personal func(value string) bool
	// entryID makes an import merge a list entry by entry: the file's entries replace
	// only the user's that have the same ID. Without it, the file's list replaces the user's.
	entryID func(entry string) string

	Heading, Placeholder, Help string
	// WrittenBy names the command that sets a key for which add and set have no flag.
	WrittenBy string
	// LoginHelp gives login a flag for the key.
	LoginHelp string
}

// Group is a set of keys that [Apply] keeps or resets together.
type Group int

// The groups.
const (
	// GroupProvider says where tokens come from.
	GroupProvider Group = iota + 1
	// GroupClient says who asks there, and how it proves that.
	GroupClient
	// GroupRequest says what is asked for.
	GroupRequest
	// GroupSecret says where the long-lived secret is. At most one of its keys is set.
	GroupSecret
	// GroupSigner describes a key that another program holds.
	GroupSigner
	// GroupSubject says where the token to exchange is. At most one of its keys is set.
	GroupSubject
	// GroupDestination says where tokens go.
	GroupDestination
	// GroupMachine says how c1cred connects, waits and caches.
	GroupMachine
)

// Tie says what a change of a key would do to a stored secret. It completes "changing KEY".
type Tie string

const (
	sendsElsewhere   Tie = "would send the secret elsewhere"
	sendsDifferently Tie = "would send the secret in another way"
	movesSecret      Tie = "would move the secret"
)

// Keys returns every key, in the order of a file.
func Keys() iter.Seq[*Key] { return slices.Values(keys) }

// KeyNames names every key.
func KeyNames() []string {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Name
	}
	return names
}

// keyNamed returns nil for an unknown name.
func keyNamed(name string) *Key {
	for _, key := range keys {
		if key.Name == name {
			return key
		}
	}
	return nil
}

// FindKey returns the key with that name or that flag, or nil.
func FindKey(nameOrFlag string) *Key {
	name := underscored(nameOrFlag)
	for _, key := range keys {
		if key.Name == name || underscored(key.Flag()) == name {
			return key
		}
	}
	return nil
}

func underscored(flag string) string {
	return strings.ReplaceAll(strings.TrimPrefix(flag, "--"), "-", "_")
}

// Flag is the name of the key's flag. That of a list is singular, and is repeated.
func (k *Key) Flag() string {
	flag := strings.ReplaceAll(k.Name, "_", "-")
	if k.IsList() {
		return strings.TrimSuffix(flag, "s")
	}
	return flag
}

// IsList reports whether the key holds a list of strings.
func (k *Key) IsList() bool {
	_, isList := k.Field(new(Settings)).(*[]string)
	return isList
}

// IsSet reports whether s has the key.
func (k *Key) IsSet(s *Settings) bool { return k.encode(s) != "" }

func (k *Key) value(s *Settings) value {
	switch field := k.Field(s).(type) {
	case *bool:
		return (*boolValue)(field)
	case *[]string:
		return (*listValue)(field)
	case *time.Duration:
		return (*durationValue)(field)
	default:
		return (*stringValue)(field.(*string))
	}
}

// encode returns the key's value in s as TOML, or "" if it is not set.
func (k *Key) encode(s *Settings) string { return k.value(s).encode() }

// texts returns pointers to the key's string, or to each entry of its list. Other types have none.
func (k *Key) texts(s *Settings) []*string {
	switch field := k.Field(s).(type) {
	case *string:
		return []*string{field}
	case *[]string:
		entries := make([]*string, len(*field))
		for i := range *field {
			entries[i] = &(*field)[i]
		}
		return entries
	}
	return nil
}

// text returns the value of a key that holds a string, and "" for any other.
func (k *Key) text(s *Settings) string {
	if field, ok := k.Field(s).(*string); ok {
		return *field
	}
	return ""
}

// list returns the field of a key that holds a list.
func (k *Key) list(s *Settings) *[]string { return k.Field(s).(*[]string) }

func (k *Key) clear(s *Settings) { reflect.ValueOf(k.Field(s)).Elem().SetZero() }

// copy gives to the value that from has. The two share no list afterwards.
func (k *Key) copy(to, from *Settings) {
	if list, isList := k.Field(from).(*[]string); isList {
		*k.list(to) = slices.Clone(*list)
		return
	}
	reflect.ValueOf(k.Field(to)).Elem().Set(reflect.ValueOf(k.Field(from)).Elem())
}

// Entry is a key that is set. Its Value is valid both as TOML and as JSON.
type Entry struct {
	Key   *Key
	Value string
}

func (e Entry) String() string { return e.Key.Name + " = " + e.Value }

// Entries lists the keys that s sets, in the order of a file.
func (s *Settings) Entries() []Entry {
	var entries []Entry
	for _, key := range keys {
		if value := key.encode(s); value != "" {
			entries = append(entries, Entry{key, value})
		}
	}
	return entries
}

// clone returns settings that share no list with s.
func (s *Settings) clone() Settings {
	var clone Settings
	for _, key := range keys {
		key.copy(&clone, s)
	}
	return clone
}

// reset clears every key of those groups.
func (s *Settings) reset(groups ...Group) {
	for _, key := range keys {
		if slices.Contains(groups, key.Group) {
			key.clear(s)
		}
	}
}

// countSet counts the keys of the group that s sets.
func (s *Settings) countSet(group Group) int {
	n := 0
	for _, key := range keys {
		if key.Group == group && key.IsSet(s) {
			n++
		}
	}
	return n
}

// namesOf words the keys of a group as "a, b and c".
func namesOf(group Group) string {
	var names []string
	for _, key := range keys {
		if key.Group == group {
			names = append(names, key.Name)
		}
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// KeyFlag is how a command words its flag for a key of a profile.
type KeyFlag struct {
	Heading, Help string
	Hidden        bool
}
