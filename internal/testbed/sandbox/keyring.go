package sandbox

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// busConfig has no folder of services, so that the bus can start nothing by itself.
const busConfig = `<busconfig><type>session</type><listen>unix:path=SOCKET</listen><auth>EXTERNAL</auth>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`

// LoginKeyring is the path of gnome-keyring's default collection on the bus.
const LoginKeyring = "/org/freedesktop/secrets/collection/login"

// KeyringPassword unlocks every [Keyring].
const KeyringPassword = "login password"

// Keyring is a private session bus with a Secret Service on it.
type Keyring struct {
	// Address is the entry for the environment of its clients.
	Address     string
	Bus, Daemon *exec.Cmd
}

// StartKeyring runs a bus and an unlocked gnome-keyring in env, which must come from [Env] for that home.
func StartKeyring(ctx context.Context, home string, env []string) (*Keyring, error) {
	return StartSecretService(ctx, home, env, "gnome-keyring-daemon", "--foreground", "--unlock", "--components=secrets")
}

// StartSecretService is [StartKeyring] for any program that reads its password from stdin.
func StartSecretService(ctx context.Context, home string, env []string, program string, args ...string) (*Keyring, error) {
	socket := filepath.Join(home, "bus")
	config := filepath.Join(home, "bus.conf")
	k := &Keyring{Address: "DBUS_SESSION_BUS_ADDRESS=unix:path=" + socket}
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, program, args...)
		cmd.Env = append(slices.Clone(env), k.Address)
		return cmd
	}
	await := func(want, destination string, call ...string) error {
		for range 2000 {
			reply, _ := command("dbus-send", append([]string{"--session", "--print-reply", "--dest=" + destination}, call...)...).Output()
			if strings.Contains(string(reply), want) {
				return nil
			}
			time.Sleep(20 * time.Millisecond)
		}
		return errors.New(destination + " did not start")
	}
	const secrets = "org.freedesktop.secrets"
	k.Bus = command("dbus-daemon", "--nofork", "--config-file="+config)
	k.Daemon = command(program, args...)
	k.Daemon.Stdin = strings.NewReader(KeyringPassword)
	for _, step := range []func() error{
		func() error {
			return os.WriteFile(config, []byte(strings.Replace(busConfig, "SOCKET", socket, 1)), 0o600)
		},
		k.Bus.Start,
		func() error { return await("string", "org.freedesktop.DBus", "/", "org.freedesktop.DBus.GetId") },
		k.Daemon.Start,
		func() error {
			return await("/collection/", secrets, "/org/freedesktop/secrets", "org.freedesktop.Secret.Service.ReadAlias", "string:default")
		},
	} {
		if err := step(); err != nil {
			k.Stop()
			return nil, err
		}
	}
	return k, nil
}

// Stop kills both daemons.
func (k *Keyring) Stop() {
	for _, cmd := range []*exec.Cmd{k.Daemon, k.Bus} {
		if cmd.Process != nil {
			_ = cmd.Process.Kill()
			_ = cmd.Wait()
		}
	}
}
