package keychain

import (
	"cmp"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"
	"sync"

	"github.com/99designs/keyring"
	jose "github.com/dvsekhvalnov/jose2go"
)

// An item of the [File] backend is a JWE, as the keyring library writes it. Its password
// is the passphrase, stretched with a salt. The salt is the header's key ID, which the items
// of one store share, or else the item's own name. All of this is a stored format.
const (
	// JWE's own 8,192 rounds are too few for a passphrase that a person chose.
	stretchRounds = 600_000
	saltPrefix    = "c1cred file keychain 1:"
	saltHeader    = "kid"
)

// DerivedKeys remembers what the [File] backend derives from a passphrase, which takes
// about a tenth of a second. The zero value is ready, and safe for concurrent use.
type DerivedKeys struct {
	mutex     sync.Mutex
	keys      map[keyInput]string
	firstSalt string
	// lastKey has opened the item that was read last, at lastPath.
	lastKey  keyInput
	lastPath string
}

type keyInput struct{ passphrase, salt string }

func (d *DerivedKeys) derive(input keyInput) (string, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if key, ok := d.keys[input]; ok {
		return key, nil
	}
	key, err := pbkdf2.Key(sha256.New, input.passphrase, []byte(saltPrefix+input.salt), stretchRounds, sha256.Size)
	if err != nil {
		return "", err
	}
	if d.keys == nil {
		d.keys = map[keyInput]string{}
	}
	d.keys[input] = hex.EncodeToString(key)
	return d.keys[input], nil
}

// saltForEmptyStore is the name of the first item that was written to one, which may be gone again.
func (d *DerivedKeys) saltForEmptyStore(name string) string {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.firstSalt = cmp.Or(d.firstSalt, name)
	return d.firstSalt
}

func (d *DerivedKeys) noteUse(path string, key keyInput) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.lastPath = path
	d.lastKey = key
}

func (d *DerivedKeys) lastUsedFor(path string) (key keyInput, known bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.lastKey, d.lastPath == path
}

// plainItem is an item of the [File] backend, with the salt of its key.
type plainItem struct {
	salt string
	data []byte
}

func (d *DerivedKeys) seal(name string, data []byte, input keyInput) ([]byte, error) {
	key, err := d.derive(input)
	if err != nil {
		return nil, err
	}
	payload, err := json.Marshal(keyring.Item{Key: name, Data: data})
	if err != nil {
		return nil, err
	}
	sealed, err := jose.EncryptBytes(payload, jose.PBES2_HS256_A128KW, jose.A256GCM, key, jose.Header(saltHeader, input.salt))
	return []byte(sealed), err
}

// unseal fails with [ErrPassphrase] or [ErrCorrupt].
func (d *DerivedKeys) unseal(name string, sealed []byte, passphrase string) (item plainItem, err error) {
	defer func() {
		if recover() != nil { // the library panics on some malformed files
			err = ErrCorrupt
		}
	}()
	keyFor := func(header map[string]any, _ string) any {
		if header["alg"] != jose.PBES2_HS256_A128KW {
			return ErrCorrupt
		}
		shared, _ := header[saltHeader].(string)
		item.salt = cmp.Or(shared, name)
		key, err := d.derive(keyInput{passphrase, item.salt})
		if err != nil {
			return err
		}
		return key
	}
	payload, _, err := jose.DecodeBytes(string(sealed), keyFor)
	if err != nil && strings.Contains(err.Error(), "integrity check failed") { // unwrapping the content key
		return item, ErrPassphrase
	}
	var stored keyring.Item
	// Items share a key, so only the name inside shows a file that was copied over another.
	if err != nil || json.Unmarshal(payload, &stored) != nil || stored.Key != name {
		return item, ErrCorrupt
	}
	item.data = stored.Data
	return item, nil
}
