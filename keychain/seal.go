package keychain

import (
	"cmp"
	"crypto/aes"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"strings"
	"sync"

	jose "github.com/go-jose/go-jose/v4"
	josecipher "github.com/go-jose/go-jose/v4/cipher"
)

// An item of the [File] backend is a JWE, as the keyring library writes it. Its password
// is the passphrase, stretched with a salt. The salt is the header's key ID, which the items
// of one store share, or else the item's own name. All of this is a stored format.
const (
	// The rounds of JWE's own key wrapping are too few for a passphrase that a person chose.
	stretchRounds = 600_000
	saltPrefix    = "c1cred file keychain 1:"
	wrapRounds    = 8192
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
	recipient := jose.Recipient{Algorithm: jose.PBES2_HS256_A128KW, Key: key, KeyID: input.salt, PBES2Count: wrapRounds}
	encrypter, err := jose.NewEncrypter(jose.A256GCM, recipient, nil)
	if err != nil {
		return nil, err
	}
	sealed, err := encrypter.Encrypt(storedItem{Key: name, Data: data}.encode())
	if err != nil {
		return nil, err
	}
	compact, err := sealed.CompactSerialize()
	return []byte(compact), err
}

// unseal fails with [ErrPassphrase] or [ErrCorrupt].
func (d *DerivedKeys) unseal(name string, sealed []byte, passphrase string) (item plainItem, err error) {
	parsed, err := jose.ParseEncryptedCompact(string(sealed),
		[]jose.KeyAlgorithm{jose.PBES2_HS256_A128KW}, []jose.ContentEncryption{jose.A256GCM})
	if err != nil {
		return item, ErrCorrupt
	}
	item.salt = cmp.Or(parsed.Header.KeyID, name)
	key, err := d.derive(keyInput{passphrase, item.salt})
	if err != nil {
		return item, err
	}
	payload, err := parsed.Decrypt(key)
	if err != nil {
		return item, whyUnopened(string(sealed), key)
	}
	stored, err := decodeItem(payload)
	if err != nil || stored.Key != name { // items share a key, so only this shows a file that was copied over another
		return item, ErrCorrupt
	}
	item.data = stored.Data
	return item, nil
}

// whyUnopened tells a wrong passphrase from damage, for which the library has one error.
// Only the first keeps the content's key from being unwrapped (RFC 7518, section 4.8).
func whyUnopened(sealed, key string) error {
	const (
		wrappingKeySize = 16
		wrappedKeySize  = 40
	)
	var header struct {
		Salt   string `json:"p2s"`
		Rounds int    `json:"p2c"`
	}
	decode := base64.RawURLEncoding.DecodeString
	parts := strings.Split(sealed, ".")
	encodedHeader, _ := decode(parts[0]) // the library has read these two
	wrapped, _ := decode(parts[1])
	err := json.Unmarshal(encodedHeader, &header)
	salt, saltErr := decode(header.Salt)
	if err != nil || saltErr != nil || header.Rounds != wrapRounds || len(wrapped) != wrappedKeySize {
		return ErrCorrupt
	}
	salt = append([]byte(jose.PBES2_HS256_A128KW+"\x00"), salt...)
	wrappingKey, _ := pbkdf2.Key(sha256.New, key, salt, header.Rounds, wrappingKeySize) // these sizes are valid
	block, _ := aes.NewCipher(wrappingKey)
	if _, err := josecipher.KeyUnwrap(block, wrapped); err != nil {
		return ErrPassphrase
	}
	return ErrCorrupt
}
