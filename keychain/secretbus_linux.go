package keychain

import (
	"errors"
	"fmt"
	"slices"

	"github.com/godbus/dbus/v5"
)

// The names of the Secret Service API, https://specifications.freedesktop.org/secret-service/.
const (
	serviceName                 = "org.freedesktop.secrets"
	secretAPI                   = "org.freedesktop.Secret."
	servicePath dbus.ObjectPath = "/org/freedesktop/secrets"
	noObject    dbus.ObjectPath = "/"
)

// secretBus makes the Secret Service's calls, and sees its prompts through.
type secretBus struct {
	conn     *dbus.Conn
	attended bool
}

// busSecret is the API's Secret, field for field.
type busSecret struct {
	Session           dbus.ObjectPath
	Parameters, Value []byte
	ContentType       string
}

func (b secretBus) call(object dbus.ObjectPath, method string, args ...any) *dbus.Call {
	return b.conn.Object(serviceName, object).Call(secretAPI+method, 0, args...)
}

func property[T any](b secretBus, object dbus.ObjectPath, name string) (T, error) {
	variant, err := b.conn.Object(serviceName, object).GetProperty(secretAPI + name)
	value, ok := variant.Value().(T)
	if err == nil && !ok {
		err = fmt.Errorf("%s has the type %s", name, variant.Signature())
	}
	return value, err
}

// session opens a transfer without encryption: whoever can watch the user's
// bus can also ask for the secret.
func (b secretBus) session() (session dbus.ObjectPath, err error) {
	var unused dbus.Variant
	err = b.call(servicePath, "Service.OpenSession", "plain", dbus.MakeVariant("")).Store(&unused, &session)
	return session, err
}

// collectionLocked is true too if the collection does not say.
func (b secretBus) collectionLocked(collection dbus.ObjectPath) bool {
	locked, err := property[bool](b, collection, "Collection.Locked")
	return locked || err != nil
}

func (b secretBus) openCollections() []dbus.ObjectPath {
	all, _ := property[[]dbus.ObjectPath](b, servicePath, "Service.Collections") // none, on failure
	return slices.DeleteFunc(all, b.collectionLocked)
}

// unlock has the service ask the user for a collection or an item, if there is a user to ask.
func (b secretBus) unlock(object dbus.ObjectPath) error {
	if !b.attended {
		return ErrLocked
	}
	var unlocked []dbus.ObjectPath
	var prompt dbus.ObjectPath
	if err := b.call(servicePath, "Service.Unlock", []dbus.ObjectPath{object}).Store(&unlocked, &prompt); err != nil {
		return fmt.Errorf("%w: %w", ErrLocked, err)
	}
	if prompt == noObject && len(unlocked) == 0 {
		return ErrLocked
	}
	return b.complete(prompt)
}

// complete runs a prompt, which may be noObject, and waits for its end.
func (b secretBus) complete(prompt dbus.ObjectPath) error {
	if prompt == noObject {
		return nil
	}
	signals := make(chan *dbus.Signal, 8)
	b.conn.Signal(signals)
	defer b.conn.RemoveSignal(signals)
	// KeePassXC broadcasts the end, which the bus delivers only to those who ask.
	for _, rule := range []string{
		fmt.Sprintf("type='signal',sender='%s',path='%s',member='Completed'", serviceName, prompt),
		fmt.Sprintf("type='signal',sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='%s'", serviceName),
	} {
		if err := b.conn.BusObject().Call("org.freedesktop.DBus.AddMatch", 0, rule).Err; err != nil {
			return err
		}
	}
	const noParentWindow = ""
	if err := b.call(prompt, "Prompt.Prompt", noParentWindow).Err; err != nil {
		return err
	}
	for signal := range signals {
		if signal.Name == "org.freedesktop.DBus.NameOwnerChanged" {
			break
		}
		if signal.Path != prompt || signal.Name != secretAPI+"Prompt.Completed" || len(signal.Body) == 0 {
			continue
		}
		if dismissed, _ := signal.Body[0].(bool); dismissed {
			return fmt.Errorf("%w: its dialog was dismissed, or could not be shown", ErrLocked)
		}
		return nil
	}
	return errors.New("the Secret Service quit before it answered")
}
