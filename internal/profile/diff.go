package profile

import "strings"

// Diff is a key whose value changes. From and To are TOML, and empty where the key is not set.
type Diff struct {
	Key      *Key
	From, To string

	// private has the entries that the list had before, and that may hold a password.
	private []string
}

func diffs(before, after *Settings) []Diff {
	var changed []Diff
	for _, key := range keys {
		diff := Diff{Key: key, From: key.encode(before), To: key.encode(after)}
		if diff.From == diff.To {
			continue
		}
		diff.private = key.personalEntries(before)
		changed = append(changed, diff)
	}
	return changed
}

// Describe shows a key of s as [Diff.String] would.
func (s *Settings) Describe(key *Key) string {
	return Diff{Key: key, To: key.encode(s), private: key.personalEntries(s)}.String()
}

// String shows the old value too, so that a replaced list does not lose entries unseen.
// It shows neither a command line nor a stored parameter's value, which may be a password.
func (d Diff) String() string {
	if d.Key.IsCommand {
		return d.Key.Name
	}
	line := d.Key.Name + " = " + d.To
	if d.To == "" {
		line = d.Key.Name + " is unset"
	}
	if d.From != "" {
		line += " (was " + d.From + ")"
	}
	for _, entry := range d.private {
		line = strings.ReplaceAll(line, quote(entry), quote(d.Key.entryID(entry)+"=..."))
	}
	return line
}
