package keychain

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/godbus/dbus"

	"github.com/c1cred/c1cred/internal/sys/nobus"
)

// busAddress finds a session bus that is already running. It never starts one.
func busAddress(env []string) (string, error) {
	address := ""
	runtimeDir := "/run/user/" + strconv.Itoa(os.Getuid())
	for _, entry := range env {
		switch name, value, _ := strings.Cut(entry, "="); {
		case name == nobus.Variable:
			address = value
		case name == "XDG_RUNTIME_DIR" && value != "":
			runtimeDir = value
		}
	}
	if address != "" && address != "autolaunch:" {
		return address, nil
	}
	socket := filepath.Join(runtimeDir, "bus")
	if _, err := os.Stat(socket); err != nil {
		return "", fmt.Errorf("%w: there is no D-Bus session", ErrUnavailable)
	}
	return "unix:path=" + socket, nil
}

// withBus runs use on a connection of its own to the session bus, which is closed when ctx ends.
func withBus(ctx context.Context, env []string, use func(*dbus.Conn) error) error {
	address, err := busAddress(env)
	if err != nil {
		return err
	}
	conn, err := dbus.Dial(address)
	if err != nil {
		return busUnreachable(err)
	}
	defer conn.Close()
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer stop()
	if err := conn.Auth(nil); err != nil {
		return busUnreachable(err)
	}
	if err := conn.Hello(); err != nil {
		return busUnreachable(err)
	}
	return use(conn)
}

func busUnreachable(err error) error {
	return fmt.Errorf("%w: cannot reach the D-Bus session: %w", ErrUnavailable, err)
}

// wallet opens KDE's wallet for network passwords and returns its name. The
// library takes a refused dialog for an empty wallet. Plasma 6's daemon answers
// to the name kwalletd5 too.
func wallet(attended bool) (string, error) {
	conn, err := dbus.SessionBus() // the one that the library uses
	if err != nil {
		return "", busUnreachable(err)
	}
	const api = "org.kde.KWallet."
	daemon := conn.Object("org.kde.kwalletd5", "/modules/kwalletd5")
	var name string
	if err := daemon.Call(api+"networkWallet", 0).Store(&name); err != nil {
		return "", fmt.Errorf("%w: KWallet does not answer on the D-Bus session: %w", ErrUnavailable, err)
	}
	var open bool
	if err := daemon.Call(api+"isOpen", 0, name).Store(&open); err != nil || open {
		return name, err
	}
	if !attended {
		return "", ErrLocked
	}
	var handle int32
	if err := daemon.Call(api+"open", 0, name, int64(0), service).Store(&handle); err != nil {
		return "", fmt.Errorf("%w: %w", ErrLocked, err)
	}
	if handle < 0 {
		return "", fmt.Errorf("%w: its dialog was dismissed, or the wallet is switched off", ErrLocked)
	}
	return name, nil
}
