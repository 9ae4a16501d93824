package proxy

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/text"
)

const loopback = "127.0.0.1"

// Listen opens a port on loopback, or a Unix socket that only this user can reach.
// The address is PORT, HOST:PORT, a path, or unix:PATH. Empty means any free port.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	path, isSocket := strings.CutPrefix(address, "unix:")
	if isSocket || (strings.ContainsAny(address, `/\`) && !strings.Contains(address, "://")) {
		return listenOnSocket(ctx, strings.TrimPrefix(path, "//"))
	}
	at, ok := loopbackAddress(address)
	if !ok {
		return nil, fault.New(fault.Invalid, "cannot listen on %q, which is not a loopback address with a port, or a socket's path",
			text.Excerpt(address)).
			WithHint("use one such as 127.0.0.1:8080")
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", at.String())
	if err != nil {
		return nil, fault.New(fault.Invalid, "cannot listen: %w", err).WithHint("choose another port, or 0 for any free one")
	}
	return listener, nil
}

// loopbackAddress asks no resolver, whose answer for localhost could be anything.
func loopbackAddress(address string) (netip.AddrPort, bool) {
	switch port, named := strings.CutPrefix(address, "localhost:"); {
	case address == "":
		address = loopback + ":0"
	case named || !strings.Contains(address, ":"):
		address = loopback + ":" + port
	}
	at, err := netip.ParseAddrPort(address)
	return at, err == nil && at.Addr().IsLoopback()
}

func listenOnSocket(ctx context.Context, path string) (net.Listener, error) {
	if runtime.GOOS == "windows" {
		return nil, fault.New(fault.Invalid, "a socket file cannot be kept private on Windows").WithHint("use a port, such as 127.0.0.1:8080")
	}
	if path == "" || path[0] == '@' {
		return nil, fault.New(fault.Invalid, "a socket without a file is open to every user").WithHint("give a path in a folder of your own")
	}
	path, err := filepath.Abs(path)
	if err == nil {
		err = checkSocketFolder(filepath.Dir(path))
	}
	if err != nil {
		return nil, err
	}
	removeDeadSocket(ctx, path)
	listener, err := new(net.ListenConfig).Listen(ctx, "unix", path)
	if err != nil {
		return nil, fault.New(fault.Invalid, "cannot listen: %w", err).WithHint("give a path of under 100 bytes where nothing is yet")
	}
	files.GiveToHomeOwner(path)
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// checkSocketFolder refuses one where another user could put a socket in the place of ours.
func checkSocketFolder(dir string) error {
	info, err := os.Stat(dir)
	if err != nil {
		return fault.New(fault.Invalid, "cannot listen in %s: %w", dir, files.Reason(err))
	}
	const othersWrite = 0o022
	if info.Mode()&fs.ModeSticky == 0 && (info.Mode()&othersWrite != 0 || !files.IsMine(info)) {
		return fault.New(fault.Invalid, "a socket in %s would not be private: other users can change that folder", dir).
			WithHint("choose a folder that only you can write to")
	}
	return nil
}

// removeDeadSocket clears away the socket of a proxy that was killed.
func removeDeadSocket(ctx context.Context, path string) {
	if info, err := os.Lstat(path); err != nil || info.Mode()&fs.ModeSocket == 0 || !files.IsMine(info) {
		return
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", path)
	if err == nil {
		_ = conn.Close()
	} else if errors.Is(err, syscall.ECONNREFUSED) {
		_ = os.Remove(path) // if it stays, listening says so
	}
}

// URL is the base of the requests to a listener without TLS.
func URL(address net.Addr) string { return "http://" + namesOf(address)[0] }

// namesOf lists the values of the Host header that mean the address, the usual one first.
func namesOf(address net.Addr) []string {
	tcp, ok := address.(*net.TCPAddr)
	if !ok {
		return []string{"localhost", "localhost:80", loopback, "unix"} // the last is what Go programs tend to call a socket
	}
	names := []string{tcp.String(), "localhost:" + strconv.Itoa(tcp.Port)}
	if tcp.Port == 80 {
		names = append(names, strings.TrimSuffix(names[0], ":80"), "localhost")
	}
	return names
}
