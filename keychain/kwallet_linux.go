package keychain

import (
	"fmt"

	"github.com/godbus/dbus/v5"
)

// walletRing is one folder of KDE's wallet for network passwords.
type walletRing struct {
	daemon dbus.BusObject
	handle int32
}

const walletAPI = "org.kde.KWallet."

// openWallet shows the wallet's dialog only if someone is there. Plasma 6's daemon answers to the name kwalletd5 too.
func openWallet(conn *dbus.Conn, req request) (ring, error) {
	r := walletRing{daemon: conn.Object("org.kde.kwalletd5", "/modules/kwalletd5")}
	var name string
	if err := r.daemon.Call(walletAPI+"networkWallet", 0).Store(&name); err != nil {
		return nil, fmt.Errorf("%w: KWallet does not answer on the D-Bus session: %w", ErrUnavailable, err)
	}
	var isOpen bool
	if err := r.daemon.Call(walletAPI+"isOpen", 0, name).Store(&isOpen); err != nil {
		return nil, err
	}
	if !isOpen && !req.Attended {
		return nil, ErrLocked
	}
	const noWindow = int64(0)
	if err := r.daemon.Call(walletAPI+"open", 0, name, noWindow, service).Store(&r.handle); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrLocked, err)
	}
	if r.handle < 0 {
		return nil, fmt.Errorf("%w: its dialog was dismissed, or the wallet is switched off", ErrLocked)
	}
	return r, nil
}

// call puts the handle and the folder before args, and the application's name after.
func (r walletRing) call(method string, args ...any) *dbus.Call {
	args = append([]any{r.handle, service}, args...)
	return r.daemon.Call(walletAPI+method, 0, append(args, service)...)
}

// change is for the methods that return 0 on success.
func (r walletRing) change(method string, args ...any) error {
	var result int32
	if err := r.call(method, args...).Store(&result); err != nil {
		return err
	}
	if result != 0 {
		return fmt.Errorf("KWallet's %s gave %d", method, result)
	}
	return nil
}

func (r walletRing) get(name string) ([]byte, error) {
	var encoded []byte
	if err := r.call("readEntry", name).Store(&encoded); err != nil {
		return nil, err
	}
	if len(encoded) == 0 {
		return nil, ErrNotFound
	}
	item, err := decodeItem(encoded)
	return item.Data, err
}

func (r walletRing) set(name string, data []byte) error {
	return r.change("writeEntry", name, newItem(name, data).encode())
}

func (r walletRing) delete(name string) error {
	var exists bool
	if err := r.call("hasEntry", name).Store(&exists); err != nil || !exists {
		return err
	}
	return r.change("removeEntry", name)
}

func (r walletRing) names() (names []string, err error) {
	err = r.call("entryList").Store(&names)
	return names, err
}
