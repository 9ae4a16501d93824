package keychain

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"

	"github.com/godbus/dbus/v5"
)

// busAddress finds a session bus that is already running. It never starts one.
func busAddress(env []string) (string, error) {
	address := lookupEnv(env, "DBUS_SESSION_BUS_ADDRESS")
	runtimeDir := cmp.Or(lookupEnv(env, "XDG_RUNTIME_DIR"), "/run/user/"+strconv.Itoa(os.Getuid()))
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

// viaBus makes the call in this process, since a second one would take longer
// to start than the whole call. At the deadline the call is left behind, with its connection closed.
func (s Store) viaBus(ctx context.Context, req request) (reply, error) {
	var (
		out    reply
		err    error
		opened atomic.Bool
	)
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		err = withBus(ctx, s.environment(), func(conn *dbus.Conn) error {
			r, err := openOnBus(conn, req)
			if err != nil {
				return err
			}
			opened.Store(true)
			out, err = req.apply(confirmingRing{r})
			return err
		})
	}()
	select {
	case <-finished:
		if err == nil || ctx.Err() == nil {
			return out, err
		}
	case <-ctx.Done():
	}
	if opened.Load() {
		return reply{}, req.unanswered(tooSlow())
	}
	return reply{}, tooSlow()
}

func openOnBus(conn *dbus.Conn, req request) (ring, error) {
	if req.Backend == KWallet {
		return openWallet(conn, req)
	}
	return openSecretService(conn, req)
}
