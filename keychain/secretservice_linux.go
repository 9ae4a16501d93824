package keychain

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/godbus/dbus/v5"
)

// itemPrefix begins each item's label and attribute, since other programs share the collection.
const itemPrefix = service + ":"

// secretServiceRing keeps items in the format of the keyring library, but makes
// its own calls. The library's client never hears the end of KeePassXC's
// prompts, takes a dismissed one for success, and prompts with nobody there.
type secretServiceRing struct {
	secretBus
	// home is the default collection, or noObject.
	home dbus.ObjectPath
}

func openSecretService(conn *dbus.Conn, req request) (_ ring, err error) {
	r := secretServiceRing{secretBus: secretBus{conn, req.Attended}}
	// Now and then gnome-keyring registers a new caller only after its first call. Other calls then
	// fail, or abort the daemon. This one only finds no collection, so it goes first, and again if it does.
	readAlias := func() error { return r.call(servicePath, "Service.ReadAlias", "default").Store(&r.home) }
	if err = readAlias(); err == nil && r.home == noObject {
		err = readAlias()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: no Secret Service answers on the D-Bus session: %w", ErrUnavailable, err)
	}
	switch req.Op {
	case opProbe:
		_, err = r.homeLocked()
	case opSet: // unlock now, so that a dialog that nobody answers is known to have changed nothing
		if _, err = r.readable(req.Name); errors.Is(err, ErrNotFound) {
			err = nil
		}
	}
	return r, err
}

func (r secretServiceRing) homeLocked() (bool, error) {
	if r.home == noObject {
		return true, fmt.Errorf("%w: the Secret Service has no default keyring (for KeePassXC, an open database with an exposed group)",
			ErrUnavailable)
	}
	locked, err := property[bool](r.secretBus, r.home, "Collection.Locked")
	if err != nil {
		return true, fmt.Errorf("%w: the default keyring cannot be opened: %w", ErrUnavailable, err)
	}
	return locked, nil
}

// matches are the items of one name. KeePassXC also calls an item locked
// until the user has allowed this process to read it.
type matches struct{ unlocked, locked []dbus.ObjectPath }

func (m matches) all() []dbus.ObjectPath { return slices.Concat(m.unlocked, m.locked) }

func attributes(name string) map[string]string {
	return map[string]string{"profile": itemPrefix + name}
}

func (r secretServiceRing) search(name string) (m matches, err error) {
	err = r.call(servicePath, "Service.SearchItems", attributes(name)).Store(&m.unlocked, &m.locked)
	return m, err
}

// find looks in all collections, since the default may have changed. If it
// finds nothing, the default collection is unlocked.
func (r secretServiceRing) find(name string) (matches, error) {
	locked, homeErr := r.homeLocked()
	// With no collection open, KeePassXC would answer a search with a dialog.
	if !locked || len(r.openCollections()) > 0 {
		if m, err := r.search(name); err != nil || !locked || len(m.all()) > 0 {
			return m, err
		}
	}
	if homeErr != nil {
		return matches{}, homeErr
	}
	if err := r.unlock(r.home); err != nil {
		return matches{}, err
	}
	return r.search(name)
}

// readable returns an item of that name, unlocked, or [ErrNotFound].
func (r secretServiceRing) readable(name string) (dbus.ObjectPath, error) {
	switch m, err := r.find(name); {
	case err != nil:
		return "", err
	case len(m.unlocked) > 0:
		return m.unlocked[0], nil
	case len(m.locked) == 0:
		return "", ErrNotFound
	case !r.attended && !r.collectionLocked(collectionOf(m.locked[0])):
		return "", fmt.Errorf("%w: it wants each access confirmed", ErrLocked)
	default:
		return m.locked[0], r.unlock(m.locked[0])
	}
}

func collectionOf(item dbus.ObjectPath) dbus.ObjectPath {
	return dbus.ObjectPath(path.Dir(string(item)))
}

func (r secretServiceRing) get(name string) ([]byte, error) {
	where, err := r.readable(name)
	if err != nil {
		return nil, err
	}
	session, err := r.session()
	if err != nil {
		return nil, err
	}
	var secret busSecret
	if err := r.call(where, "Item.GetSecret", session).Store(&secret); err != nil {
		return nil, err
	}
	item, err := decodeItem(secret.Value)
	return item.Data, err
}

func (r secretServiceRing) set(name string, data []byte) error {
	old, err := r.readable(name)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	value := storedItem{Key: itemPrefix + name, Data: data, Label: label(name)}.encode()
	session, err := r.session()
	if err != nil {
		return err
	}
	secret := busSecret{Session: session, Value: value, ContentType: "application/json"}
	if old != "" {
		// Asked to replace an item, KeePassXC 2.7.4 shows a dialog whatever its settings.
		return r.call(old, "Item.SetSecret", secret).Err
	}
	properties := map[string]dbus.Variant{
		secretAPI + "Item.Label":      dbus.MakeVariant(itemPrefix + name),
		secretAPI + "Item.Attributes": dbus.MakeVariant(attributes(name)),
	}
	const replace = true
	var item, prompt dbus.ObjectPath
	if err := r.call(r.home, "Collection.CreateItem", properties, secret, replace).Store(&item, &prompt); err != nil {
		return err
	}
	// KeePassXC creates every item through a prompt, with no dialog once it is unlocked.
	return r.complete(prompt)
}

func (r secretServiceRing) delete(name string) error {
	m, err := r.find(name)
	if err != nil || len(m.all()) == 0 {
		return err
	}
	for _, item := range m.all() {
		if collection := collectionOf(item); r.collectionLocked(collection) {
			if err := r.unlock(collection); err != nil {
				return err
			}
		}
		var prompt dbus.ObjectPath
		if err := r.call(item, "Item.Delete").Store(&prompt); err != nil {
			return err
		}
		if err := r.complete(prompt); err != nil {
			return err
		}
	}
	// KeePassXC 2.6 reports success when the user declines.
	if m, err = r.search(name); err == nil && len(m.all()) > 0 {
		err = errors.New("the item is still there")
	}
	return err
}

// names covers the default collection, and any other that is open.
func (r secretServiceRing) names() ([]string, error) {
	locked, err := r.homeLocked()
	if err == nil && locked {
		err = r.unlock(r.home)
	}
	if err != nil {
		return nil, err
	}
	var names []string
	for _, collection := range r.openCollections() {
		items, err := property[[]dbus.ObjectPath](r.secretBus, collection, "Collection.Items")
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			// Another program's item may have gone meanwhile, or be hidden from us.
			found, _ := property[map[string]string](r.secretBus, item, "Item.Attributes")
			if name, ours := strings.CutPrefix(found["profile"], itemPrefix); ours {
				names = append(names, name)
			}
		}
	}
	return names, nil
}
