package profile

import "slices"

// Item is the smallest thing that an import adds to a profile: a key's value, or one
// entry of a list that imports merge. Its JSON is a released format.
type Item struct {
	Key string `json:"key"`
	// Value is TOML.
	Value string `json:"value"`
}

// Items lists all that s sets.
func (s *Settings) Items() []Item {
	var items []Item
	for _, entry := range s.Entries() {
		if entry.Key.entryID == nil {
			items = append(items, Item{entry.Key.Name, entry.Value})
			continue
		}
		for _, element := range *entry.Key.list(s) {
			items = append(items, Item{entry.Key.Name, quote(element)})
		}
	}
	return items
}

// IsTied reports whether the item's key is tied to the secret.
func (i Item) IsTied() bool {
	key := keyNamed(i.Key)
	return key != nil && key.Tie != ""
}

func (i Item) String() string {
	if key := keyNamed(i.Key); key != nil && key.entryID != nil {
		return i.Value + " in " + i.Key
	}
	return i.Key + " = " + i.Value
}

// remove takes the item out of s. A key that has another value by now stays.
func (s *Settings) remove(item Item) {
	key := keyNamed(item.Key)
	switch {
	case key == nil: // a key of a later release
	case key.entryID != nil:
		list := key.list(s)
		*list = slices.DeleteFunc(*list, func(entry string) bool { return quote(entry) == item.Value })
	case key.encode(s) == item.Value:
		key.clear(s)
	}
}
