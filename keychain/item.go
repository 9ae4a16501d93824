package keychain

import "encoding/json"

const service = "c1cred"

// storedItem is the JSON in which github.com/99designs/keyring keeps an item. It is a
// stored format of the backends [SecretService], [KWallet], [Pass] and [File].
type storedItem struct {
	Key   string
	Data  []byte
	Label string
}

func newItem(name string, data []byte) storedItem {
	return storedItem{Key: name, Data: data, Label: label(name)}
}

func (i storedItem) encode() []byte {
	encoded, _ := json.Marshal(i) // strings and bytes always encode
	return encoded
}

func label(name string) string { return service + " " + name }

func decodeItem(encoded []byte) (item storedItem, err error) {
	if json.Unmarshal(encoded, &item) != nil {
		return storedItem{}, ErrCorrupt
	}
	return item, nil
}
